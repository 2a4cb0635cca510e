import numpy as np

from ncdtree.distance import ranking
from ncdtree.distance.ranking import Ranker
from tests import make


def test_an_item_near_to_everything_does_not_attract_everything():
    groups = ["a"] * 5 + ["b"] * 5
    offsets = np.array([0, 0, 0, 0, 0, -0.9, 0, 0, 0, 0])
    matrix = (1.2 - 0.1 * np.equal.outer(groups, groups) + np.add.outer(offsets, offsets)) * (1 - np.eye(10))
    ranker = Ranker(matrix, groups)
    assert (ranker.leave_one_out(correct=False), ranker.leave_one_out()) == (0.5, 1)


def test_leaving_one_out_is_placing_each_among_the_rest(monkeypatch):
    monkeypatch.setattr(ranking, "_CELLS", 500)
    matrix, groups = make.point_matrix(60, 0), [*"ab" * 25, "c", "d", "d", *[""] * 7]
    hits = []
    for item in range(53):
        rest = np.arange(60) != item
        ranker = Ranker(matrix[np.ix_(rest, rest)], np.array(groups)[rest].tolist())
        hits.append(ranker.rank(matrix[item, rest]).groups[0][0] == groups[item])
    assert 0.2 < Ranker(matrix, groups).leave_one_out() == np.mean(hits) < 0.8
