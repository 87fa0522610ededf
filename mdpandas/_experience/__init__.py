"""Experience studies: from a census to graduated rates."""
