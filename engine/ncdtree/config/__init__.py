"""The job file.

`schema.py` has every key, with its default and its limits. `load.py` reads a file and its `--set` overrides into that
schema, and names the line of any fault. `durations.py` reads and writes times such as `1h30m`.
"""
