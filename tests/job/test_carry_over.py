import numpy as np
import pytest

from ncdtree.analysis.numbering import continued
from ncdtree.distance.landmarks import NEW
from ncdtree.distance.neighbours.lists import NeighbourLists
from ncdtree.job.update.carry_over import carried_tree
from ncdtree.result.update import Numbers
from ncdtree.tree.topology import random_tree, to_edges
from tests import slow


def splits_among(joins, names):
    """Return the splits of the leaves that have a name."""
    near, n, every = slow.adjacency(edges := to_edges(joins)), len(joins) + 2, frozenset(names.values())
    sides = ({names[leaf] for leaf in slow.side(near, a, b) if leaf < n and leaf in names} for a, b in edges.tolist())
    return {frozenset([frozenset(side), every - side]) for side in sides if side and side != every}


@pytest.mark.parametrize(("kept", "added"), [(20, 0), (17, 5), (2, 6), (1, 3)])
@pytest.mark.parametrize("seed", range(4))
def test_the_old_items_keep_their_tree(kept, added, seed):
    rng, n = np.random.default_rng(seed), kept + added
    old, origin = random_tree(20, rng), rng.permutation([*rng.permutation(20)[:kept], *[NEW] * added])
    nearest = np.array([rng.permutation(np.delete(np.arange(n), k))[:2] for k in range(n)])
    joins = carried_tree(old, origin, NeighbourLists(nearest, np.ones((n, 2))))
    names = {k: was for k, was in enumerate(origin.tolist()) if was != NEW}
    assert slow.is_tree(to_edges(joins), n)
    assert splits_among(joins, names) == splits_among(old, {was: was for was in names.values()})


def test_a_new_item_is_beside_its_nearest_and_with_no_old_item_there_is_no_tree():
    old, nearest = random_tree(9, np.random.default_rng(0)), NeighbourLists(np.full((10, 1), 4), np.ones((10, 1)))
    assert [4, 9] in carried_tree(old, np.append(np.arange(9), NEW), nearest).tolist()
    assert carried_tree(old, np.full(10, NEW), nearest) is None


def test_a_part_keeps_the_number_of_the_old_part_that_it_shares_most_with():
    before = Numbers(np.array([5, 5, 5, 5, 2, 2, 7, 0, 0, 0]), highest=9)
    split_joined_and_new = np.array([3, 3, 3, 4, 1, 1, 1, 2, 2, 3])
    assert continued(split_joined_and_new, before).tolist() == [5, 5, 5, 11, 2, 2, 2, 10, 10, 5]
