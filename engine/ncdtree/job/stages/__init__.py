"""The stages of a job, in their order, under the names that the log gives them.

- `reading/`: find the items, and encode them.
- `distances/`: the matrix.
- `works.py`: with `versions`, which items are the same piece.
- `bounds.py`: the least and the greatest cost of any tree, which turn a cost into S(T).
- `search/`: the best tree.
- `support/`: trees of resampled items, and how well they agree with the best one.
- `page.py`: the Newick file, the page and the summary.

A sparse job has `neighbours/` in place of the distances, no bounds, and `graph_search/` for its search.

`compiling.py` makes a stage's kernels ready before it starts. All ranks call a stage together. It does only what the
record lacks, so a resumed job runs the same code as a new one.
"""
