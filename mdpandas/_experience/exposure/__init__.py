"""From a census to exposures and exits by cell."""
