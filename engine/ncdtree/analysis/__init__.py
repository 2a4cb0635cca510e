"""What can be learnt from a matrix and its tree.

- `findings.py` gathers what every result gets: its clusters (`clusters.py`) and its mutual neighbours (`neighbours.py`,
  which also finds outliers). Clusters rest on the nearness of `affinity.py`. `duplicates.py` finds near-duplicates.
  `copies.py` keeps copies of a piece in one cluster.
  A sparse result's clusters are those of `levels.py`. `numbering.py` lets clusters and works keep their numbers.
- How far to trust the tree: `support.py`, `repeatability.py`, and `structure.py`, which tells a matrix from noise.
- With known groups: `agreement.py` grades the tree, `ranking.py` ranks the groups for a new item, and `attribution.py`
  gives each a probability. `certainty.py` says how sure its accuracy is, and `confounds.py` what else may explain it.
- With dates: `dating.py` estimates them, and `novelty.py` says what was new and lived on.
- Attribution and dating are regressions (`ridge.py`) on one kernel (`likeness.py`), which `sources.py` feeds.
- `contrasts.py` finds the named traits that mark a cluster or a group, by the test of `rank_test.py`.
- `columns.py` gives the metadata by name, and `numbers.py` reads numbers and dates in it.
- `versions.py` parts the items of `versions` into works, by what `overlap.py` says that each near pair shares.
  `works.py` chooses the copies to keep, and gives any other result's near-duplicates in the same form.
- `among.py` measures pairs that a sparse result did not keep.
- `passages.py` finds the passages that two pieces share, by `alignment.py`. `excerpts.py` says in which bars one lies
  and how it is written, with `quantising.py` for MIDI. `stretches.py` finds what two recordings share.
"""
