"""Ranks: starting them, sharing out work, exchanging results and stopping together. No other package uses mpi4py.

- Stages see a `Team` (`team.py`), with its collective steps, and `share_out` (`pool.py`), which hands out tasks.
- A team sends through a `Link` (`link.py`): that of `mpi.py`, or one that needs no MPI. So the same code runs on one
  rank and on many.
- `launch.py` starts a team, with what `launcher.py` learns from the environment. `signals.py` turns a signal into a
  request to stop, and `heartbeat.py` notices a node that falls silent.
"""
