"""Each item's nearest neighbours, for a sparse job. No step holds a number for every pair.

- `lists.py` keeps the nearest so far, as pairs are offered in any order.
- `measure.py` gives the distances between two sets of items. A blend of views is normalised by `landmarks.py`, so
  that a pair's distance depends on no other item but the landmarks.
- `given.py` takes the nearest from distances that a user gives.
- `tiles.py` cuts all pairs into tiles, and finds the nearest in one.
- `shared_phrases.py` is the tuned kernel for `phrases`, written with the vector instructions of `simd.py`.
"""
