"""From the encoded bytes of items to their distances.

An NCD needs only three compressed lengths, but there are millions of pairs. So pairs are cut into tiles that share
items, and a compressor may have a quicker way to a pair's length than its library. A sample of those is always checked.

An encoding with several views has an NCD for each. They are normalised, so that no item and no view outweighs the
others, and are then blended into one distance: by all pairs in a dense job, and by landmarks in a sparse one.
"""
