"""What a result holds, as plain data. Nothing here reads a file, writes one, or analyses anything.

- `record.py`: `Record`, the whole result at any stage, with its items and their views.
- `tree.py`: the best tree, its support, and the findings that follow from it.
- `sparse.py`: what a sparse result has in place of a matrix: each item's nearest.
- `kept.py`: the encoded items, if the result keeps them.
- `metadata.py`: a manifest's other columns, and what the files' headers say.
- `works.py`: the works that a job found, and which of a manifest's names mean one work.
- `update.py`: what the last update changed, and the numbers that clusters and works had before it.
- `matrices.py`: matrices that take no memory, because they are still unknown or are in a file.

The stages fill a record, `store/` saves and loads it, and `report/` shows it.
"""
