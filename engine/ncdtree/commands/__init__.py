"""The work of the commands other than `run`, as functions that return plain data. `cli/` and `api.py` call them.

- Before a job: `init/` writes one, and `check/` validates and estimates it.
- After it: `similar/`, `place/`, `evaluate.py` and `score.py`. `known.py` reads files for the first three.
  `works.py` reads its works.
- `compare.py` needs no job.
"""
