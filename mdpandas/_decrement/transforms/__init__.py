"""Tables from tables: other forces, other rows, and two lives."""
