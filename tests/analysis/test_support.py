import numpy as np
import pytest

from ncdtree.analysis.support import cluster_jaccard, support_of, transfer_distances
from ncdtree.distance.resample import block_count, draw_half, resampled
from ncdtree.tree.topology import random_tree, spans
from trials.evolved import RATES, evolved, graded, noise


def sides(joins):
    leaves, first, size = spans(joins)
    below = [set(leaves[start : start + count].tolist()) for start, count in zip(first[1:], size[1:], strict=True)]
    return below + [set(leaves.tolist()) - side for side in below]


@pytest.mark.parametrize("n", [4, 5, 9, 30])
def test_the_grades_are_those_of_plain_sets(n):
    rng = np.random.default_rng(n)
    joins, others = random_tree(n, rng), [random_tree(n, rng) for _ in range(6)]
    own = sides(joins)[: 2 * n - 3]
    moved = np.array([[min(len(side ^ other) for other in sides(tree)) for side in own] for tree in others])
    support = support_of(joins, [transfer_distances(joins, tree) for tree in others])
    assert support.splits.tolist() == [np.mean([side in sides(tree) for tree in others]) for side in own]
    smaller = np.array([min(len(side), n - len(side)) for side in own])
    assert support.transfer[smaller > 1] == pytest.approx(
        1 - moved.mean(axis=0)[smaller > 1] / (smaller[smaller > 1] - 1)
    )
    assert (support.transfer >= support.splits - 1e-12).all() and (support.transfer[smaller == 1] == 1).all()

    cluster = rng.permutation(n) % 3 + 1
    members = [set(np.flatnonzero(cluster == number).tolist()) for number in (1, 2, 3)]
    best = [max(len(own & side) / len(own | side) for side in sides(others[0])) for own in members]
    assert cluster_jaccard(cluster, others[0]) == pytest.approx(best)


@pytest.mark.parametrize(("n", "name"), [(200, "support"), (201, "transfer support")])
def test_a_large_tree_shows_transfer_support(n, name):
    joins = random_tree(n, np.random.default_rng(0))
    assert support_of(joins, [transfer_distances(joins, joins)]).shown().name == name


@pytest.mark.parametrize("length", [0, 1, 50, 200, 10_000])
def test_a_replicate_keeps_half_of_an_item_in_order(length):
    item, rng = np.arange(length).astype(">u2"), np.random.default_rng(0)
    drawn = [draw_half(block_count(length), rng) for _ in range(400)]
    assert all(sum(stop - start for start, stop in half) == pytest.approx(0.5) for half in drawn)
    assert all(sorted(ends := np.ravel(half)) == list(ends) for half in drawn)
    for place in (0.001, 0.5, 0.999):
        assert 0.4 < np.mean([any(start <= place < stop for start, stop in half) for half in drawn]) < 0.6
    assert abs(len(resampled(item.tobytes(), drawn[0])) - length) <= len(drawn[0])
    kept = np.frombuffer(resampled(item.tobytes(), drawn[0], 2), ">u2").tolist()
    assert kept == [k for start, stop in drawn[0] for k in range(round(start * length), round(stop * length))]


@pytest.mark.parametrize("rate", ["easy", "hard"])
def test_splits_with_support_are_true(rate):
    found = graded(*evolved(RATES[rate], 0), replicates=20, seed=0)
    firm = found.support >= 0.7
    assert firm.any() and found.true[firm].mean() >= 0.95
    assert rate == "hard" or (firm & found.true).sum() >= 0.8 * len(firm)


def test_noise_has_no_support_and_says_so():
    with pytest.warns(UserWarning, match="no structure"):
        found = graded(*noise(0), replicates=20, seed=0)
    assert found.support.max() < 0.5 < found.repeatability.max()
