"""What two items of `versions` share, and where."""

from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Flags, Floats, Ints, median, signed
from ncdtree.distance.rare_phrases import MOST_BITS, OF_ALL_NOTES, PACE_STEPS, PHRASE, SECTIONS
from ncdtree.jit import kernel

_COVERED = 0.5  # times the share of the whole piece that the other holds, from which a section counts as shared
_LOOP = SECTIONS // 2  # sections, from which a phrase counts as part of a loop
_BY_CHANCE = 6 * MOST_BITS  # the phrases of one figure of about eight notes
_IN_ORDER, _OUT_OF_ORDER = 0.4, 0.2  # the rank correlation from which shared phrases count fully; the least they count
_LATER = np.sign(np.subtract.outer(np.arange(SECTIONS), np.arange(SECTIONS))).astype(float)
_OTHER = abs(_LATER)
_BITS_OF_A_BYTE = (np.arange(256)[:, None] >> np.arange(8) & 1).astype(float)


class Overlap(NamedTuple):
    """Of two items, a and b."""

    has_same_pitches: bool  # in the same order, in any rhythm
    shares: tuple[float, float]  # of the bits of each, which the other holds too
    evidence: float  # their share, less what loops, one chance figure, and stock patterns in any order explain
    length_ratio: float  # of a to b, at one tempo
    sections: tuple[int, int]  # of each, with a bit for each section that has much of what they share


class PhraseSet:
    """An item's phrases, with the sums that each of its pairs needs."""

    def __init__(self, rows: np.ndarray) -> None:
        self.rows = rows
        self.hashes = rows["hash"].copy()
        is_phrase = rows["pace"] != OF_ALL_NOTES
        self.files = len(rows) - np.count_nonzero(is_phrase)
        self.bits = int(rows["bits"].sum())
        self.phrase_bits = max(self.bits - int(rows["bits"][~is_phrase].sum()), 1)
        self.by_section = _by_section(rows)


def overlap(ours: PhraseSet, theirs: PhraseSet) -> Overlap:
    """A shared phrase lasts equally long in both, and so tells how their lengths compare."""
    in_ours, in_theirs = in_both(ours.hashes, theirs.hashes)
    here = _chosen(ours.rows, in_ours)
    there = _chosen(theirs.rows, in_theirs)
    sections = _sections(ours, here), _sections(theirs, there)
    is_looped = np.minimum(np.bitwise_count(here["sections"]), np.bitwise_count(there["sections"])) >= _LOOP
    looped = int(here["bits"][is_looped].sum())
    shared = int(here["bits"].sum()) - looped
    is_phrase = (here["pace"] != OF_ALL_NOTES) | (there["pace"] != OF_ALL_NOTES)
    has_same_pitches = len(here) - np.count_nonzero(is_phrase) == max(ours.files, theirs.files)
    here = _chosen(here, is_phrase)
    there = _chosen(there, is_phrase)
    steps = median(here["pace"].astype(int) - there["pace"]) if len(here) else 0.0
    in_common = int(here["bits"].sum())
    weight = min(max(_order(here, there) / _IN_ORDER, _OUT_OF_ORDER), 1)
    return Overlap(
        bool(has_same_pitches),
        (min(in_common / ours.phrase_bits, 1), min(in_common / theirs.phrase_bits, 1)),
        weight * max(shared - _BY_CHANCE, 0) / max((ours.bits - looped) * (theirs.bits - looped), 1) ** 0.5,
        float(2 ** (steps / PACE_STEPS)),
        sections,
    )


def _chosen(rows: np.ndarray, is_chosen: Flags) -> np.ndarray:
    """numpy takes rows of fields far more slowly than numbers."""
    return np.asarray(rows.view(np.int64).compress(is_chosen).view(PHRASE))


def in_both(ours: Ints, theirs: Ints) -> tuple[Flags, Flags]:
    """Tell the hashes of each that the other has. Both rise."""
    marks = np.zeros(len(ours), bool), np.zeros(len(theirs), bool)
    _mark_both(ours, theirs, *marks)
    return marks


@kernel
def _mark_both(ours: Ints, theirs: Ints, in_ours: Flags, in_theirs: Flags) -> None:
    here = 0
    there = 0
    while here < len(ours) and there < len(theirs):
        step = signed(ours[here]) - signed(theirs[there])
        in_ours[here] = in_theirs[there] = step == 0
        here += step <= 0
        there += step >= 0


def _order(here: np.ndarray, there: np.ndarray) -> float:
    """Return Goodman and Kruskal's gamma of the sections in which the phrases first come, weighed by their bits."""
    ours, theirs = (np.bitwise_count(~side["sections"] & side["sections"] - 1) for side in (here, there))
    table = np.bincount(SECTIONS * ours + theirs, here["bits"], SECTIONS**2).reshape(SECTIONS, SECTIONS)
    untied = (_OTHER @ table @ _OTHER * table).sum()
    return float((_LATER @ table @ _LATER.T * table).sum() / max(untied, 1))


def _by_section(rows: np.ndarray) -> Floats:
    """Return the bits of the phrases that begin in each section."""
    bits = rows["bits"].astype(float)
    halves = (np.bincount(half, bits, 256) for half in (rows["sections"] & 0xFF, rows["sections"] >> 8))
    return np.concatenate([half @ _BITS_OF_A_BYTE for half in halves])


def _sections(item: PhraseSet, shared_rows: np.ndarray) -> int:
    shared = _by_section(shared_rows)
    own = item.by_section
    return int((1 << np.arange(SECTIONS))[shared * own.sum() > _COVERED * shared.sum() * own].sum())
