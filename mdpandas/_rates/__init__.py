"""Kinds of rate and the conversions between them, select rates, improvement and bases."""
