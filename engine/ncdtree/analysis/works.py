"""The works of any result, each with the copy to keep. Without `versions`, they are its sets of near-duplicates."""

import numpy as np

from ncdtree.analysis.duplicates import has_works_to_find, near_duplicates
from ncdtree.analysis.numbering import continued, numbered_by_size
from ncdtree.arrays import Flags, Ints
from ncdtree.distance.neighbours.lists import NeighbourLists
from ncdtree.errors import InputError
from ncdtree.result.record import Record
from ncdtree.result.works import FoundWorks, Kind, WorkPairs

NEAREST = 50  # of each item in a matrix, among which its versions are looked for


def works_in(record: Record) -> FoundWorks:
    """Return the works that the job found, or else those that the near-duplicates make."""
    if record.found_works:
        return record.found_works
    if record.status == "distances" or has_works_to_find(record):
        raise InputError("its works are not yet known; run its job further first")
    work = np.arange(len(record.labels))
    lists = record.distances.nearest(NEAREST)
    for items in near_duplicates(record):
        work[items] = items[0]
    pairs, places = listed_pairs(lists, work[lists.item] == work[:, None])
    return works_from(record, work, WorkPairs(pairs, lists.distance[places], kinds_of(record, pairs), None))


def listed_pairs(lists: NeighbourLists, is_chosen: Flags) -> tuple[Ints, tuple[Ints, Ints]]:
    """Return each chosen pair once, the lower item first, and its place in the lists."""
    rows, ranks = np.nonzero(is_chosen & (lists.item >= 0))
    pairs, firsts = np.unique(np.sort(np.column_stack([rows, lists.item[rows, ranks]])), axis=0, return_index=True)
    return pairs, (rows[firsts], ranks[firsts])


def kinds_of(record: Record, pairs: Ints) -> Ints:
    """Tell the kinds that hashes tell."""
    kinds = np.full(len(pairs), Kind.VERSION, np.int8)
    files = record.files
    for kind, hashes in ((Kind.SAME_NOTES, files.encoded_sha256), (Kind.SAME_BYTES, files.sha256)) if files else ():
        kinds[np.array([hashes[a] == hashes[b] for a, b in pairs.tolist()], bool)] = kind
    return kinds


def works_from(record: Record, work: Ints, pairs: WorkPairs, threshold: float | None = None) -> FoundWorks:
    """Number the works by falling size, or as they were before an update, and order the pairs by them.

    The copy to keep is the one that holds most, by its compressed size. On a tie it has the shortest label.
    """
    work = numbered_by_size(work)
    work = continued(work, record.update.works) if record.update else work
    best_first = np.lexsort((np.array([len(label) for label in record.labels]), -record.compressed_sizes))
    keep = np.zeros(len(work), bool)
    keep[best_first[np.unique(work[best_first], return_index=True)[1]]] = True
    order = np.lexsort((pairs.kind, pairs.distance, work[pairs.items].min(axis=1)))
    sections = None if pairs.sections is None else pairs.sections[order]
    pairs = WorkPairs(pairs.items[order].astype(np.int32), pairs.distance[order], pairs.kind[order], sections)
    return FoundWorks(work.astype(np.int32), keep, pairs, threshold)
