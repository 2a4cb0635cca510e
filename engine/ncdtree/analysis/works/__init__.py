"""Which items are the same piece, and which may go? docs/method.md has the method.

A job first measures its *evidence*. Each item's nearest (`phrase_lists.py`) give the `candidates.py`, and each of those
gets a `closer_look.py`, which also tells whether one item holds the other (`note_holding.py`). The rest takes a moment,
so a finished job can take new settings: `linking.py` joins the works, `advice.py` says what to keep, and both heed a
person's `corrections.py`. `found.py` takes any result through those steps, and `units.py` says what no split may part.
"""
