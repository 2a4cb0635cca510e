"""Warn of the items for which NCD gives numbers that mean little."""

from collections import defaultdict
from collections.abc import Sequence

from ncdtree.distance.compressors import Compressor, Xz
from ncdtree.words import listing

TINY_BYTES = 128


def cautions(
    compressor: Compressor, labels: Sequence[str], lengths: Sequence[int], extents: Sequence[int], hashes: Sequence[str]
) -> list[tuple[str, list[int]]]:
    """Return each warning once, with the items that it is about."""
    found = []
    by_extent = sorted(range(len(labels)), key=lambda item: -extents[item])
    longest, second = (extents[item] for item in by_extent[:2])
    if longest + second > compressor.window:
        # No pair outgrows the window unless one of its items fills half of it.
        large = [item for item in by_extent if 2 * extents[item] > compressor.window]
        cure = "set distance.compressor to xz, which fits them"
        if sum(sorted(lengths)[-2:]) > Xz().window:
            cure = "no compressor here fits them, so cut them shorter"
        found.append(
            (
                f"pairs of up to {longest + second:,} bytes outgrow the {compressor.window:,} that {compressor.name} "
                f"sees at once, so their distances come out too large; {cure}. "
                f"The long items: {listing([labels[item] for item in large])}",
                large,
            )
        )
    if tiny := [item for item, length in enumerate(lengths) if length <= TINY_BYTES]:
        found.append(
            (
                f"too small for compression to tell anything ({TINY_BYTES} bytes or less; input.unit: folder "
                f"joins small files): {listing([labels[item] for item in tiny])}",
                tiny,
            )
        )
    alike = defaultdict(list)
    for item, digest in enumerate(hashes):
        alike[digest].append(item)
    if twins := [items for items in alike.values() if len(items) > 1]:
        sets = listing([" = ".join(labels[item] for item in items[:6]) for items in twins])
        found.append((f"duplicates, with the same bytes after encoding: {sets}", [k for items in twins for k in items]))
    return found
