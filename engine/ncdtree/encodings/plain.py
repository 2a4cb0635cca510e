"""The encodings that hand a file's content on as it is."""

from collections.abc import Mapping, Sequence

import numpy as np

from ncdtree.encodings.encoding import Encoding, Together
from ncdtree.encodings.strands import Glance, glance, on_other_strand, turned
from ncdtree.formats.format import Symbols
from ncdtree.formats.table import ANYTHING, SEQUENCES
from ncdtree.limits import MIN_ITEMS
from ncdtree.words import listing

_SAMPLE, _SAMPLE_LETTERS = 200, 40_000_000


def _as_it_is(content: Symbols, **_: object) -> tuple[bytes]:
    return (content.data,)


def _chosen(lengths: Mapping[int, int], strand: str = "given") -> list[int]:
    """Return all sequences if they are to be turned, and else a sample."""
    numbers = list(lengths)
    if strand == "same":
        return numbers
    count = min(_SAMPLE, max(MIN_ITEMS, _SAMPLE_LETTERS * len(numbers) // sum(lengths.values())))
    return [numbers[place] for place in np.unique(np.linspace(0, len(numbers) - 1, count).round().astype(int))]


def _judged(
    glances: Mapping[int, Glance], labels: Sequence[str], settled: int, strand: str = "given"
) -> tuple[list[int], list[str]]:
    """Have the sequences turned one way, or warn if they need it."""
    numbers = sorted(glances)
    places = on_other_strand([glances[number] for number in numbers], sum(number < settled for number in numbers))
    found = [numbers[place] for place in places]
    if strand == "same" or not found:
        return found, []
    other = listing([labels[number] for number in found])
    return [], [
        f"these lie on the other strand than their kin, and so seem far: {other}; input.fasta.strand: same turns them"
    ]


_STRANDS = Together(_chosen, lambda views: glance(views[0]), _judged, lambda views: (turned(views[0]),))
RAW = Encoding("raw", ("raw",), ANYTHING, _as_it_is)
FASTA = Encoding("fasta", ("fasta",), SEQUENCES, _as_it_is, section="fasta", together=_STRANDS)
