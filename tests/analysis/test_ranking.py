import numpy as np

from ncdtree.analysis.ranking import Ranker


def test_an_item_near_to_everything_does_not_attract_everything():
    groups = ["a"] * 5 + ["b"] * 5
    offsets = np.array([0, 0, 0, 0, 0, -0.9, 0, 0, 0, 0])
    matrix = (1.2 - 0.1 * np.equal.outer(groups, groups) + np.add.outer(offsets, offsets)) * (1 - np.eye(10))
    ranker = Ranker(matrix, groups)
    assert (ranker.leave_one_out(correct=False), ranker.leave_one_out()) == (0.5, 1)
