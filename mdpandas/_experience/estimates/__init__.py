"""What a study shows: crude rates, actual against expected, and the product limit."""
