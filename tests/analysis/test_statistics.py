"""The tests and intervals that are written here, held against scipy's and against simulations."""

import numpy as np
import pytest
from scipy import stats

from ncdtree.analysis.attribution import Regression
from ncdtree.analysis.confidence import accuracy_with, binomial_interval
from ncdtree.analysis.contrasts import NO_PART, contrasts_of
from ncdtree.analysis.dates import as_number
from ncdtree.analysis.dating import Dater
from ncdtree.analysis.novelty import History
from ncdtree.analysis.numbers import in_steps, numbers_of
from ncdtree.analysis.rank_test import TiedRanks, p_value
from ncdtree.errors import InputError
from ncdtree.questions.timeline import dates_in
from ncdtree.result.metadata import Metadata
from ncdtree.result.record import Record
from tests import make
from trials import simulated


@pytest.mark.parametrize(("some", "others"), [(1, 9), (5, 40), (30, 31), (12, 400), (60, 80)])
@pytest.mark.parametrize("shift", [0, 0.7, -2])
def test_the_rank_test_is_scipys(some, others, shift):
    values = np.random.default_rng(some).normal(size=some + others) + shift * (np.arange(some + others) < some)
    method = "exact" if some <= 30 else "asymptotic"
    expected = stats.mannwhitneyu(values[:some], values[some:], method=method, use_continuity=False)
    assert p_value(expected.statistic / (some * others), some, others) == pytest.approx(expected.pvalue, rel=1e-4)


def test_a_few_among_very_many_can_still_stand_out():
    assert 2 * (5 * 0.01) ** 5 / 120 <= p_value(0.01, 5, 100_000) < 1e-8  # the sum of five uniform numbers


def test_a_trait_that_a_few_of_one_part_alone_have_is_reported():
    shares = np.random.default_rng(0).random((220, 150))
    shares[8:, 0] = 0
    (found,) = contrasts_of(shares, np.repeat(np.arange(11), 20), np.arange(220))[0]
    assert (found.trait, found.effect) == (0, pytest.approx(0.7))


@pytest.mark.parametrize(("some", "having"), [(20, 8), (3, 30), (200, 12)])
def test_the_bound_for_equal_values_is_never_below_the_exact_chance(some, having):
    ranks = stats.rankdata(np.arange(220) < having)
    for count in range(max(some + having - 220, 0), min(some, having) + 1):
        rank_sum = count * ranks[0] + (some - count) * ranks[-1]
        exact = min(stats.hypergeom.sf(count - 1, 220, having, some), stats.hypergeom.cdf(count, 220, having, some))
        assert TiedRanks(ranks).p_value(rank_sum, some) >= min(2 * exact, 1) * 0.999


def test_the_interval_is_the_exact_one_where_the_trials_are_whole():
    for right, trials in ((0, 10), (7, 10), (40, 40), (310, 400)):
        expected = stats.binomtest(right, trials).proportion_ci(method="exact")
        assert binomial_interval(right / trials, trials) == pytest.approx(tuple(expected), abs=1e-6)


def test_correlated_traits_are_silent_on_shuffled_parts_and_a_planted_one_is_not():
    rng, part = np.random.default_rng(0), np.arange(60) % 4
    shares = np.abs(rng.normal(size=(60, 5)) @ rng.normal(size=(5, 40)) + rng.normal(size=(60, 40))).round(1)
    shares[rng.random(shares.shape) < 0.1] = np.nan
    spoke = [any(contrasts_of(shares, rng.permutation(part), np.arange(60)).values()) for _ in range(200)]
    assert np.mean(spoke) <= 0.05
    shares[part == 2, 7] += 6
    (found,) = contrasts_of(shares, part, np.arange(60))[2]
    assert found.trait == 7 and found.effect > 0.95 and found.inside == pytest.approx(np.nanmean(shares[part == 2, 7]))


