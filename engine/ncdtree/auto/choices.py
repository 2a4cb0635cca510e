"""The rules for the keys that follow from the encoding and the items. docs/quality.md has the measurements."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ncdtree.analysis.works.candidates import NEAREST
from ncdtree.auto.encoding import Given, length_of
from ncdtree.distance.compressors import COMPRESSORS, Phrases
from ncdtree.distance.measure import PairMeasure
from ncdtree.encodings.encoding import Encoding
from ncdtree.encodings.item import EncodedItem
from ncdtree.encodings.strands import on_other_strand, sketch_of
from ncdtree.limits import ALL_PAIRS_UP_TO
from ncdtree.words import in_bytes

COMPRESSOR, CANDIDATES = "distance.compressor", "distance.candidates"

NEIGHBOURS, _CANDIDATES = 30, 100
_ALIGNED_UP_TO = 10_000  # tunes, all of whose pairs are aligned sooner than candidates are chosen and fetched
_DNA_ORDER, _DNA_SHARE = 16, 0.95


class Choice(NamedTuple):
    """One line of a job."""

    key: str  # with its section
    value: object
    why: str = ""  # never a user's text


BY_RECORD = Choice("input.unit", "record", "each tune or sequence of a file is an item")
ON_NEIGHBOURS = Choice(
    "search.focus", "neighbours", "the paper's objective parts near items in a collection this large"
)


def encoding_choice(encoding: Encoding) -> Choice:
    """Return the line that names an encoding."""
    return Choice("input.encoding", encoding.name, encoding.purpose)


def focus_for(encoding: Encoding, count: int) -> str:
    """Return the focus of a dense job of so many items."""
    return "overall" if encoding.neighbours_from is None or count < encoding.neighbours_from else "neighbours"


def sparse_choices(encoding: Encoding | None, count: int, compressor: str, why: str) -> Iterator[Choice]:
    """Yield the keys that make a job sparse. Ready distances have no encoding."""
    neighbours = NEAREST if encoding and encoding.tells_versions else NEIGHBOURS
    yield Choice("distance.neighbours", neighbours, f"keep only each item's nearest: {why}")
    if encoding and not encoding.tells_versions:
        is_aligned = bool(encoding.measures) and count >= _ALIGNED_UP_TO
        if is_aligned or compressor != Phrases.name:
            yield Choice(CANDIDATES, _CANDIDATES, "measure only so many for each, which `phrases` chooses")


def candidates_choice(encoding: Encoding, how: PairMeasure, neighbours: int | None, count: int) -> Choice:
    """Return how many pairs a job of so many items measures, unless it says so itself."""
    if not neighbours or encoding.tells_versions or count <= ALL_PAIRS_UP_TO:
        return Choice(CANDIDATES, "all")
    least = NEIGHBOURS if how.blends_phrases else _CANDIDATES
    return Choice(CANDIDATES, max(least, neighbours), "all pairs would take far longer; the job checks what it finds")


def has_plain_bytes(encoding: Encoding) -> bool:
    """Tell whether an encoding hands an ordinary compressor one string of bytes."""
    return len(encoding.views) == 1 and not encoding.measures


def strand_choices(encoding: Encoding, sample: Sequence[EncodedItem]) -> Iterator[Choice]:
    """Yield the key that turns DNA round, if some of the sample needs it."""
    if encoding.section == "fasta" and on_other_strand([sketch_of(item.views[0]) for item in sample if item.views]):
        yield Choice("input.fasta", {"strand": "same"}, "some sequences lie on the other strand")


def compressor_choices(
    encoding: Encoding, sample: Sequence[EncodedItem], pieces: Sequence[Given], only_if_needed: bool = False
) -> Iterator[Choice]:
    """Yield the compressor for plain bytes, unless it is the encoding's usual one."""
    contents = [item.views[0] for item in sample if item.views]  # whose files may be compressed, or hold records
    longest_pair = max(sum(sorted(sizes)[-2:]) for sizes in (map(len, contents), map(length_of, pieces)))
    outgrows = longest_pair > COMPRESSORS[encoding.compressor]().window
    if only_if_needed and not outgrows:
        return
    if _is_dna(contents) and longest_pair <= COMPRESSORS["ppmd"](_DNA_ORDER).window:
        yield Choice(COMPRESSOR, "ppmd", "the best for DNA")
        yield Choice("distance.level", _DNA_ORDER, "with only four letters, a context must be long to tell anything")
    elif outgrows:
        yield Choice(COMPRESSOR, "xz", f"it sees the most at once, and pairs reach {in_bytes(longest_pair)}")


def _is_dna(contents: Sequence[bytes]) -> bool:
    others = [len(data.translate(None, b"ACGTUNacgtun\r\n")) / len(data) for data in contents]
    return bool(others) and max(others) <= 1 - _DNA_SHARE
