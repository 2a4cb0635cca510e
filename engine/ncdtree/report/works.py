"""A result's works and their pairs: as tables, as text, and for the page."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from itertools import chain, groupby
from typing import Any

import numpy as np

from ncdtree.analysis.works import works_in
from ncdtree.arrays import Floats
from ncdtree.disk.spelling import real_name
from ncdtree.distance.rare_phrases import SECTIONS
from ncdtree.errors import InputError
from ncdtree.model.record import Record
from ncdtree.model.works import FoundWorks, Kind
from ncdtree.report.lists import Exported
from ncdtree.report.spreadsheets import APOSTROPHE, as_cell, changed_note, csv_line, path_cell
from ncdtree.words import counted

Row = dict[str, Any]
Spelling = Callable[[str], str]  # of a stored path
_OF_WORKS, _OF_PAIRS = ("label", "group", "path", "work", "keep"), ("a", "b", "path_a", "path_b", "distance", "kind")
_NEAR_DUPLICATES = "these are near-duplicates alone; `ncdtree init --versions` writes a job that finds versions too"
_WORKS_SHOWN, _LINES_A_WORK = 10, 6  # by `show`


def item_rows(record: Record, works: FoundWorks, spelt: Spelling = real_name) -> Iterator[Row]:
    """Yield a row for each item, work by work, with the copy to keep first."""
    paths = _paths(record, spelt)
    for k in np.lexsort((~works.keep, works.work)).tolist():
        values = record.labels[k], record.groups[k], paths[k], int(works.work[k]), int(works.keep[k])
        yield dict(zip(_OF_WORKS, values, strict=True))


def pair_rows(
    record: Record, works: FoundWorks, across_groups: bool = False, spelt: Spelling = real_name
) -> Iterator[Row]:
    """Yield a row for each pair, or for each whose items are in two groups."""
    labels, paths = record.labels, _paths(record, spelt)
    for (a, b), distance, kind in zip(*(column.tolist() for column in works.pairs[:3]), strict=True):
        if not across_groups or record.groups[a] != record.groups[b]:
            values = labels[a], labels[b], paths[a], paths[b], distance, Kind(kind).words
            yield dict(zip(_OF_PAIRS, values, strict=True))


def works_csv(record: Record) -> Exported:
    """`export --format works`."""
    return _csv(record, _OF_WORKS, item_rows(record, works_in(record), path_cell), record.labels + record.groups)


def pairs_csv(record: Record, across_groups: bool) -> Exported:
    """`export --format pairs`."""
    if across_groups and len(set(record.groups)) < 2:
        raise InputError("--across-groups needs two groups or more; put the pieces in folders, or use a manifest")
    return _csv(record, _OF_PAIRS, pair_rows(record, works_in(record), across_groups, path_cell), record.labels)


def _csv(record: Record, columns: tuple[str, ...], rows: Iterator[Row], names: list[str]) -> Exported:
    cells = ([as_cell(value) if isinstance(value, str) else value for value in row.values()] for row in rows)
    notes = changed_note(names, list(map(as_cell, names)), APOSTROPHE)
    return map(csv_line, chain([columns], cells)), notes if record.found_works else [_NEAR_DUPLICATES, *notes]


def _paths(record: Record, spelt: Spelling) -> list[str]:
    return list(map(spelt, record.files.path)) if record.files else [""] * len(record.labels)


def works_facts(works: FoundWorks) -> Row:
    """Return the counts that `show --json` prints."""
    sizes, kinds = np.bincount(works.work)[1:], Counter(works.pairs.kind.tolist())
    return {
        "count": int(np.count_nonzero(sizes)),
        "with_copies": int((sizes > 1).sum()),
        "largest": int(sizes.max()),
        "pairs": {kind.words: kinds[kind] for kind in Kind},
        "threshold": works.threshold,
    }


def works_overview(facts: Row, items: int) -> list[tuple[str, str]]:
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
    sets, lines, (own, across) = works.sets(), list[str](), _pairs_by_work(works)
    for items in sets[:_WORKS_SHOWN]:
        number = int(works.work[items[0]])
        lines.append(f"{number:>4}: {len(items):>5}  keep {record.labels[items[0]]}")
        lines += _pair_lines(record, works, own[number])
    if (more := len(sets) - _WORKS_SHOWN) > 0:
        lines.append(f"  and {more:,} more; `ncdtree export --format works` gives all")
    lines = ["", "Works with several copies (size, the copy to keep, pairs):", *lines] if lines else []
    if across:
        lines += ["", "Pairs that share music but are not one work, as a medley and its parts:"]
    return lines + _pair_lines(record, works, across)


def _pair_lines(record: Record, works: FoundWorks, pairs: list[int]) -> list[str]:
    lines, shares = [], _shares(record, works, shown := pairs[:_LINES_A_WORK])
    for pair, of_each in zip(shown, shares.tolist(), strict=True):
        kind, (a, b) = Kind(works.pairs.kind[pair]), (record.labels[k] for k in works.pairs.items[pair])
        if kind in (Kind.VERSION, Kind.EXCERPT):
            assert works.pairs.sections is not None
            sides = zip(of_each, (a, b), map(_where, works.pairs.sections[pair].tolist()), strict=True)
            a, b = (f"{share:.0%} of {label}{where}" for share, label, where in sides)
        lines.append(f"{'':<13}{kind.words}: {a} and {b}")
    if (more := len(pairs) - len(shown)) > 0:
        lines.append(f"{'':<13}and {more:,} more; `ncdtree export --format pairs` gives all")
    return lines


def _where(sections: int) -> str:
    """Name the longest shared stretch of a piece, if that is most of what it shares but not most of the piece."""
    runs = [list(run) for is_in, run in groupby(range(SECTIONS), lambda k: sections >> k & 1) if is_in]
    longest = max(runs, key=len, default=[])
    if not sections.bit_count() < 2 * len(longest) < 1.5 * SECTIONS:
        return ""
    return f" (from {longest[0] / SECTIONS:.0%} to {(longest[-1] + 1) / SECTIONS:.0%} of its length)"


def works_on_the_page(record: Record, works: FoundWorks) -> Row:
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
    own, across = defaultdict[int, list[int]](list), list[int]()
    for pair, (a, b) in enumerate(works.work[works.pairs.items].tolist()):
        (own[a] if a == b else across).append(pair)
    return own, across


def _shares(record: Record, works: FoundWorks, pairs: list[int]) -> Floats:
    """Return pairs x 2: how much of each item's bits the other holds too."""
    sizes = next(iter(record.views.values())).compressed_size[works.pairs.items[pairs]]
    shared = (1 - works.pairs.distance[pairs]) * sizes.max(axis=1)
    return np.asarray(shared[:, None] / np.maximum(sizes, 1))
