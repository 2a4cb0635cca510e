"""The Python API. The package's own `__init__.py` lists its names, and loads each from here when it is first used.

- `values.py`: the classes that it returns.
- `stages.py`: distances and trees, computed in this process.
- `jobs.py`: job files, and their results.
- `questions.py` and `outputs.py`: a function for each command. `subjects.py` lets them take a file or a value.
"""
