"""Each item's nearest neighbours, for a sparse job. No step holds a number for every pair.

Every item is first measured against a fixed sample, the landmarks, which gives it its scale. From then on a pair's
distance depends on no other item, so tiles can be measured in any order, and new items at any later time. Each tile
offers its nearest pairs to the items' lists, and ties are settled so that the order changes nothing.
"""
