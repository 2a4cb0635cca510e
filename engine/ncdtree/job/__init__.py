"""A job from start to end, on every rank: writing it, checking it, running it, and going on with it.

A launch (`run.py`) makes a record of the input, or takes up a saved one once it has found that to be this job's. An
update makes a new record, and hands it all that still holds of the old. The stages (`order.py`) then do only what the
record lacks, so a new job, a resumed one and an update run the same code.

Stages are handed a `Run`, and know nothing else here. The Python API runs the same stages, with no file to save to.
"""
