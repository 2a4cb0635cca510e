import numpy as np
import pytest

import ncdtree
from ncdtree.analysis.support import repeatability
from ncdtree.config.sections import Search
from ncdtree.formats.matrices.read import read_matrix
from ncdtree.job.stages.search import budget
from ncdtree.job.stages.search.budget import budget_of
from ncdtree.search.chain import Chain, stream
from ncdtree.search.exact import optimum
from ncdtree.search.fast import Fast, short_rounds
from ncdtree.search.progress import Progress, Round
from ncdtree.tree.newick import to_newick
from ncdtree.tree.score import problem_of, scored
from ncdtree.tree.topology import from_edges, path_lengths, random_tree, to_edges
from tests import make, slow
from tests.running import run_here


@pytest.mark.parametrize(
    ("name", "best"),
    [("piano12", 0.9568644), ("mammals34", 0.9879181), ("languages60", 0.8756435), ("languages100", 0.8842691)],
)
def test_default_settings_reach_the_best_known_score(data, name, best):
    assert best <= ncdtree.build_tree(read_matrix(data / "matrices" / f"{name}.txt").matrix).score < best + 1e-7


@pytest.mark.parametrize("strategy", ["fast", "paper"])
def test_the_penalty_is_honoured_and_kept_out_of_the_score(tmp_path, strategy):
    matrix = make.point_matrix(11, 4, dimensions=2)
    low, high = slow.bounds(matrix)
    plain = ncdtree.build_tree(matrix)
    tree = run_here(
        make.job(tmp_path, matrix, search={"strategy": strategy, "orphan_penalty": 0.03, "prove": "never"})
    ).tree
    edges = to_edges(tree.joins)
    assert slow.orphans(edges, 11) < slow.orphans(plain.edges, 11)
    assert tree.score == pytest.approx((high - slow.cost(matrix, edges)) / (high - low))
    assert tree.penalized_score == pytest.approx(tree.score - 0.03 * slow.orphans(edges, 11))
    assert np.array_equal(tree.joins, optimum(problem_of(matrix, 0.03 * (high - low)), lambda: False).joins)
    assert not tree.optimal


@pytest.mark.parametrize(
    ("n", "search", "reason", "optimal"),
    [
        (20, {"orphan_penalty": 0.005}, "proven", True),
        (9, {"strategy": "paper", "prove": "always"}, "proven", True),
        (21, {}, "patience", False),
        (30, {"patience": 3}, "patience", False),
        (30, {"max_rounds": 2}, "max_rounds", False),
        (30, {"patience": "1e9", "time_limit": "0.2s"}, "time_limit", False),
        (300, {"time_limit": "1ms"}, "time_limit", False),
        (300, {"time_limit": "1ms", "strategy": "paper"}, "time_limit", False),
    ],
)
def test_a_search_records_why_it_ended(tmp_path, n, search, reason, optimal):
    record = run_here(make.job(tmp_path, make.random_matrix(n, 0), search=search))
    scores = [row.penalized_score for row in record.progress.history]
    assert (record.status, record.progress.stop_reason, record.tree.optimal) == ("complete", reason, optimal)
    assert slow.is_tree(to_edges(record.tree.joins), n)
    assert scores == sorted(scores) and scores[-1] == record.tree.penalized_score
    assert len(scores) == search.get("max_rounds", len(scores))
    assert search.get("patience") != 3 or scores.count(scores[-1]) == 4


def test_a_start_tree_is_searched_from(tmp_path):
    joins, labels = random_tree(120, np.random.default_rng(0)), [str(k + 1) for k in range(120)]
    (tmp_path / "start.nwk").write_text(to_newick(joins, labels))
    job = make.job(tmp_path, path_lengths(joins), search={"strategy": "paper", "max_rounds": 1})
    assert run_here(job).tree.score < 0.99
    record = run_here(job, f"search.start={tmp_path}/start.nwk", restart=True)
    assert (record.tree.score, record.progress.stop_reason) == (1, "perfect")


