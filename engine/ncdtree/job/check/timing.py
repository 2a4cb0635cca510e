"""Each stage's time on one core, from a timed sample of its work."""

import contextlib
import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.config.schema import Job
from ncdtree.distance.compressors import Indexed
from ncdtree.distance.measure import PairMeasure
from ncdtree.distance.ncd import Effort
from ncdtree.distance.tiles import Tile, block_width, by_blocks_alone, mean_work, runs_of, tile_distances, tile_work
from ncdtree.encodings.item import EncodedItem, packed
from ncdtree.jit import warm_up_kernels
from ncdtree.job.stages.bounds import slices_of
from ncdtree.job.stages.search.budget import STRATEGIES, budget_of, has_short_rounds, wants_proof
from ncdtree.job.stages.search.dense import search_warm_ups
from ncdtree.job.stages.support.replicate import DESCENTS
from ncdtree.limits import MAX_ITEMS
from ncdtree.search.chain import Chain
from ncdtree.search.fast import round_work, short_rounds
from ncdtree.store.disk_use import DISK_BYTES_A_SECOND, result_bytes, view_file_bytes
from ncdtree.tree.bounds import bounds_of
from ncdtree.tree.score import problem_of

_SAMPLE_ITEMS, _SAMPLE_SECONDS = 20, 2.0
_TIMED_BYTES = 500_000  # of an item, at most; two such outgrow bzip2's block as the whole ones would
_MODEL_ITEMS = 300  # the bounds and the search are timed at no more than this, and scaled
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


def distances_cost(job: Job, items: Sequence[EncodedItem], n: int) -> Cost:
    """Return the cost of the pairs of n items like these, and of saving them."""
    how = job.pair_measure(job.distance.engine == "auto")
    measures = [how, *(how.of_view(view) for view in how.compressors if job.keeps_views)]
    a_pair = sum(pair_seconds(each, items, n, _SAMPLE_SECONDS / len(measures)) for each in measures)
    return Cost(a_pair * math.comb(n, 2), (result_bytes(job, n) + view_file_bytes(job, n)) / DISK_BYTES_A_SECOND)


def pair_seconds(how: PairMeasure, sample: Sequence[EncodedItem], n: int, seconds: float = _SAMPLE_SECONDS) -> float:
    """Time some pairs as a dense job of n items would measure them, and return the seconds of a typical one."""
    views = list(how.compressors)
    whole = packed(list(sample))
    items = replace(whole, lengths=np.minimum(whole.lengths, _TIMED_BYTES))
    lengths = items.lengths[views].sum(axis=0)
    scales = np.ones_like(how.no_scales(len(items)))
    indexed = by_blocks_alone(how)
    tiles = [_a_block(items.compressed[views].max(axis=0), indexed, n)] if indexed else _some_rows(lengths)
    started = time.monotonic()
    work = 0.0

    def poll() -> None:
        if work and time.monotonic() - started > seconds:
            raise TimeoutError

    took = 0.0
    with contextlib.suppress(TimeoutError):
        for tile in tiles:
            tile_distances(how, items, scales, tile, Effort(poll=poll))
            work += tile_work(lengths, tile, tile.wanted)
            took = time.monotonic() - started
    twice = len(tiles[0].rows) / n if indexed else 0.0  # blocks on the diagonal compute their pairs twice
    return took / work * mean_work(whole.lengths[views].sum(axis=0)) * (1 + twice)


def _a_block(sizes: Ints, compressors: Sequence[Indexed], n: int) -> Tile:
    rows = runs_of(sizes, block_width(compressors, n, 1))[0]
    return Tile(rows, len(sizes) - 1 - rows, np.ones((len(rows), len(rows)), bool))


def _some_rows(lengths: Ints) -> list[Tile]:
    """Return the pairs of items spread evenly over the range of lengths, a row at a time and in no order."""
    order = np.argsort(-lengths, kind="stable")
    count = min(_SAMPLE_ITEMS, len(order))
    sample = order[((np.arange(count) + 0.5) * len(order) / count).astype(int)]
    rows = np.random.default_rng(0).permutation(count - 1)
    return [Tile(sample[row : row + 1], sample[row + 1 :], np.ones((1, count - row - 1), bool)) for row in rows]


def bounds_cost(job: Job, n: int) -> Cost:
    """Return the cost of the bounds."""
    matrix = _model_matrix(n)
    slices = slices_of(job.search, n)
    if not slices.exact:
        return Cost(len(slices) * _timed(lambda: slices.compute(matrix, 0)), 0.0)
    bounds_of(matrix[:4, :4].copy())
    return Cost(_timed(lambda: bounds_of(matrix)) * math.comb(n, 4) / math.comb(len(matrix), 4), 0.0)


def replicate_seconds(n: int, distances: Cost) -> float:
    """Return the time of one replicate on one rank, given the cost of all pairs of the whole items."""
    return _HALF_ITEMS * distances.shared + DESCENTS * _FIRST_DESCENT * n * n / _PLACES_A_SECOND


def search_seconds(job: Job, n: int) -> Callable[[int, int], float]:
    """Return the function from chains and ranks to the wait for the search.

    It supposes that the best tree turns up after as many rounds as a given patience, and else after a few.
    """
    settings = job.search
    a_round = _round_seconds(job, n)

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
    strategy = STRATEGIES[job.search.strategy](problem, 1)
    model = len(problem.weight)
    one = np.median([_timed(lambda: strategy.advance(Chain(0, rounds=1), None, rng, lambda: False)) for _ in range(5)])
    return float(one) * (round_work(n) / round_work(model) if fast else (n / model) ** 2)


def _timed(work: Callable[[], object]) -> float:
    started = time.monotonic()
    work()
    return time.monotonic() - started


def _model_matrix(n: int) -> Floats:
    points = np.random.default_rng(0).random((min(n, _MODEL_ITEMS), 8))
    return np.asarray(np.linalg.norm(points[:, None] - points, axis=2))
