"""From the encoded bytes of items to their distances, and to what those say of how near two items are.

`measure.py` is the one way to a distance. An NCD needs only three compressed lengths, but there are millions of pairs.
So pairs are taken in tiles that share items, and a compressor may have a quicker way to a pair's length than its
library. A sample of those is always checked. An encoding with several views has an NCD for each. They are normalised
by the `landmarks`, so that no item and no view outweighs the others, and `blend.py` makes one distance of them.

A tile thus yields final distances. A dense job keeps them all, and a sparse job keeps each item's `neighbours`.
"""
