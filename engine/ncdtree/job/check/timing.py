"""Each stage's time on one core, from a timed sample of its work."""

import math
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Floats
from ncdtree.config.schema import Job
from ncdtree.distance.blend import normalise
from ncdtree.distance.compressors import Indexed, by_blocks
from ncdtree.distance.ncd import measure
from ncdtree.distance.tiles import Tile, mean_work, runs_of, tile_work
from ncdtree.encodings.item import EncodedItem
from ncdtree.jit import warm_up_kernels
from ncdtree.job.stages.bounds import slices_of
from ncdtree.job.stages.distances.tile_size import block_width
from ncdtree.job.stages.search import search_warm_ups
from ncdtree.job.stages.search.budget import STRATEGIES, budget_of, has_short_rounds, wants_proof
from ncdtree.job.stages.support.replicate import DESCENTS
from ncdtree.limits import MAX_ITEMS
from ncdtree.result.record import Record, View
from ncdtree.search.chain import Chain
from ncdtree.search.fast import round_work, short_rounds
from ncdtree.store.disk_use import DISK_BYTES_A_SECOND, result_bytes, view_count, view_file_bytes
from ncdtree.tree.bounds import bounds_of
from ncdtree.tree.score import problem_of

_SAMPLE_ITEMS, _SAMPLE_SECONDS = 20, 2.0
_TIMED_BYTES = 500_000  # of an item, at most; two such outgrow bzip2's block as the whole ones would
_MODEL_ITEMS = 300  # the blend, the bounds and the search are timed at no more than this, and scaled
# Compiling the search would take most of the time that there is, so until a run has done it these stand in.
_PLACES_A_SECOND, _PAPER_PAIRS_A_SECOND = 2.5e8, 1e6
# Short rounds: the first descents, in places for each n²; the rounds that still gain; how far a round overruns.
_FIRST_DESCENT, _GAINING_ROUNDS, _OVERRUN = 35, 4, 1.3
_HALF_ITEMS = 0.6  # the pairs of half of each item cost a little more than half
_FULL_ROUNDS = 2  # that gain, as a rule


class Cost(NamedTuple):
    """Seconds on one core."""

    shared: float  # among the ranks
    serial: float  # on rank 0, or on a disk that all share
    blending: float = 0.0  # on rank 0 too, and again in each replicate


def distances_cost(job: Job, record: Record, items: Sequence[EncodedItem], n: int) -> Cost:
    """Return the cost of the pairs of n items like those of the record, and of blending and saving them."""
    shortcuts = job.distance.engine == "auto"
    a_pair = 0.0
    for number, (view, compressor) in enumerate(zip(record.views.values(), job.compressors(), strict=True)):
        data = [item.views[number] for item in items]
        seconds = _SAMPLE_SECONDS / len(record.views)
        a_pair += (
            _by_index(compressor, view, data, n)
            if by_blocks(compressor, shortcuts)
            else _one_by_one(job, view, data, seconds)
        )
    model = _model_matrix(n)
    blending = min(_timed(lambda: normalise(model.copy(), np.ones(len(model), int))) for _ in range(3)) / model.size
    return Cost(
        a_pair * math.comb(n, 2),
        (result_bytes(job, n) + view_file_bytes(job, n)) / DISK_BYTES_A_SECOND,
        2 * blending * n * n * view_count(job),
    )


def _by_index(compressor: Indexed, view: View, data: list[bytes], n: int) -> float:
    """Time one block, and return the seconds of a pair. Blocks on the diagonal compute theirs twice."""
    data = [item[:_TIMED_BYTES] for item in data]
    rows = runs_of(view.compressed_size, block_width(compressor, n, 1))[0]
    tile = Tile(rows, len(data) - 1 - rows, np.ones((len(rows), len(rows)), bool))
    sizes = view.compressed_size
    seconds = _timed(lambda: measure(compressor, tile, data.__getitem__, sizes, True, None, lambda: False))
    timed = tile_work(np.array([len(item) for item in data]), tile, tile.wanted)
    return seconds / timed * mean_work(view.encoded_size) * (1 + len(rows) / n)


