"""The search stage: each rank runs its mutation chains for a round, and then all exchange the best tree.

`driver.py` has the loop. The chains of a dense job work on its matrix, and those of a sparse job on its graph. What a
chain does in a round is in `ncdtree.search`, which knows nothing of ranks.
"""
