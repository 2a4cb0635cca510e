import json
from itertools import combinations

import numpy as np
import pytest

import ncdtree
from ncdtree.distance.affinity import Nearness, affinity
from ncdtree.tree.topology import to_edges
from tests import make, slow
from tests.running import run_here

FOCUS = "search.focus=neighbours"


def slow_focus_score(matrix, edges):
    """Count, for each pair, the quartets in which the tree pairs the two."""
    n, near, weights = len(matrix), slow.adjacency(edges), affinity(Nearness(matrix))
    paths = {pair: slow.path(near, *pair) for pair in combinations(range(n), 2)}
    shares = [np.mean([not paths[a] & paths[b] for b in paths if not set(a) & set(b)]) for a in paths]
    return np.average(shares, weights=[weights[pair] for pair in paths])


@pytest.mark.parametrize("strategy", ["fast", "paper"])
def test_the_focus_score_is_maximised_and_the_score_stays_that_of_the_distances(tmp_path, cli, strategy):
    matrix = make.point_matrix(7, 3)
    record = run_here(make.job(tmp_path, matrix, search={"strategy": strategy}), FOCUS)
    (low, high), edges = slow.bounds(matrix), to_edges(record.tree.joins)
    assert record.tree.focus_score == pytest.approx(slow_focus_score(matrix, edges))
    assert record.tree.focus_score == pytest.approx(max(slow_focus_score(matrix, tree) for tree in slow.all_trees(7)))
    assert record.tree.score == pytest.approx((high - slow.cost(matrix, edges)) / (high - low))
    assert np.array_equal(record.matrix, matrix) and record.tree.optimal == (strategy == "fast")
    proven = [line for line in cli("show", tmp_path / "out/result.h5").out.splitlines() if "proven optimal" in line]
    assert [line.split()[0] for line in proven] == (["Focus"] if strategy == "fast" else [])
    assert json.loads(cli("show", tmp_path / "out/result.h5", "--json").out)["focus"] == "neighbours"


def test_it_keeps_more_neighbours_together_and_the_summary_says_when_it_would(tmp_path, cli):
    job, kept, named = make.job(tmp_path, make.point_matrix(400, 0, dimensions=8), search={"max_rounds": 2}), [], []
    for overrides in ((), (FOCUS,)):
        found = run_here(job, *overrides, restart=True).findings
        kept.append(found.mutual_together / found.mutual_pairs)
        named.append("search.focus: neighbours" in cli("show", tmp_path / "out/result.h5").out)
    assert kept[1] > kept[0] + 0.1 and named == [True, False]
    with pytest.raises(ncdtree.InputError, match="focus was neighbours and is now overall"):
        run_here(job, "search.focus=overall")


def test_groups_play_no_part(music_job):
    distances = ncdtree.distance_matrix(music_job.parent / "music", encoding="piano-roll")
    tree = ncdtree.build_tree(distances.matrix, labels=distances.labels, focus="neighbours")
    record = run_here(music_job, FOCUS)
    assert tree.newick == record.tree.newick and np.array_equal(tree.clusters, record.findings.cluster)
