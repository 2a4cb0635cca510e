"""What `run --update` changed, and what the result before it hands on."""

from dataclasses import dataclass
from typing import NamedTuple

from ncdtree.arrays import Ints


class Changes(NamedTuple):
    """The labels of the items that differ from the result before."""

    added: list[str]
    changed: list[str]
    removed: list[str]
    renamed: list[str]  # or moved to another group


class Numbers(NamedTuple):
    """The clusters of one level, or the works, as they were numbered before."""

    of_items: Ints  # 0 for a new item
    highest: int  # that was ever given, since a number that has gone is not given again


@dataclass
class Update:
    """The last update of a result."""

    base: str  # a hash of the result before
    changes: Changes
    origin: Ints  # each item's number there, or NEW if it had to be measured
    tree: Ints  # the joins there
    levels: list[Numbers]  # a dense result has one
    main_level: int  # the place of the clusters among those
    works: Numbers
    keep: Ints  # the advice before: 1 or 0, and -1 for a new item
    full_run: int  # the items of the last run that began from nothing, or learnt its landmarks or its code again
    drift: int  # the items that all updates since have added, changed or removed
