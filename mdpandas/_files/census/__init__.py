"""Cells to a frame of records."""
