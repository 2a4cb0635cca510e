"""Unrooted trees in which every inner node has three edges. `topology.py` says how one is stored: read it first.

- `score.py` gives a tree's quartet cost, and `bounds.py` the two bounds that turn a cost into S(T).
- For a sparse job, `graph.py` gives the focus score from a graph, and `sampled_score.py` estimates S(T).
- `lengths.py` fits branch lengths, and `sides.py` lists the subtrees that can be clusters.
- For output, `rooted.py` hangs a tree from a node, and `shape.py` roots and collapses it as a user asks. `newick.py`
  writes and reads it, with labels in any of the spellings of `spellings.py`.
"""
