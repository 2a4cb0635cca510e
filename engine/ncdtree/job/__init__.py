"""A job from start to end, on every rank.

- `run.py` takes the job through its stages, which are in `stages/`. Read it first.
- `begin.py` reads the input, and gives the run its record.
- `context.py`: `Run`, which every stage is handed: the ranks, the settings, the log, and rank 0's record.
- `checkpoints.py` decides when the record is saved.
- `resume.py` goes on from a saved result, once `same_job.py` has found that it is this job's.
- `update.py` begins from a complete result whose files have changed since. `unreadable.py` keeps the
  stored items of the files that can no longer be read.

Stages know `context.py` and nothing else here. The Python API calls the same stages, with no file to save to.
"""
