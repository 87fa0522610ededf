"""Projecting a book of policies from a valuation date. Start at `run.project`."""
