"""The other columns that go with the groups, and so may be what tells them apart."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ncdtree.analysis.columns import column, column_names
from ncdtree.analysis.numbers import in_steps, numbers_of
from ncdtree.result.record import Record
from ncdtree.result.works import work_numbers

_STRONG, _DEVIATIONS, _STEPS = 0.5, 3.0, 5
_NOT_CAUSES = {"group", "work", "cluster", "title", "header_title"}


class Confound(NamedTuple):
    """`strength` is the share of wrong guesses that are saved, of the group by the column or the other way round."""

    column: str
    strength: float


def confounds_of(record: Record) -> list[Confound]:
    """Return the columns that go with the groups, the strongest first. One that only names the groups is left out."""
    work = work_numbers(record.all_works, len(record.labels)).tolist()
    found = []
    columns = {name: column(record, name) for name in column_names(record) if name not in _NOT_CAUSES}
    naming = {name for name, texts in columns.items() if _names_the_groups(texts, record.groups)}
    for name, texts in columns.items():
        if naming & {name, name.removesuffix("_dates")}:
            continue
        numbers = numbers_of(texts)
        entries = texts if numbers is None else in_steps(numbers, _STEPS)[0]
        pairs = [row[1:] for row in dict.fromkeys(zip(work, record.groups, entries, strict=True)) if all(row[1:])]
        strength = max(_saved(pairs), _saved([(entry, group) for group, entry in pairs]))
        if strength >= _STRONG:
            found.append(Confound(name, strength))
    return sorted(found, key=lambda confound: -confound.strength)


def _names_the_groups(texts: Sequence[str], groups: Sequence[str]) -> bool:
    """As `Bach, Johann Sebastian` names the group `bach`. A short group, such as `a`, must be the whole entry."""
    pairs = [(text.casefold(), group.casefold()) for text, group in zip(texts, groups, strict=True) if text and group]
    return 2 * sum(group == text or (len(group) > 2 and group in text) for text, group in pairs) > len(pairs)


def _saved(pairs: Sequence[tuple[str, str]]) -> float:
    """Return Goodman and Kruskal's lambda, with each pair left out of its own guess, or 0 if it may be chance."""
    seen: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for given, guessed in pairs:
        seen[given][guessed] += 1
    right = 0
    for counts in seen.values():
        most, runner_up = [*sorted(counts.values(), reverse=True), 0][:2]
        right += most if most - 1 > runner_up else 0
    n = len(pairs)
    blind = max(Counter(guessed for _, guessed in pairs).values(), default=0)
    if blind == n or right - blind < _DEVIATIONS * math.sqrt(blind * (n - blind) / n):
        return 0.0
    return (right - blind) / (n - blind)
