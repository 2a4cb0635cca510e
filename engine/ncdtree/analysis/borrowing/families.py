"""Which items count as one source: the copies and versions that run along each other for most of their lengths."""

from dataclasses import replace

import numpy as np

from ncdtree.analysis.linked_sets import linked_sets
from ncdtree.distance.rare_phrases import SECTIONS
from ncdtree.result.record import Record
from ncdtree.result.seed_index import SeedIndex
from ncdtree.result.works import Kind


def index_by_works(record: Record) -> SeedIndex:
    """Return a record's index with its *families*, which are its works but for two kinds of link.

    A work may join two pieces by one long passage. That is left to be found as a passage.
    A manifest's works may be the movements of a sonata, which are no copies of each other.
    """
    assert record.index and record.found_works
    works = record.found_works
    pairs = works.pairs
    is_all_along = (2 * np.bitwise_count(pairs.sections) > SECTIONS).all(axis=1) | (pairs.kind <= Kind.SAME_NOTES)
    is_one_work = np.equal(*works.work[pairs.items].T)
    dropped = np.flatnonzero(~works.advice.keep)
    links = np.vstack(
        [pairs.items[is_all_along & is_one_work], np.column_stack([dropped, works.advice.other[dropped]])]
    )
    return replace(record.index, family=linked_sets(len(record.labels), links))
