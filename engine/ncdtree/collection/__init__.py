"""Which items there are: those in folders, and those that a manifest names."""
