"""The search for the tree of least quartet cost."""
