"""What two items of `versions` share, and where."""

from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Flags, Ints, signed
from ncdtree.distance.rare_phrases import MOST_BITS, OF_ALL_NOTES, PACE_STEPS, PHRASE, SECTIONS
from ncdtree.jit import kernel

_COVERED = 0.5  # times the share of the whole piece that the other holds, from which a section counts as shared
_LOOP = SECTIONS // 2  # sections, from which a phrase counts as part of a loop
_BY_CHANCE = 6 * MOST_BITS  # the phrases of one figure of about eight notes
_IN_ORDER, _OUT_OF_ORDER = 0.4, 0.2  # the rank correlation from which shared phrases count fully; the least they count


class Overlap(NamedTuple):
    """Of two items, a and b."""

    has_same_pitches: bool  # in the same order, in any rhythm
    shares: tuple[float, float]  # of the bits of each, which the other holds too
    evidence: float  # their share, less what loops, one chance figure, and stock patterns in any order explain
    length_ratio: float  # of a to b, at one tempo
    sections: tuple[int, int]  # of each, with a bit for each section that has much of what they share


def overlap(a: bytes, b: bytes) -> Overlap:
    """A shared phrase lasts equally long in both, and so tells how their lengths compare."""
    ours, theirs = (np.frombuffer(item, PHRASE) for item in (a, b))
    in_ours, in_theirs = in_both(ours["hash"].copy(), theirs["hash"].copy())
    here = ours[in_ours]
    there = theirs[in_theirs]
    is_phrase = (here["pace"] != OF_ALL_NOTES) | (there["pace"] != OF_ALL_NOTES)
    files = max(np.count_nonzero(side["pace"] == OF_ALL_NOTES) for side in (ours, theirs))
    steps = np.median(here["pace"][is_phrase].astype(int) - there["pace"][is_phrase]) if is_phrase.any() else 0.0
    is_looped = np.minimum(np.bitwise_count(here["sections"]), np.bitwise_count(there["sections"])) >= _LOOP
    looped = int(here["bits"][is_looped].sum())
    shared, own, other = (int(side["bits"].sum()) - looped for side in (here, ours, theirs))
    in_common = int(here["bits"][is_phrase].sum())
    our_size, their_size = (max(int(side["bits"][side["pace"] != OF_ALL_NOTES].sum()), 1) for side in (ours, theirs))
    weight = min(max(_order(here[is_phrase], there[is_phrase]) / _IN_ORDER, _OUT_OF_ORDER), 1)
    return Overlap(
        bool(np.count_nonzero(~is_phrase) == files),
        (min(in_common / our_size, 1), min(in_common / their_size, 1)),
        weight * max(shared - _BY_CHANCE, 0) / max(own * other, 1) ** 0.5,
        float(2 ** (steps / PACE_STEPS)),
        (_sections(ours, in_ours), _sections(theirs, in_theirs)),
    )


@kernel
def in_both(ours: Ints, theirs: Ints) -> tuple[Flags, Flags]:
    """Tell the hashes of each that the other has. Both rise."""
    in_ours = np.zeros(len(ours), np.bool_)
    in_theirs = np.zeros(len(theirs), np.bool_)
    here = 0
    there = 0
    while here < len(ours) and there < len(theirs):
        step = signed(ours[here]) - signed(theirs[there])
        in_ours[here] = in_theirs[there] = step == 0
        here += step <= 0
        there += step >= 0
    return in_ours, in_theirs


def _order(here: np.ndarray, there: np.ndarray) -> float:
    """Return Goodman and Kruskal's gamma of the sections in which the phrases first come, weighed by their bits."""
    ours, theirs = (np.bitwise_count(~side["sections"] & side["sections"] - 1) for side in (here, there))
    table = np.bincount(SECTIONS * ours + theirs, here["bits"], SECTIONS**2).reshape(SECTIONS, SECTIONS)
    later = np.sign(np.subtract.outer(np.arange(SECTIONS), np.arange(SECTIONS)))
    untied = (abs(later) @ table @ abs(later) * table).sum()
    return float((later @ table @ later.T * table).sum() / max(untied, 1))


def _sections(phrases: np.ndarray, is_shared: Flags) -> int:
    bits = phrases["bits"].astype(np.float32)
    is_there = np.unpackbits(np.ascontiguousarray(phrases["sections"]).view(np.uint8), bitorder="little")
    shared, own = (np.array([bits * is_shared, bits]) @ is_there.reshape(-1, SECTIONS).astype(np.float32)).astype(float)
    return int((1 << np.arange(SECTIONS))[shared * own.sum() > _COVERED * shared.sum() * own].sum())