def _one_by_one(job: Job, view: View, data: list[bytes], seconds: float) -> float:
    """Time the pairs of items spread evenly over the range of lengths, and return the seconds of a typical one."""
    order = np.argsort(-view.encoded_size, kind="stable")
    count = min(_SAMPLE_ITEMS, len(data))
    sample = order[((np.arange(count) + 0.5) * len(order) / count).astype(int)]
    compressor = job.compressor()
    shortcuts = job.distance.engine == "auto"
    started = time.monotonic()
    work = 0.0

    def enough() -> bool:
        return time.monotonic() - started > seconds

    for row in np.random.default_rng(0).permutation(count - 1):
        tile = Tile(sample[row : row + 1], sample[row + 1 :], np.ones((1, count - row - 1), bool))
        done = measure(
            compressor, tile, lambda k: data[k][:_TIMED_BYTES], view.compressed_size, shortcuts, None, enough
        )
        work += tile_work(np.minimum(view.encoded_size, _TIMED_BYTES), tile, ~np.isnan(done.distances))
    return (time.monotonic() - started) / max(work, 1) * mean_work(view.encoded_size)


def bounds_cost(job: Job, n: int) -> Cost:
    """Return the cost of the bounds."""
    matrix, slices = _model_matrix(n), slices_of(job.search, n)
    if not slices.exact:
        return Cost(len(slices) * _timed(lambda: slices.compute(matrix, 0)), 0.0)
    bounds_of(matrix[:4, :4].copy())
    return Cost(_timed(lambda: bounds_of(matrix)) * math.comb(n, 4) / math.comb(len(matrix), 4), 0.0)


def replicate_seconds(n: int, distances: Cost) -> float:
    """Return the time of one replicate on one rank, given the cost of all pairs of the whole items."""
    return _HALF_ITEMS * distances.shared + distances.blending + DESCENTS * _FIRST_DESCENT * n * n / _PLACES_A_SECOND


def search_seconds(job: Job, n: int) -> Callable[[int, int], float]:
    """Return the function from chains and ranks to the wait for the search.

    It supposes that the best tree turns up after as many rounds as a given patience, and else after a few.
    """
    settings, a_round = job.search, _round_seconds(job, n)

    def seconds(chains: int, ranks: int) -> float:
        budget = budget_of(settings, n, chains)
        a_place = a_round / round_work(n)
        patience = budget.patience
        rounds = _FULL_ROUNDS + min(patience, budget.stretch * _FULL_ROUNDS) if budget.stretch else 2 * patience
        first = a_round
        later = a_round
        rounds = 1 if wants_proof(settings, n) else rounds
        if has_short_rounds(settings, n):
            first = _FIRST_DESCENT * n * n * a_place
            later = _OVERRUN * short_rounds(n, chains, 0.0).work * a_place
            rounds = 1 + _GAINING_ROUNDS + patience
        a_chain = first + later * (min(rounds, settings.max_rounds or rounds) - 1)
        return min(a_chain * math.ceil(chains / ranks), settings.time_limit or math.inf)

    return seconds


def _round_seconds(job: Job, n: int) -> float:
    """Time one chain's full round."""
    fast = job.search.strategy == "fast"
    if not warm_up_kernels(search_warm_ups(job.search, MAX_ITEMS), stopping=lambda: True):
        return round_work(n) / _PLACES_A_SECOND if fast else n * n / _PAPER_PAIRS_A_SECOND
    problem = problem_of(_model_matrix(n))
    rng = np.random.default_rng(0)
    strategy, model = STRATEGIES[job.search.strategy](problem, 1), len(problem.weight)
    one = np.median([_timed(lambda: strategy.advance(Chain(0, rounds=1), None, rng, lambda: False)) for _ in range(5)])
    return float(one) * (round_work(n) / round_work(model) if fast else (n / model) ** 2)


def _timed(work: Callable[[], object]) -> float:
    started = time.monotonic()
    work()
    return time.monotonic() - started


def _model_matrix(n: int) -> Floats:
    points = np.random.default_rng(0).random((min(n, _MODEL_ITEMS), 8))
    return np.asarray(np.linalg.norm(points[:, None] - points, axis=2))
