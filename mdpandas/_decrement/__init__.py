"""The multiple-decrement table: building it, and the probabilities that it gives."""
