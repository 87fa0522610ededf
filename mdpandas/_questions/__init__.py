"""Questions put to a table: probabilities, distributions and tables from tables."""
