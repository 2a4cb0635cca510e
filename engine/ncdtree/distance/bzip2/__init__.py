"""The length of `bz2.compress(x + y)`, without sorting x or y again and without writing a bit.

bzip2 shortens runs (`item`), sorts the block's rotations (`merge`, from each item's `suffixes`), and codes
the sorted rotations' last bytes by move-to-front and Huffman tables (`entropy`).
"""
