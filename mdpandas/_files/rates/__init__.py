"""Cells to a frame of rates."""
