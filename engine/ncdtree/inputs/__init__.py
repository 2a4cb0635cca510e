"""Which items a job has, before any is read. Each is a `Source` (`sources.py`): a label, a group and its files.

- `folders.py` finds them under folders, archives and globs. `walk.py` lists the files there, and `kinds.py` says which
  of them the encoding takes. `twins.py` takes a piece once that is there in two formats.
- `manifest.py` reads them from a CSV file instead.
- `finder.py` does the one or the other, as a job says.
- `labels.py` gives each a name that no other has.
"""
