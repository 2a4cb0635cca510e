"""Find the passages that a piece shares with a whole collection. docs/method.md has the method.

A piece's *tunes* are the highest line of each track, and a *seed* is a run of five steps in one (`seeds.py`). The
index lists the items that hold each seed, and those of one work count once (`families.py`). From those lists come a
*code* in which commonplaces take few bits (`code.py`), and the likeliest sources (`votes.py`). Only these are
unpacked. Their seeds are followed along a line (`following.py`) and widened to all parts (`widening.py`).
`search.py` takes a query through these steps, `shared.py` the collection's own works, and `entries.py` gathers those.
"""
