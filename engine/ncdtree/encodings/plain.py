"""The encodings that hand a file's content on as it is."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ncdtree.encodings.encoding import Encoding
from ncdtree.encodings.item import EncodedItem
from ncdtree.encodings.strands import on_other_strand, reverse_complement, sketch_of
from ncdtree.formats.format import Symbols
from ncdtree.formats.table import ANYTHING, SEQUENCES
from ncdtree.limits import MIN_ITEMS
from ncdtree.words import listing

_SAMPLE, _SAMPLE_LETTERS = 200, 40_000_000


def _as_it_is(content: Symbols, **_: object) -> tuple[bytes]:
    return (content.data,)


def _to_one_strand(
    items: Sequence[EncodedItem], labels: Sequence[str], fixed: int, strand: str = "given"
) -> list[EncodedItem]:
    """Turn the sequences to the strand of their kin, or only warn if a sample of them needs it."""
    result = list(items)
    usable = [number for number, item in enumerate(items) if item.views]
    numbers = usable if strand == "same" else _sample(usable, sum(len(items[k].views[0]) for k in usable))
    places = on_other_strand([sketch_of(items[k].views[0]) for k in numbers], sum(number < fixed for number in numbers))
    found = [numbers[place] for place in places]
    if strand == "same":
        for number in found:
            result[number] = items[number].with_views(reverse_complement(items[number].views[0]))
    elif found:
        other = listing([labels[number] for number in found])
        warning = (
            f"these lie on the other strand than their kin, and so seem far: {other}; "
            "input.fasta.strand: same turns them"
        )
        result[usable[-1]] = replace(items[usable[-1]], warnings=[*items[usable[-1]].warnings, warning])
    return result


def _sample(numbers: list[int], letters: int) -> list[int]:
    count = min(_SAMPLE, max(MIN_ITEMS, _SAMPLE_LETTERS * len(numbers) // letters))
    return [numbers[place] for place in np.unique(np.linspace(0, len(numbers) - 1, count).round().astype(int))]


RAW = Encoding(
    "raw",
    ("raw",),
    ANYTHING,
    _as_it_is,
    purpose="each file's bytes as they are",
    description="as the bytes of its file",
    keeps_items=False,
)
FASTA = Encoding(
    "fasta",
    ("fasta",),
    SEQUENCES,
    _as_it_is,
    purpose="the bare sequences, with no headers",
    description="as its sequence, without headers and line breaks",
    keeps_items=False,
    section="fasta",
    joint_step=_to_one_strand,
)
