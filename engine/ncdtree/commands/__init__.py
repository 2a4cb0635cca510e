"""The work of the commands other than `run`, as functions that return plain data. `cli/` and `api/` call them.

- Before a job: `init/` writes one, and `check/` validates and estimates it.
- After it: `similar/`, `place/`, `describe.py`, `evaluate.py`, `timeline.py`, `export.py`, `works.py` and `score.py`.
  `opened.py` gives them the result with the groups and clusters that a user has chosen, and `known.py` reads files.
- `compare.py` needs no job. `compare_recordings.py` is its part for sound.
"""
