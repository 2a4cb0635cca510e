"""Each item's nearest neighbours, which is all that a sparse job keeps. No step holds a number for every pair.

Each tile of pairs offers its nearest to the items' lists, and ties are settled so that the order changes nothing.
"""
