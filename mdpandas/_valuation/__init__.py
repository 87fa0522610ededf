"""Present values, premiums and reserves."""
