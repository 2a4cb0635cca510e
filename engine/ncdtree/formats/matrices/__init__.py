"""Read a ready distance matrix in the formats of spreadsheets, R and other tree programs.

`read.py` recognises the format, and checks the table that comes back (`cells.py`). `similarity.py` turns similarities
into distances.

- `nexus.py`, `phylip.py`, `printed.py` (R's console) and `pairs.py` (a pair on each line) each read one format.
- `graph.py` checks the pairs of a sparse job, which need not be all.
- `delimited.py` reads CSV and the like: `rows.py` parts the lines into cells, and `layouts.py` finds the table.
"""
