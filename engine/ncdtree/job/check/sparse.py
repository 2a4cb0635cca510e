"""The time and the memory of a sparse job. Its pairs are timed on the sample, and its search goes by measured rates."""

import math
import time

import numpy as np

from ncdtree.config.schema import Job
from ncdtree.distance.blend import SCALES
from ncdtree.distance.measure import PairMeasure, Rows
from ncdtree.distance.neighbours.tiles import ROW_BYTES, Tiling
from ncdtree.encodings.item import packed
from ncdtree.job.check.memory import A_RANK
from ncdtree.job.check.sample import InputSample
from ncdtree.job.check.timing import Cost, pair_seconds
from ncdtree.limits import ALL_PAIRS_UP_TO

_TIMED_COLUMNS = 256
_TWICE_AT = 3_000  # rows, against which a column takes twice as long as against a few
_PAIRS_AN_ITEM = 7_500  # in the cells that it visits, among real pieces
_ROUNDS, _AN_ITEM_A_ROUND, _SERIAL = 5, 2e-4, 0.05  # that a search takes; seconds; rank 0's own share of that
_ON_RANK_0 = 5e-4  # seconds an item: to find it, and for its work, its clusters, its saves and its page
_AN_ITEM, _A_NEIGHBOUR, _OF_A_TREE, _AN_INDEX = 5e3, 100, 400, 5  # bytes; the last for each byte of a tile's rows
_OF_THE_WORKS, _MOST_FOR_WORKS = 0.8, 1.5e9  # bytes for their lists of phrases: for each encoded one; in all


def sparse_costs(job: Job, sample: InputSample, lacks_pairs: bool) -> dict[str, Cost]:
    """Return the cost of each stage after reading."""
    n = sample.count
    costs = {}
    if lacks_pairs and sample.record and sample.items:
        how = job.pair_measure(job.distance.engine == "auto")
        all_pairs = math.comb(n, 2)
        a_pair = _tuned_pair(how, sample) if how.is_tuned else pair_seconds(how, sample.items, n)
        in_cells = min(all_pairs, n * _PAIRS_AN_ITEM)
        measured = all_pairs
        if job.distance.candidates:
            measured = in_cells if how.blends_phrases else n * min(n, job.distance.candidates)
        costs["neighbours"] = Cost(a_pair * (measured + (n + how.landmarks) * min(n, how.landmarks)), 0.0)
        if job.distance.candidates and not how.blends_phrases:
            rough = how.rough()
            chosen_among = all_pairs if n <= ALL_PAIRS_UP_TO else in_cells
            costs["candidates"] = Cost(_tuned_pair(rough, sample) * (chosen_among + n * min(n, rough.landmarks)), 0.0)
    searching = n * _AN_ITEM_A_ROUND * min(_ROUNDS, job.search.max_rounds or _ROUNDS)
    searching = min(searching, job.search.time_limit or math.inf)
    return costs | {"search": Cost((1 - _SERIAL) * searching, _SERIAL * searching + n * _ON_RANK_0)}


def sparse_memory(job: Job, n: int, encoded_bytes: int) -> tuple[int, int]:
    """Return the bytes that each rank needs, and those that rank 0's node needs besides."""
    kept = job.distance.candidates or job.distance.neighbours or 0
    rows = min(encoded_bytes / 5, encoded_bytes * 4_096 / n, ROW_BYTES)
    a_rank = A_RANK + max(_AN_INDEX * rows, _OF_A_TREE * n)
    for_works = min(_OF_THE_WORKS * encoded_bytes, _MOST_FOR_WORKS) if encoded_bytes and job.encoding().has_works else 0
    return round(a_rank), round(n * (_AN_ITEM + _A_NEIGHBOUR * kept) + for_works)


def _tuned_pair(how: PairMeasure, sample: InputSample) -> float:
    """Time some columns against the sample's rows, and scale that to the rows of a tile, which are as a rule more."""
    items = packed(list(sample.items))
    lengths = np.broadcast_to(items.lengths.mean(axis=1, keepdims=True), (len(items.lengths), sample.count))
    height = len(Tiling(how, lengths)[0].rows)
    rows = Rows(how, items.take(slice(height)))
    timed = len(rows.items)
    columns = items.take(slice(-_TIMED_COLUMNS, None))
    scales = np.zeros((len(items), len(how.compressors), SCALES), "f")
    rows.keys(columns.take(slice(1)), scales[:1], scales[:timed])  # which indexes the rows
    started = time.monotonic()
    rows.keys(columns, scales[: len(columns)], scales[:timed])
    a_column = (time.monotonic() - started) / len(columns)
    return a_column * (_TWICE_AT + height) / (_TWICE_AT + timed) / height
