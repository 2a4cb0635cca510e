"""Warn of the items for which NCD gives numbers that mean little."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ncdtree.distance.compressors import Compressor, Xz
from ncdtree.words import listing, sets_listing

TINY_BYTES = 128
_BLIND_FROM = 0.9  # an item's NCD from itself. PPMd, which works, reaches 0.85 on piano rolls, and bzip2 0.5 on DNA


class InputWarning(NamedTuple):
    """A warning, and the items that it is about."""

    text: str
    about: list[int]


def beyond_window(
    compressor: Compressor, labels: Sequence[str], lengths: Sequence[int], extents: Sequence[int]
) -> InputWarning | None:
    """Warn of pairs that are longer than the compressor's window."""
    by_extent = sorted(range(len(labels)), key=lambda item: -extents[item])
    longest, second = (extents[item] for item in by_extent[:2])
    if longest + second <= compressor.window:
        return None
    # No pair outgrows the window unless one of its items fills half of it.
    large = [item for item in by_extent if 2 * extents[item] > compressor.window]
    cure = "set distance.compressor to xz, which fits them"
    if sum(sorted(lengths)[-2:]) > Xz().window:
        cure = "no compressor here fits them, so cut them shorter"
    return InputWarning(
        f"pairs of up to {longest + second:,} bytes outgrow the {compressor.window:,} that {compressor.name} "
        f"sees at once, so their distances come out too large; {cure}. "
        f"The long items: {listing([labels[item] for item in large])}",
        large,
    )


def missed_copy(compressor: Compressor, item: int, label: str, data: bytes) -> InputWarning | None:
    """Warn if the compressor overlooks a second copy of an item, though both fit its window.

    A low level gives up its search for a match early, and the sooner the fewer letters the data has.
    """
    if len(data) <= TINY_BYTES or (own := _from_itself(compressor, data)) < _BLIND_FROM:
        return None
    xz = Xz()
    cure = "try a higher distance.level, or shorter items"
    if (compressor.name, compressor.level) != (xz.name, xz.level) and (better := _from_itself(xz, data)) < _BLIND_FROM:
        cure = f"distance.compressor: xz with distance.level: {xz.level} gives {better:.2f}"
    return InputWarning(
        f"{compressor.name} at level {compressor.level} puts {label} ({len(data):,} bytes) at {own:.2f} from itself, "
        f"where 0 is right, so it misses what such items share; {cure}",
        [item],
    )


def _from_itself(compressor: Compressor, data: bytes) -> float:
    return max(0.0, compressor.size(data * 2) / compressor.size(data) - 1)


def too_small(labels: Sequence[str], lengths: Sequence[int]) -> InputWarning | None:
    """Warn of items in which there is nothing to compress."""
    tiny = [item for item, length in enumerate(lengths) if length <= TINY_BYTES]
    if not tiny:
        return None
    return InputWarning(
        f"too small for compression to tell anything ({TINY_BYTES} bytes or less; input.unit: folder "
        f"joins small files): {listing([labels[item] for item in tiny])}",
        tiny,
    )


def duplicates(labels: Sequence[str], hashes: Sequence[str]) -> InputWarning | None:
    """Warn of items that the compressor cannot tell apart."""
    alike = defaultdict(list)
    for item, digest in enumerate(hashes):
        alike[digest].append(item)
    twins = [items for items in alike.values() if len(items) > 1]
    if not twins:
        return None
    sets = sets_listing([[labels[item] for item in items] for items in twins], "=")
    return InputWarning(
        f"duplicates, with the same bytes after encoding: {sets}", [k for items in twins for k in items]
    )
