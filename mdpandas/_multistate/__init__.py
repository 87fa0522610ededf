"""Multi-state tables: moves between any number of states."""
