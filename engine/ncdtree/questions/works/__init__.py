"""`works`: which items are the same piece, and which copies are to be kept?"""

from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np

from ncdtree.analysis.works.found import works_in
from ncdtree.disk.spelling import real_name
from ncdtree.questions.subject import Subject, opened
from ncdtree.questions.works.answer import ChangedAdvice, ItemRow, NewCopy, PairRow, WorkCounts, WorksTable
from ncdtree.questions.works.leaks import listed_pairs, pairs_across
from ncdtree.questions.works.reasons import UNREADABLE, Reasons, reason_of_unreadable
from ncdtree.result.record import Record
from ncdtree.result.works import FoundWorks, Junk, Kind

Spelling = Callable[[str], str]  # of a stored path


def works(result: Subject) -> WorksTable:
    """Return the rows of `ncdtree export --format works` as `items`, and those of `--format pairs` as `pairs`."""
    with opened(result).with_decisions().naming() as record:
        found = works_in(record)
    return WorksTable(items=list(item_rows(record, found)), pairs=list(pair_rows(record, found)))


def item_rows(record: Record, works: FoundWorks, spelt: Spelling = real_name) -> Iterator[ItemRow]:
    """Yield a row for each item, work by work, with the copies to keep first. What could not be read comes last."""
    paths = _paths(record, spelt)
    advice = works.advice
    reasons = Reasons(record, advice)
    for item in works.in_order().tolist():
        yield ItemRow(
            label=record.labels[item],
            group=record.groups[item],
            path=paths[item],
            work=int(works.work[item]),
            keep=int(advice.keep[item]),
            reason=reasons[item],
            flags=Junk(int(advice.junk[item])).words,
        )
    highest = max(int(works.work.max()), record.update.works.highest if record.update else 0)
    for number, row in enumerate(record.skipped):
        keeps = number not in works.dropped_unreadable
        yield ItemRow(
            label=row.label,
            group=row.group,
            path=spelt(row.path),
            work=highest + 1 + number,
            keep=int(keeps),
            reason=reason_of_unreadable(row.reason, row.path, keeps),
            flags=UNREADABLE,
        )


def pair_rows(
    record: Record, works: FoundWorks, across_groups: bool = False, spelt: Spelling = real_name
) -> Iterator[PairRow]:
    """Yield a row for each pair, or for each whose items are in two groups."""
    paths = _paths(record, spelt)
    for a, b, distance, kind in pairs_across(works, record.groups) if across_groups else listed_pairs(works):
        yield PairRow(
            a=record.labels[a], b=record.labels[b], path_a=paths[a], path_b=paths[b], distance=distance, kind=kind.words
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
        may_go=int(np.count_nonzero(~works.advice.keep)),
        flagged={sign.words: int(np.count_nonzero(works.advice.junk & sign)) for sign in Junk},
        pairs={kind.words: kinds[kind] for kind in Kind},
        threshold=works.threshold,
    )


def new_copies(record: Record) -> list[NewCopy]:
    """Return what the files of the last update are copies of: of an old file, if they are linked with one."""
    works = record.found_works
    if not (works and record.update):
        return []
    is_new = record.update.works.of_items == 0
    advice = works.advice
    closest = dict[int, tuple[bool, Kind, bool, float, int]]()
    for pair in listed_pairs(works):
        for item, other in ((pair.a, pair.b), (pair.b, pair.a)):
            if is_new[item] and (not is_new[other] or works.work[item] == works.work[other]):
                offer = (is_new[other], pair.kind, not advice.keep[other], pair.distance, other)
                closest[item] = min(closest.get(item, offer), offer)
    return [
        NewCopy(label=record.labels[item], kind=kind.words, of=record.labels[other], keep=int(advice.keep[item]))
        for item, (_, kind, _, _, other) in sorted(closest.items())
    ]


def changed_advice(record: Record) -> list[ChangedAdvice]:
    """Return the files whose `keep` is another than before the last update."""
    if not (record.found_works and record.update):
        return []
    advice = record.found_works.advice
    reasons = Reasons(record, advice)
    changed = np.flatnonzero((record.update.keep >= 0) & (record.update.keep != advice.keep)).tolist()
    return [ChangedAdvice(label=record.labels[k], keep=int(advice.keep[k]), reason=reasons[k]) for k in changed]
