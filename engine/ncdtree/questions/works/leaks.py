"""The pairs whose items are in two groups, such as a training set and a test set."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ncdtree.result.works import FoundWorks, Kind


class Pair(NamedTuple):
    """Two items that share their music."""

    a: int
    b: int
    distance: float
    kind: Kind


def listed_pairs(works: FoundWorks) -> Iterator[Pair]:
    """Yield the pairs that the job has linked."""
    pairs = works.pairs
    for (a, b), distance, kind in zip(pairs.items.tolist(), pairs.distance.tolist(), pairs.kind.tolist(), strict=True):
        yield Pair(a, b, distance, Kind(kind))


def pairs_across(works: FoundWorks, groups: Sequence[str]) -> list[Pair]:
    """Return the linked pairs of two groups, and one more for each item of their works that is in none of them.

    In a large work an item may be linked only within its own group. It is paired with what its nearest is paired with,
    at the sum of the two distances.
    """
    listed = list(listed_pairs(works))
    across = [pair for pair in listed if groups[pair.a] != groups[pair.b]]
    reached = dict[int, Pair]()
    for pair in sorted(across, key=_nearness):
        if works.work[pair.a] == works.work[pair.b]:
            reached.setdefault(pair.a, pair)
            reached.setdefault(pair.b, pair._replace(a=pair.b, b=pair.a))
    within = [pair for pair in listed if groups[pair.a] == groups[pair.b] and works.work[pair.a] == works.work[pair.b]]
    steps = [*within, *(pair._replace(a=pair.b, b=pair.a) for pair in within)]
    while steps := [step for step in steps if step.a not in reached]:
        onward = [_followed(step, reached[step.b]) for step in steps if step.b in reached]
        if not onward:
            break
        for pair in sorted(onward, key=_nearness):
            if reached.setdefault(pair.a, pair) is pair:
                across.append(pair)
    return sorted(across, key=lambda pair: (min(works.work[pair.a], works.work[pair.b]), *_nearness(pair)))


def _followed(step: Pair, onward: Pair) -> Pair:
    return Pair(step.a, onward.b, min(step.distance + onward.distance, 1.0), max(step.kind, onward.kind))


def _nearness(pair: Pair) -> tuple[float, Kind]:
    return pair.distance, pair.kind
