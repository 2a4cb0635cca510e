"""The part of the Python API that no command has: distances and trees in this process, and the values that hold them.

Each value holds on to the record that it came from, so that every function of `questions/` can be asked of it as of a
result's file. The package's own `__init__.py` lists all public names.
"""
