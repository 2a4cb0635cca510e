"""From bytes to notes, sequences or matrices: a module for each format. `table.py` lists those of items."""
