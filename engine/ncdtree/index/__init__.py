"""Questions to the items that a result keeps, and the adding of items. Nothing here knows of files or ranks.

- `names.py` finds the item that a user means by a label, or by a part of one.
- `sparse_rows.py` and `dense_rows.py` measure new items against all kept ones, as each kind of job would have.
  No index is stored for that: one pass over the kept bytes is quick enough, and it is exact.
- `typed_notes.py` reads a typed fragment, and `fragments.py` finds it in the kept lines of notes.
- `changes.py` finds what an update changes. `carry_over.py` renumbers the old neighbours and the old tree for it.
"""
