"""The metre and the upbeat that a piece's notes clearly show. Most pieces do not show them so clearly.

Nearly every bar must begin with a note that is longer, or louder, than all others in it. Bars of two beats are not told
so, since a score may have written two of them as one.
"""

from fractions import Fraction

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.formats.notation import Metre

_LEAST_BARS, _NEARLY_ALL = 8, 0.9
_LONGER, _LOUDER = 1.2, 8  # a ratio; in velocity
_MOSTLY = 3  # times as many notes on the beats of one metre as on those of the other


def clear_metre(onsets: Floats, velocity: Ints) -> tuple[Metre, Fraction] | None:
    """Return it with the upbeat. Times are quarter notes from the first onset."""
    eighths = np.round(2 * onsets, 2)
    lengths = np.log(np.diff(onsets, append=np.inf)) / np.log(_LONGER)
    found = {
        (length, upbeat)
        for length in (6, 8)
        for upbeat in range(length)
        if _begins_each_bar(eighths - upbeat, length, [lengths, velocity / _LOUDER])
    }
    if len(found) != 1:
        return None
    length, upbeat = found.pop()
    places = (eighths - upbeat) % length
    in_three, in_two = np.isin(places, (2, 4)).sum(), np.count_nonzero(places == 3)
    if length == 8:
        return Metre(4, 4), Fraction(upbeat, 2)
    if in_three > _MOSTLY * in_two:
        return Metre(3, 4), Fraction(upbeat, 2)
    return (Metre(6, 8), Fraction(upbeat, 2)) if in_two >= _NEARLY_ALL * (eighths[-1] // length) else None


def _begins_each_bar(eighths: Floats, length: int, stresses: list[Floats]) -> bool:
    """A stress counts if it is at least 1 above all others in its bar."""
    bars = int(eighths[-1] // length)
    bar, place = np.divmod(eighths, length)
    is_first = (place == 0) & (bar >= 0) & (bar < bars)
    if bars < _LEAST_BARS or np.count_nonzero(is_first) < _NEARLY_ALL * bars:
        return False
    is_other = (place > 0) & (bar >= 0) & (bar < bars)
    for stress in stresses:
        of_others = np.full(bars, -np.inf)
        np.maximum.at(of_others, bar[is_other].astype(int), stress[is_other])
        rivals = of_others[bar[is_first].astype(int)]
        stands_out = stress[is_first] >= rivals + 1
        if stands_out.sum() >= _NEARLY_ALL * bars and 2 * np.isfinite(rivals).sum() > bars:
            return True
    return False
