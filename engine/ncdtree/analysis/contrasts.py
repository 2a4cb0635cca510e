"""Which named traits mark each part of a collection, be it a cluster or a group, from the rest."""

from typing import NamedTuple

import numpy as np
import scipy

from ncdtree.analysis.rank_test import TiedRanks, p_value
from ncdtree.arrays import Floats, Ints

NO_PART = -1
LEVEL = 0.05  # the chance that anything at all is said of parts that do not differ
_LEAST_EFFECT = 0.1  # from one half; among thousands of pieces, even a trifle would be significant
_LEANING = 0.7  # the mean rank, from 0 to 1
_LEAST_APART = 0.7  # spreads between two groups, in a trait that speaks for one of them
_LEAST_SPREAD = 0.02  # of the root of a share


class Contrast(NamedTuple):
    """How a part differs from the rest in one trait."""

    trait: int
    effect: float  # how often one of its works has more than one of the rest; ties count half
    inside: float  # the mean share
    outside: float
    p_value: float  # corrected for all traits and parts that were tried (Bonferroni)


def contrasts_of(shares: Floats, part: Ints, work: Ints) -> dict[int, list[Contrast]]:
    """Return the traits that stand out in each part, the strongest first. A work in a part counts once."""
    chosen = np.flatnonzero(part != NO_PART)
    (part_of, _), unit = np.unique([part[chosen], work[chosen]], axis=1, return_inverse=True)
    found: dict[int, list[Contrast]] = {number: [] for number in np.unique(part_of).tolist()}
    candidates = list[tuple[int, Contrast]]()
    tried = 0
    for trait in range(shares.shape[1]):
        values = _means(shares[chosen, trait].astype(float), unit.ravel(), len(part_of))
        values, parts = values[np.isfinite(values)], part_of[np.isfinite(values)]
        if len(values) and np.ptp(values):
            tried += count if (count := len(np.unique(parts))) > 2 else 1  # two parts are one comparison
            candidates += _differences(trait, values, parts)
    for number, contrast in sorted(candidates, key=lambda each: _order(each[1])):
        if contrast.p_value * tried <= LEVEL:
            found[number].append(contrast._replace(p_value=contrast.p_value * tried))
    return found


def leanings_of(shares: Floats, part: Ints) -> dict[int, list[int]]:
    """Return the traits in which each part's items rank highest on average. That describes them, and tests nothing."""
    ranks = scipy.stats.rankdata(np.nan_to_num(shares.astype(np.float32)), axis=0) / (len(shares) + 1)
    numbers, place, sizes = np.unique(part, return_inverse=True, return_counts=True)
    means = np.add.reduceat(ranks[np.argsort(place)], sizes.cumsum() - sizes) / sizes[:, None]
    highest = np.argsort(-means, kind="stable")
    counts = (means >= _LEANING).sum(axis=1)
    return {number: highest[row, : counts[row]].tolist() for row, number in enumerate(numbers.tolist())}


def _order(contrast: Contrast) -> tuple[float, float]:
    return -round(abs(contrast.effect - 0.5), 9), -abs(contrast.inside**0.5 - contrast.outside**0.5)


def _means(values: Floats, unit: Ints, count: int) -> Floats:
    is_known = np.isfinite(values)
    known = np.bincount(unit[is_known], minlength=count)
    return np.where(known, np.bincount(unit[is_known], values[is_known], count) / np.maximum(known, 1), np.nan)


def _differences(trait: int, values: Floats, parts: Ints) -> list[tuple[int, Contrast]]:
    """Return those that are significant before any correction."""
    some = np.bincount(parts)
    sums = np.bincount(parts, values)
    others = len(values) - some
    total = sums.sum()
    found = []
    ranks = scipy.stats.rankdata(values)
    rank_sums = np.bincount(parts, ranks)
    effects = (rank_sums - some * (some + 1) / 2) / np.maximum(some * others, 1)
    deviations = np.abs(effects - 0.5) * np.sqrt(some * others * (len(values) - 1) / ranks.var())
    tied = TiedRanks(ranks)
    for k in np.flatnonzero((np.abs(effects - 0.5) >= _LEAST_EFFECT) & (deviations >= 2)).tolist():
        means = float(sums[k] / some[k]), max(float((total - sums[k]) / others[k]), 0.0)
        chance = min(p_value(effects[k], int(some[k]), int(others[k])), tied.p_value(rank_sums[k], int(some[k])))
        found.append((k, Contrast(trait, float(effects[k]), *means, chance)))
    return found


def evidence_between(own: Floats, first: Floats, second: Floats) -> tuple[Floats, Floats, Floats]:
    """Return how much each trait of a piece speaks for one group rather than another, and the two groups' means.

    That is the log-likelihood ratio of two normal distributions with one spread, on the roots of the shares.
    """
    groups = [np.ma.masked_invalid(shares.astype(float)) for shares in (first, second)]
    a, b = (np.sqrt(group) for group in groups)
    counts = [group.count(axis=0) for group in groups]
    spread = (a.var(axis=0) * counts[0] + b.var(axis=0) * counts[1]) / np.maximum(counts[0] + counts[1] - 2, 1)
    root = np.sqrt(np.ma.masked_invalid(own.astype(float)))
    weight = ((root - b.mean(axis=0)) ** 2 - (root - a.mean(axis=0)) ** 2) / (2 * (spread + _LEAST_SPREAD**2))
    do_differ = abs(a.mean(axis=0) - b.mean(axis=0)) >= _LEAST_APART * np.sqrt(spread + _LEAST_SPREAD**2)
    return (
        (weight * do_differ).filled(0.0),
        groups[0].mean(axis=0).filled(np.nan),
        groups[1].mean(axis=0).filled(np.nan),
    )
