"""The search for the tree of least quartet cost. It knows nothing of ranks.

A chain (`chain.py`) advances a round at a time by one of two strategies, and `progress.py` says when to end.

- `paper.py`: the paper's hill climbing, with the mutations of `mutations.py`.
- `fast.py`: descents (`descent.py`) by the moves of `regraft.py`, on the whole tree and on parts of it (`sector.py`).
  `fusion.py` joins the best of several trees.

A sparse job has no matrix, and its chains are in `graph/`.

Apart from the chains, `exact.py` proves the optimum of a few items, `insertion.py` places one more leaf, and
`joining.py` is neighbour joining.
"""
