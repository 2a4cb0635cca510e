"""The encodings that hand a file's content on as it is."""

from collections.abc import Sequence

import numpy as np

from ncdtree.encodings.encoding import Encoding
from ncdtree.encodings.strands import on_other_strand, turned
from ncdtree.formats.format import Symbols
from ncdtree.formats.table import ANYTHING, SEQUENCES
from ncdtree.limits import MIN_ITEMS
from ncdtree.words import listing

_SAMPLE, _SAMPLE_LETTERS = 200, 40_000_000


def _as_it_is(content: Symbols, **_: object) -> tuple[bytes]:
    return (content.data,)


def _strands(
    views: Sequence[tuple[bytes]], labels: Sequence[str], settled: int, strand: str = "given"
) -> tuple[dict[int, tuple[bytes, ...]], list[str]]:
    """Turn the sequences one way, or look at a sample and warn if they need it."""
    sequences = [sequence for (sequence,) in views]
    if strand == "same":
        return {k: (turned(sequences[k]),) for k in on_other_strand(sequences, settled)}, []
    count = min(_SAMPLE, max(MIN_ITEMS, _SAMPLE_LETTERS * len(views) // sum(map(len, sequences))))
    sample = np.unique(np.linspace(0, len(views) - 1, count).round().astype(int)).tolist()
    found = on_other_strand([sequences[k] for k in sample], sum(k < settled for k in sample))
    other = listing([labels[sample[place]] for place in found])
    warning = (
        f"these lie on the other strand than their kin, and so seem far: {other}; input.fasta.strand: same turns them"
    )
    return {}, [warning] if found else []


RAW = Encoding("raw", ("raw",), ANYTHING, _as_it_is)
FASTA = Encoding("fasta", ("fasta",), SEQUENCES, _as_it_is, section="fasta", together=_strands)
