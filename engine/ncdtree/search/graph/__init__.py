"""The search of a sparse job, on the graph of `tree/graph.py`. No step takes time or memory for every pair.

`start.py` makes the first tree. `moves.py` has the chains' mutation: the paper's subtree transfer, to the best place
among those that lie towards the subtree's neighbours in the graph.
"""
