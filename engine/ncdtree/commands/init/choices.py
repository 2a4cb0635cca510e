"""The settings that suit what a survey found, each with its reason. docs/quality.md has the measurements."""

from collections.abc import Iterator
from typing import NamedTuple

from ncdtree.analysis.works import NEAREST
from ncdtree.commands.init.survey import Survey
from ncdtree.disk.paths import size_of
from ncdtree.distance.alignment import MOST_NOTES
from ncdtree.distance.compressors import COMPRESSORS, Indexed, Phrases
from ncdtree.encodings.audio.chroma import CHROMA
from ncdtree.encodings.audio.timbre import TIMBRE
from ncdtree.encodings.melody import MELODY
from ncdtree.encodings.piano_roll import PIANO_ROLL
from ncdtree.encodings.plain import FASTA, RAW
from ncdtree.encodings.strands import on_other_strand, sketch_of
from ncdtree.encodings.style import ONE_NOTE, STYLE
from ncdtree.encodings.versions import VERSIONS
from ncdtree.words import in_bytes

BEST_ENCODINGS, PAPER_ENCODINGS = (STYLE, FASTA, RAW), (PIANO_ROLL, FASTA, RAW)

_NEIGHBOURS_FROM = 200  # items
SPARSE_FROM, _NEIGHBOURS, _CANDIDATES = 3_000, 30, 100
_ALIGNED_UP_TO = 10_000  # tunes, all of whose pairs are aligned sooner than candidates are chosen and fetched
_COMPRESSOR = "distance.compressor"
_REPLICATES, _CHEAP = 100, 120.0  # seconds of one core, for all of them
_INDEX_PASSES, _A_PAIR = 10, 2e-6  # what an index costs, in passes over the items; seconds a pair, whatever its length
_DNA_ORDER, _DNA_SHARE = 16, 0.95
_NEARLY_ALL = 0.9
_AN_ALIGNED_BYTE = 1.5e-10  # seconds, for each byte of the other half of a pair
_WHY_ENCODING = {
    STYLE.name: "groups music by composer, style or tune better than the paper's piano-roll",
    MELODY.name: "for the variants of a tune; `style` groups by composer or genre instead",
    VERSIONS.name: "finds other sequencings, arrangements and performances of a piece",
    CHROMA.name: "finds recordings and scores of the same piece; `timbre` groups recordings by their sound instead",
    TIMBRE.name: "groups recordings that sound alike; `chroma` finds those of the same piece instead",
    PIANO_ROLL.name: "the paper's",
    FASTA.name: "the bare sequences, with no headers",
    RAW.name: "each file's bytes as they are",
}


class Choice(NamedTuple):
    """One line of a job."""

    key: str  # with its section
    value: object
    why: str = ""  # never a user's text


def choices(found: Survey, paper: bool) -> Iterator[Choice]:
    """Yield the settings that differ from the defaults, or that a reader should see."""
    distance, is_sparse = [], found.is_graph or (found.count >= SPARSE_FROM and bool(found.encoding) and not paper)
    if found.encoding:
        yield Choice("input.encoding", found.encoding.name, _WHY_ENCODING[found.encoding.name])
        if found.all_formats:
            yield Choice("input.formats", "all", "compressed files, archives and every format that it reads")
        if found.by_record:
            yield Choice("input.unit", "record", "each tune or sequence of a file is an item")
        if found.encoding is FASTA and on_other_strand(
            [sketch_of(item.views[0]) for item in found.sample if item.views]
        ):
            yield Choice("input.fasta", {"strand": "same"}, "some sequences lie on the other strand")
        if found.faults or len(found.sample) < found.count:
            yield Choice("input.on_error", "skip", "a file that cannot be used is left out, with a warning")
        yield from (distance := [Choice(_COMPRESSOR, "bzip2", "the paper's")] if paper else list(_distance(found)))
        if not is_sparse:
            yield Choice("distance.keep_items", True, "so that `similar` and `place` are quick, and need no old files")
    if is_sparse:
        yield from _sparse(found, any(line.key == _COMPRESSOR for line in distance))
    elif paper:
        yield Choice("search.strategy", "paper", "its hill climbing, which is slow beyond about 100 items")
        yield Choice("search.orphan_penalty", 0.005, "the paper's")
    elif found.count >= _NEIGHBOURS_FROM and not (found.encoding and found.encoding.focus == "neighbours"):
        yield Choice("search.focus", "neighbours", "the paper's objective parts near items in a collection this large")
    if found.encoding is VERSIONS:
        why = "higher joins only closer versions; a finished job takes a new one"
        yield Choice("works.threshold", VERSIONS.works_threshold, why)
    elif found.encoding and found.encoding is not CHROMA and not paper and not is_sparse:
        compressor = next((str(line.value) for line in distance if line.key == _COMPRESSOR), found.encoding.compressor)
        if _REPLICATES * _replicate_seconds(found, compressor) <= _CHEAP:
            yield Choice("support.replicates", _REPLICATES, "how sure each branch and cluster is")


