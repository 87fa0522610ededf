"""What every stage shares: errors, keyed rows, input columns and the table itself."""
