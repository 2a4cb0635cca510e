"""Whether one item holds the music of another, so that the other may go."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Flags, Floats

NEARLY_ALL = 0.95  # of an item's length
_WINDOWS = 32


class Fit(IntEnum):
    """How an item lies in another."""

    NONE = 0  # it has music that the other lacks
    EQUAL = 1
    THINNER = 2  # the other has a part more
    CUT = 3  # the other runs on where it ends
    PADDED = 4  # the other has it whole, beside other music
    WITH_SILENCE = 5  # it is the other, with silence added

    @property
    def may_go(self) -> bool:
        """Whether the other can stand for it."""
        return self in (Fit.EQUAL, Fit.THINNER, Fit.CUT, Fit.WITH_SILENCE)


class Holding(NamedTuple):
    """What another item holds of one."""

    fit: Fit = Fit.NONE
    share: float = 0.0  # of its notes or its sound


def windows_of(times: Floats) -> np.ndarray:
    """Cut rising times into equal stretches, and return the stretch of each."""
    length = max(times[-1] - times[0], 1e-9)
    return np.asarray(np.minimum(_WINDOWS * (times - times[0]) / length, _WINDOWS - 1), int)


def means_by(parts: np.ndarray, values: Floats | Flags) -> Floats:
    """Return the mean in each part, and NaN where a part is empty."""
    counts = np.bincount(parts)
    return np.asarray(np.bincount(parts, values) / np.where(counts, counts, np.nan))


def is_all_along(means: Floats, least: float) -> bool:
    """Tell whether nearly all the windows that are not empty reach this mean."""
    return bool(np.count_nonzero(means >= least) >= NEARLY_ALL * np.count_nonzero(~np.isnan(means)))
