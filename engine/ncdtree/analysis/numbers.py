"""Columns that mostly hold numbers or dates."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ncdtree.analysis.dates import as_number
from ncdtree.arrays import Floats

_MOSTLY = 0.8  # of a column's entries


def numbers_of(texts: Sequence[str]) -> Floats | None:
    """Return a column's numbers, with NaN for any other entry, if that is what it mostly holds."""
    counts = Counter(filter(None, texts))
    read = {"": math.nan}
    filled = counts.total()
    others = 0
    for text, count in counts.items():
        read[text] = as_number(text)
        others += count * math.isnan(read[text])
        if filled - others < _MOSTLY * filled:
            return None
    return np.array([read[text] for text in texts]) if counts else None


def in_steps(numbers: Floats, most: int) -> tuple[list[str], list[str]]:
    """Cut a column into a few steps of about equal size. Return each entry's step, and the steps from the lowest."""
    values, counts = np.unique(numbers[np.isfinite(numbers)], return_counts=True)
    words = [f"{value:.12g}" for value in values.tolist()]
    step = np.arange(len(values)) if len(values) <= most else (counts.cumsum() - counts / 2) * most // counts.sum()
    names: dict[float, str] = {}
    for members in np.split(np.arange(len(values)), np.flatnonzero(np.diff(step)) + 1):
        name = words[members[0]] if len(members) == 1 else f"{words[members[0]]} to {words[members[-1]]}"
        names |= dict.fromkeys(values[members].tolist(), name)
    return [names.get(number, "") for number in numbers.tolist()], list(dict.fromkeys(names.values()))
