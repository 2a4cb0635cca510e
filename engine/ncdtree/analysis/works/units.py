"""The sets of items that a split may not part. Here a doubt is enough, where the advice on keeping needs proof."""

import numpy as np

from ncdtree.analysis.linked_sets import links_by
from ncdtree.analysis.works.closer_look import are_doubtful_or_more
from ncdtree.arrays import Ints
from ncdtree.result.record import Record
from ncdtree.result.works import FoundWorks, work_numbers


def ties_of(record: Record, works: FoundWorks, passages: Ints) -> Ints:
    """Return all pairs that must stay together, given those that share a passage."""
    count = len(record.labels)
    named = work_numbers(record.works, count)
    ties = [links_by(works.work.tolist()), links_by(named.tolist()), works.pairs.items, passages]
    if record.evidence and works.threshold:
        links = record.evidence.links
        ties.append(links["items"][are_doubtful_or_more(links, works.threshold)])
    return np.vstack(ties)
