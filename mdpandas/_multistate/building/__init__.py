"""Building multi-state tables from forces, rates or probabilities."""
