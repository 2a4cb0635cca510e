"""Which items a job has, before any is read. Each is a `Source` (`sources.py`): a label, a group and its files.

- `folders.py` finds them under folders, archives and globs. `walk.py` lists the files there, and `kinds.py` says which
  of them the encoding takes.
- `manifest.py` reads them from a CSV file instead.
- `labels.py` gives each a name that no other has.
"""