def test_followers_take_up_the_exchanged_tree_and_the_others_never_do():
    n = 80
    problem = problem_of(make.random_matrix(n, 1))
    with pytest.warns(UserWarning, match="no structure"):
        searched = ncdtree.build_tree(problem.matrix, max_rounds=12)
    strategy, cheap = Fast(problem, 8), scored(problem, from_edges(searched.edges))
    poor = scored(problem, random_tree(n, np.random.default_rng(0)))
    followers = 0
    for number in range(8):
        one, other = (
            strategy.advance(Chain(number, rounds=1), best, stream(0, number, 1), lambda: False)
            for best in (cheap, poor)
        )
        if one.descents:  # it started afresh, so the exchanged tree cannot have mattered
            assert np.array_equal(one.joins, other.joins)
        else:
            assert scored(problem, one.joins).cost <= cheap.cost * (1 + 1e-12)
            followers += 1
    assert 0 < followers < 8


def test_repeatability_counts_independent_descents(tmp_path):
    record = run_here(make.job(tmp_path, make.random_matrix(30, 2)))
    descents = [tree for chain in record.progress.chains for tree in chain.descents]
    found = [slow.splits(to_edges(tree), 30) for tree in descents]
    near = slow.adjacency(to_edges(record.tree.joins))
    sides = [frozenset(slow.side(near, *edge) & set(range(30))) for edge in to_edges(record.tree.joins).tolist()]
    assert record.tree.descents == len(descents) >= 32
    assert record.tree.repeatability == pytest.approx([np.mean([side in splits for splits in found]) for side in sides])
    assert repeatability(record.tree.joins, descents).min() < 0.9


@pytest.mark.slow
def test_among_many_items_the_default_ends_when_gains_are_negligible(tmp_path, monkeypatch):
    monkeypatch.setitem(budget._SHORT_ROUNDS_ABOVE, "overall", 100)
    monkeypatch.setitem(budget._SHORT_ROUNDS_PATIENCE, "overall", 4 * 1_500)
    job = make.job(tmp_path, make.point_matrix(250, 0, dimensions=12))
    short, long = (run_here(job, f"search.patience={rounds}", restart=True) for rounds in ("auto", 4))
    scores = [row.score for row in short.progress.history]
    assert scores[-1] - scores[-5] <= 5e-5 < (scores[-2] - scores[-6] if len(scores) > 5 else 1)
    assert [row.score for row in long.progress.history].count(long.tree.score) == 5
    assert short.tree.score > long.tree.score - 5e-4 and short.tree.repeatability is not None
    assert short.progress.history[-1].trees_examined < long.progress.history[-1].trees_examined / 2


def test_more_chains_make_a_short_round_shorter_still():
    problem = problem_of(make.point_matrix(500, 0))
    best, work = scored(problem, from_edges(ncdtree.build_tree(problem.matrix, max_rounds=1).edges)), {}
    for chains in (8, 64):
        strategy = Fast(problem, chains, short_rounds(500, chains, 0.0))
        rounds = [strategy.advance(Chain(k, rounds=1), best, stream(0, k, 1), lambda: False) for k in range(8)]
        work[chains] = sum(chain.examined for chain in rounds)
    assert work[64] < work[8] / 3


@pytest.mark.parametrize(("patience", "gaining", "rounds"), [(None, 1, 7), (None, 3, 21), (None, 9, 39), (20, 1, 21)])
def test_the_default_patience_grows_with_the_rounds_that_gained(patience, gaining, rounds):
    progress, budget = Progress(0, []), budget_of(Search(patience=patience, focus="overall"), 100, 8)
    while not progress.spent(budget):
        score = min(len(progress.history) + 1, gaining) / 100
        progress.history.append(Round(len(progress.history) + 1, 0, 0, score, score))
    assert len(progress.history) == rounds
