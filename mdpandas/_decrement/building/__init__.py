"""Building tables: rates in, table out, and back again."""