def _sparse(found: Survey, has_own_compressor: bool) -> Iterator[Choice]:
    why = "the list lacks some pairs" if found.is_graph else "a whole matrix would be slow and large"
    count = NEAREST if found.encoding and found.encoding.works_threshold else _NEIGHBOURS
    yield Choice("distance.neighbours", count, f"keep only each item's nearest: {why}")
    if encoding := found.encoding:
        is_aligned = encoding is MELODY and found.count >= _ALIGNED_UP_TO
        if is_aligned or has_own_compressor or encoding.compressor != Phrases.name:
            yield Choice("distance.candidates", _CANDIDATES, "measure only so many for each, which `phrases` chooses")


def are_tunes(found: Survey) -> bool:
    """Tell by the `texture` of `style` whether nearly all pieces are short lines of single notes."""
    if found.encoding is not STYLE:
        return False
    textures = [item.views[STYLE.views.index("texture")] for item in found.sample if item.views]
    tunes = [len(view) <= MOST_NOTES and view.count(ONE_NOTE) >= _NEARLY_ALL * len(view) for view in textures]
    return sum(tunes) >= _NEARLY_ALL * len(tunes) > 0


def _replicate_seconds(found: Survey, compressor: str) -> float:
    """Guess from sizes and never from a clock, so that the same files get the same job."""
    lengths = [sum(map(len, item.views)) for item in found.sample if item.views]
    halves, kind = found.count * sum(lengths) / max(1, len(lengths)) / 2, COMPRESSORS[compressor]
    passes = _INDEX_PASSES if issubclass(kind, Indexed) else found.count - 1
    aligned = [len(item.views[0]) / 2 for item in found.sample if item.views and found.encoding is MELODY]
    a_pair = _A_PAIR + _AN_ALIGNED_BYTE * (sum(aligned) / max(1, len(aligned))) ** 2
    return halves * passes / kind.speed + found.count**2 * a_pair


def _distance(found: Survey) -> Iterator[Choice]:
    assert found.encoding
    if len(found.encoding.views) > 1 or found.encoding.measures:
        return
    seen = [len(item.views[0]) for item in found.sample if item.views]  # which may have been compressed, or records
    longest_pair = max(sum(sorted(sizes)[-2:]) for sizes in (seen, map(size_of, found.files)))
    if _is_dna(found) and longest_pair <= COMPRESSORS["ppmd"](_DNA_ORDER).window:
        yield Choice(_COMPRESSOR, "ppmd")
        yield Choice("distance.level", _DNA_ORDER, "with only four letters, a context must be long to tell anything")
    elif longest_pair > COMPRESSORS[found.encoding.compressor]().window:
        yield Choice(_COMPRESSOR, "xz", f"it sees the most at once, and pairs reach {in_bytes(longest_pair)}")


def _is_dna(found: Survey) -> bool:
    contents = [item.views[0] for item in found.sample if item.views]
    others = [len(data.translate(None, b"ACGTUNacgtun\r\n")) / len(data) for data in contents]
    return bool(others) and max(others) <= 1 - _DNA_SHARE
