"""The lines of the job that `init` writes: all that `auto` would choose, and what else is worth having."""

from collections.abc import Iterator

from ncdtree.auto.choices import (
    BY_RECORD,
    COMPRESSOR,
    ON_NEIGHBOURS,
    Choice,
    compressor_choices,
    encoding_choice,
    has_plain_bytes,
    sparse_choices,
    strand_choices,
)
from ncdtree.config.sections import Works
from ncdtree.distance.compressors import COMPRESSORS, Indexed
from ncdtree.encodings.encoding import LARGE_COLLECTION
from ncdtree.job.init.survey import Survey

SPARSE_FROM = 3_000
_REPLICATES, _CHEAP = 100, 120.0  # seconds of one core, for all of them
_INDEX_PASSES, _A_PAIR = 10, 2e-6  # what an index costs, in passes over the items; seconds a pair, whatever its length
_AN_ALIGNED_BYTE = 1.5e-10  # seconds, for each byte of the other half of a pair


def choices(found: Survey, paper: bool) -> Iterator[Choice]:
    """Yield the settings that differ from the defaults, or that a reader should see."""
    encoding = found.encoding
    compressor = ""
    is_sparse = found.is_graph or (found.count >= SPARSE_FROM and bool(encoding) and not paper)
    if encoding:
        yield encoding_choice(encoding)
        if found.by_record:
            yield BY_RECORD
        yield from strand_choices(encoding, found.sample)
        if found.faults or len(found.sample) < found.count:
            yield Choice("input.on_error", "skip", "a file that cannot be used is left out, with a warning")
        distance = list(compressor_choices(encoding, found.sample, found.files)) if has_plain_bytes(encoding) else []
        distance = [Choice(COMPRESSOR, "bzip2", "the paper's")] if paper else distance
        yield from distance
        compressor = str(distance[0].value) if distance else encoding.compressor
        if not is_sparse:
            yield Choice("distance.keep_items", True, "so that `similar` and `place` are quick, and need no old files")
    if is_sparse:
        why = "the list lacks some pairs" if found.is_graph else "a whole matrix would be slow and large"
        yield from sparse_choices(encoding, found.count, compressor, why)
    elif paper:
        yield Choice("search.strategy", "paper", "its hill climbing, which is slow beyond about 100 items")
        yield Choice("search.orphan_penalty", 0.005, "the paper's")
        if encoding and encoding.neighbours_from is not None:
            yield Choice("search.focus", "overall", "the paper's")
    elif found.count >= LARGE_COLLECTION and not (encoding and encoding.neighbours_from == 0):
        yield ON_NEIGHBOURS
    if encoding and encoding.tells_versions:
        why = "higher joins only closer versions; a finished job takes a new one"
        yield Choice("works.threshold", encoding.works.threshold if encoding.works else Works().threshold, why)
    may_have_support = encoding and not (encoding.tells_versions or paper or is_sparse)
    if may_have_support and _REPLICATES * _replicate_seconds(found, compressor) <= _CHEAP:
        yield Choice("support.replicates", _REPLICATES, "how sure each branch and cluster is")


def _replicate_seconds(found: Survey, compressor: str) -> float:
    """Guess from sizes and never from a clock, so that the same files get the same job."""
    lengths = [sum(map(len, item.views)) for item in found.sample if item.views]
    halves = found.count * sum(lengths) / max(1, len(lengths)) / 2
    kind = COMPRESSORS[compressor]
    passes = _INDEX_PASSES if issubclass(kind, Indexed) else found.count - 1
    is_aligned = bool(found.encoding and found.encoding.measures)
    aligned = [len(item.views[0]) / 2 for item in found.sample if item.views and is_aligned]
    a_pair = _A_PAIR + _AN_ALIGNED_BYTE * (sum(aligned) / max(1, len(aligned))) ** 2
    return halves * passes / kind.speed + found.count**2 * a_pair
