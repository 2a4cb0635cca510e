"""The length of `bz2.compress(x + y)`, without sorting x or y again and without writing a bit.

bzip2 shortens runs (`item.py`), sorts the block's rotations (`merge.py`, from each item's order in `suffixes.py`), and
codes the sorted rotations' last bytes by move-to-front and Huffman tables (`entropy.py`). `pairs.py` joins these steps.
"""