def test_many_movements_of_one_work_are_not_many_witnesses_and_items_of_no_part_count_for_neither_side():
    shares, part = np.arange(40.0)[:, None], np.repeat([0, 1, NO_PART], [15, 15, 10])
    assert contrasts_of(shares, part, np.arange(40))[0][0].outside == 22
    assert contrasts_of(shares, part, np.arange(40) // 15) == {0: [], 1: []}


def test_shuffled_labels_get_the_accuracy_of_learning_them_anew():
    rng, matrix, works = np.random.default_rng(0), make.point_matrix(36, 0), [str(k // 3) for k in range(36)]
    groups = list("ab" * 18)
    votes = (model := Regression(matrix, groups, works, None)).ridge.left_out_map(model.work).T
    for _ in range(5):
        anew = Regression(matrix, rng.permutation(groups).tolist(), works, None)
        assert accuracy_with(votes, anew.truth) == np.mean(anew.left_out().argmax(axis=1) == anew.truth)


@pytest.mark.parametrize("apart", [0, 0.7])
def test_the_interval_covers_the_truth_and_noise_is_not_significant_though_works_have_many_pieces(apart, monkeypatch):
    monkeypatch.setattr("ncdtree.analysis.confidence._SHUFFLES", 99)
    monkeypatch.setattr(simulated, "FURTHER", 100)
    outcomes = [simulated.evaluated(seed, 2, 10, 4, apart) for seed in range(40)]
    truths = [truth if apart else 0.5 for _, truth in outcomes]
    low, high = np.array([found["interval"] for found, _ in outcomes]).T
    assert np.mean((low <= truths) & (truths <= high)) >= 0.9
    significant = np.mean([found["p_value"] <= 0.05 for found, _ in outcomes])
    assert significant > 0.6 if apart else significant <= 0.125


def test_a_date_is_estimated_as_if_its_composer_and_shared_works_were_unknown():
    matrix, composer = make.point_matrix(24, 1), np.arange(24) // 4
    dates, works = 1700.0 + 30 * composer + np.arange(24) % 4, ["shared" if k in (0, 23) else "" for k in range(24)]
    dater = Dater(matrix, dates, composer.astype(str).tolist(), works, None)
    kernel, rest = dater.kernel.gram(1e4), np.arange(4, 23)
    weights = np.linalg.solve(kernel[np.ix_(rest, rest)] + np.eye(19), dates[rest] - dates.mean())
    assert dater.estimates[:4] == pytest.approx(dates.mean() + kernel[:4, rest] @ weights, abs=1e-4)


def test_estimates_that_only_shrink_are_not_ahead_of_their_time():
    dates = np.sort(np.random.default_rng(0).uniform(1600, 1900, 12))
    history = History(dates, np.arange(12), np.arange(12), make.point_matrix(12, 0))
    ahead = history.ahead_by(estimates := 1750 + 0.4 * (dates - 1750))
    assert np.isnan(ahead[[0, -1]]).all() and ahead[1:-1] == pytest.approx(0, abs=1e-6)
    assert history.ahead_by(estimates + 20 * (np.arange(12) == 5))[5] == pytest.approx(20)


@pytest.mark.parametrize(
    ("text", "number"),
    [
        *[("-3.5", -3.5), ("c. 1750", 1750), ("[1750?]", 1750), ("1750s", 1754.5), ("1750-55", 1752.5)],
        *[("1750–1760", 1755), ("1750-03-21", 1750), ("1750-03", 1750), ("21.3.1750", 1750), ("~1450-1521", 1485.5)],
        *[("1685/03/21-1750/07/28", 1717.5), ("1810///-1849///", 1829.5), ("1750-", 1750), ("ca 1500", 1500)],
        *[("175?", 1754.5), ("[17--]", 1749.5), ("17500321", 1750), ("21 March 1750", 1750), ("May 3, 1750", 1750)],
        *[("1799/1800", 1799.5), ("1787/88", 1787.5), ("between 1750 and 1760", 1755), ("?-<1497/06/06", 1497)],
        *[(text, np.nan) for text in ("", "op. 1750", "nan", "inf", "1e999", "BWV 846", "1,500")],
        *[("1795-15", 1805), ("1795-05", 1795), ("1815-1795", np.nan), ("March 1750 - 2 April 1760", 1755)],
        *[(text, 1994) for text in ("3/15/1994 0:00", "15-Mar-1994", "1994-03-15T14:43:49+02:00", "15.03.1994")],
        *[(text, 1994) for text in ("Tuesday, March 15, 1994", "1994-03-15 00:00:00", "1994.03.15", "Sept. 1994")],
        *[(text, np.nan) for text in ("15 Mar 94", "3/15/94", "Mar-94", "15 March", "12:30", "May", "94-03-15")],
        *[("1,5", 1.5), ("1,060.25", 1060.25), ("７２．５", 72.5)],
    ],
)
def test_numbers_and_dates(text, number):
    assert as_number(text) == pytest.approx(number, nan_ok=True)


def test_a_column_of_mostly_numbers_is_cut_into_even_steps():
    texts = [*map(str, range(1700, 1712)), "", "unknown"]
    names, steps = in_steps(numbers_of(texts), 3)
    assert steps == ["1700 to 1703", "1704 to 1707", "1708 to 1711"] and names[3:5] == steps[:2] and not names[-1]
    assert numbers_of(["1", "2", "Peters", "Henle"]) is None


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("34408", "spreadsheet's count of days"),
        ("15 Mar 94", "no century"),
        ("94", "no century"),
        ("7e8", "is no year"),
        ("0000", "is no date"),
        ("0000-00-00", "is no date"),
    ],
)
def test_no_entry_is_read_as_an_absurd_year(entry, cause):
    def read(texts):
        record = Record(texts, texts, None, metadata=Metadata({"year": texts}))
        return dates_in(record, "year")

    dates, (note,) = read([entry, entry, "1990", "1991", ""])
    assert np.array_equal(dates, [np.nan, np.nan, 1990, 1991, np.nan], equal_nan=True)
    assert note.startswith("2 items left undated") and cause in note and entry in note
    if entry != "94":  # alone, it may be any number
        with pytest.raises(InputError, match=cause):
            read([entry] * 4)
