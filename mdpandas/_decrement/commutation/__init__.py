"""Commutation columns: table in, table out."""
