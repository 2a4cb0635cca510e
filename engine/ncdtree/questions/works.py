"""`works`: which items are the same piece, and which copy is to be kept?"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from itertools import groupby
from typing import Any, TypedDict

import numpy as np

from ncdtree.analysis.works import works_in
from ncdtree.arrays import Floats
from ncdtree.disk.spelling import real_name
from ncdtree.distance.rare_phrases import SECTIONS
from ncdtree.questions.subject import Subject, opened
from ncdtree.result.record import Record
from ncdtree.result.works import FoundWorks, Kind
from ncdtree.words import counted

Spelling = Callable[[str], str]  # of a stored path
_WORKS_SHOWN, _LINES_A_WORK = 10, 6  # by `show`


class ItemRow(TypedDict):
    """A row of `export --format works`."""

    label: str
    group: str
    path: str
    work: int
    keep: int


class PairRow(TypedDict):
    """A row of `export --format pairs`."""

    a: str
    b: str
    path_a: str
    path_b: str
    distance: float
    kind: str


class WorksTable(TypedDict):
    """The answer."""

    items: list[ItemRow]
    pairs: list[PairRow]


class WorkCounts(TypedDict):
    """What `show` says of them."""

    count: int
    with_copies: int
    largest: int
    pairs: dict[str, int]  # by their kind
    threshold: float | None


def works(result: Subject) -> WorksTable:
    """Return the rows of `ncdtree export --format works` as `items`, and those of `--format pairs` as `pairs`."""
    with opened(result).naming() as record:
        found = works_in(record)
    return WorksTable(items=list(item_rows(record, found)), pairs=list(pair_rows(record, found)))


def item_rows(record: Record, works: FoundWorks, spelt: Spelling = real_name) -> Iterator[ItemRow]:
    """Yield a row for each item, work by work, with the copy to keep first."""
    paths = _paths(record, spelt)
    for item in np.lexsort((~works.keep, works.work)).tolist():
        yield ItemRow(
            label=record.labels[item],
            group=record.groups[item],
            path=paths[item],
            work=int(works.work[item]),
            keep=int(works.keep[item]),
        )


def pair_rows(
    record: Record, works: FoundWorks, across_groups: bool = False, spelt: Spelling = real_name
) -> Iterator[PairRow]:
    """Yield a row for each pair, or for each whose items are in two groups."""
    paths = _paths(record, spelt)
    pairs = works.pairs
    for (a, b), distance, kind in zip(pairs.items.tolist(), pairs.distance.tolist(), pairs.kind.tolist(), strict=True):
        if not across_groups or record.groups[a] != record.groups[b]:
            yield PairRow(
                a=record.labels[a],
                b=record.labels[b],
                path_a=paths[a],
                path_b=paths[b],
                distance=distance,
                kind=Kind(kind).words,
            )


def _paths(record: Record, spelt: Spelling) -> list[str]:
    return list(map(spelt, record.files.path)) if record.files else [""] * len(record.labels)


def work_counts(works: FoundWorks) -> WorkCounts:
    """Count the works and their pairs."""
    sizes = np.bincount(works.work)[1:]
    kinds = Counter(works.pairs.kind.tolist())
    return WorkCounts(
        count=int(np.count_nonzero(sizes)),
        with_copies=int((sizes > 1).sum()),
        largest=int(sizes.max()),
        pairs={kind.words: kinds[kind] for kind in Kind},
        threshold=works.threshold,
    )


def works_overview(facts: WorkCounts, items: int) -> list[tuple[str, str]]:
    """Return those as (heading, sentence)."""
    works = f"{facts['count']:,}; no two items are the same piece"
    if several := facts["with_copies"]:
        works = (
            f"{facts['count']:,}, of which {several:,} {'has' if several == 1 else 'have'} several copies, "
            f"up to {facts['largest']:,}; keeping one of each leaves out {counted(items - facts['count'], 'item')}"
        )
    pairs = ", ".join(f"{kind}: {count:,}" for kind, count in facts["pairs"].items() if count)
    return [("Works", works), *([("Pairs", pairs)] if pairs else [])]


def works_lines(record: Record, works: FoundWorks) -> list[str]:
    """Return the largest works, each with what its nearest pairs share."""
    sets = works.sets()
    lines = list[str]()
    own, across = _pairs_by_work(works)
    for items in sets[:_WORKS_SHOWN]:
        number = int(works.work[items[0]])
        lines.append(f"{number:>4}: {len(items):>5}  keep {record.labels[items[0]]}")
        lines += _pair_lines(record, works, own[number])
    more = len(sets) - _WORKS_SHOWN
    if more > 0:
        lines.append(f"  and {more:,} more; `ncdtree export --format works` gives all")
    lines = ["", "Works with several copies (size, the copy to keep, pairs):", *lines] if lines else []
    if across:
        lines += ["", "Pairs that share music but are not one work, as a medley and its parts:"]
    return lines + _pair_lines(record, works, across)


def _pair_lines(record: Record, works: FoundWorks, pairs: list[int]) -> list[str]:
    lines = []
    shown = pairs[:_LINES_A_WORK]
    shares = _shares(record, works, shown)
    for pair, of_each in zip(shown, shares.tolist(), strict=True):
        kind = Kind(works.pairs.kind[pair])
        a, b = (record.labels[k] for k in works.pairs.items[pair])
        if kind in (Kind.VERSION, Kind.EXCERPT):
            assert works.pairs.sections is not None
            sides = zip(of_each, (a, b), map(_where, works.pairs.sections[pair].tolist()), strict=True)
            a, b = (f"{share:.0%} of {label}{where}" for share, label, where in sides)
        lines.append(f"{'':<13}{kind.words}: {a} and {b}")
    more = len(pairs) - len(shown)
    if more > 0:
        lines.append(f"{'':<13}and {more:,} more; `ncdtree export --format pairs` gives all")
    return lines


def _where(sections: int) -> str:
    """Name the longest shared stretch of a piece, if that is most of what it shares but not most of the piece."""
    runs = [list(run) for is_in, run in groupby(range(SECTIONS), lambda k: sections >> k & 1) if is_in]
    longest = max(runs, key=len, default=[])
    if not sections.bit_count() < 2 * len(longest) < 1.5 * SECTIONS:
        return ""
    return f" (from {longest[0] / SECTIONS:.0%} to {(longest[-1] + 1) / SECTIONS:.0%} of its length)"


def works_on_the_page(record: Record, works: FoundWorks) -> dict[str, Any]:
    """Return the page's data. A pair is its two items, its kind, and each item's share and sections."""
    own, across = _pairs_by_work(works)

    def listed(pairs: list[int]) -> list[list[Any]]:
        assert works.pairs.sections is not None
        shares = _shares(record, works, pairs).round(3)
        columns = works.pairs.items[pairs], works.pairs.kind[pairs], shares, works.pairs.sections[pairs]
        return [list(row) for row in zip(*(column.tolist() for column in columns), strict=True)]

    return {
        "kinds": [kind.words for kind in Kind],
        "sections": SECTIONS,
        "sets": [
            {"work": number, "items": items, "pairs": listed(own[number])}
            for number, items in ((int(works.work[items[0]]), items) for items in works.sets())
        ],
        "across": listed(across),
    }


def _pairs_by_work(works: FoundWorks) -> tuple[dict[int, list[int]], list[int]]:
    """Return the numbers of the pairs within each work, and of those between two."""
    own = defaultdict[int, list[int]](list)
    across = list[int]()
    for pair, (a, b) in enumerate(works.work[works.pairs.items].tolist()):
        (own[a] if a == b else across).append(pair)
    return own, across


def _shares(record: Record, works: FoundWorks, pairs: list[int]) -> Floats:
    """Return pairs x 2: how much of each item's bits the other holds too."""
    sizes = next(iter(record.views.values())).compressed_size[works.pairs.items[pairs]]
    shared = (1 - works.pairs.distance[pairs]) * sizes.max(axis=1)
    return np.asarray(shared[:, None] / np.maximum(sizes, 1))
