"""The job. `run.py` takes it through its stages: `reading`, `distances`, `bounds` and `search`."""
