"""Which items are of one work, such as the movements of a sonata. People spell a work's name in several ways."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ncdtree.arrays import Ints
from ncdtree.words import listing


def work_numbers(works: Sequence[str] | None, n: int) -> Ints:
    """Return a number for each item, which those of one work share."""
    first: dict[str | int, int] = {}
    names = map(_plain, works or [""] * n)
    return np.array([first.setdefault(name or item, item) for item, name in enumerate(names)])


def spelling_warnings(works: Sequence[str] | None) -> list[str]:
    """Return the warning of names that differ but are taken for one work, if there are any."""
    spellings = defaultdict(list)
    for name in dict.fromkeys(filter(None, works or ())):
        spellings[_plain(name)].append(f'"{name}"')
    if not (alike := [" = ".join(names) for names in spellings.values() if len(names) > 1]):
        return []
    return [f"these names differ only in letter case or blanks, so they count as one work: {listing(alike)}"]


def _plain(name: str) -> str:
    """Leave out letter case and blanks, except for a blank between digits: op. 1 12 is not op. 11 2."""
    return re.sub(r"(?<!\d) | (?!\d)", "", " ".join(name.split())).casefold()
