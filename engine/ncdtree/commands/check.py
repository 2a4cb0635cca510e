"""`ncdtree check`: read a job's input as `run` would, and estimate its cost by timing samples of its work."""

import math
import os
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from ncdtree.config.schema import Job
from ncdtree.distance.ncd import measure
from ncdtree.distance.tiles import Tile, tile_work, work_of
from ncdtree.errors import InputError
from ncdtree.jit import compile_by
from ncdtree.log import Log
from ncdtree.parallel.team import Team
from ncdtree.pipeline import resume
from ncdtree.pipeline.bounds import slices_of
from ncdtree.pipeline.context import Run
from ncdtree.pipeline.encoded_items import EncodedItems, pack
from ncdtree.pipeline.new_record import files_record, matrix_record
from ncdtree.pipeline.reading import encode_items, find_items, start_tree
from ncdtree.pipeline.reuse import reuse
from ncdtree.pipeline.search_budget import LEAST_CHAINS, STRATEGIES, budget_of, check_provable, wants_proof
from ncdtree.search.chain import Chain
from ncdtree.search.fast import round_work
from ncdtree.store.read import read_record
from ncdtree.tree.bounds import bounds_of
from ncdtree.tree.score import problem_of
from ncdtree.words import printable

_SAMPLE_ITEMS, _SAMPLE_SECONDS = 20, 2.0
_MODEL_ITEMS = 300  # the search and the bounds are timed at no more than this, and scaled
_RANK_BYTES = 260e6  # Python, numba and MPI, and the indexes of recent items
_WORTH_A_RANK = 5.0  # seconds of work; less is eaten by starting the rank


def estimate(job: Job, log: Log) -> dict[str, Any]:
    """Check a job, write nothing, and return its estimate."""
    run = Run(Team(), job, log)
    _check_writable(job)
    previous = read_record(job.output) if job.output.exists() else None
    if previous:
        resume.check_settings(job, previous)
    started, items = time.monotonic(), None
    if job.input.matrix:
        run.record = matrix_record(run, job)
    else:
        found = find_items(run, job)
        job.compressor().extent(b"compiled before the clock starts")
        started, encoded = time.monotonic(), encode_items(run, found.sources)
        run.record, items = files_record(run, found, encoded), pack(run, encoded)
    seconds, n = {"reading": time.monotonic() - started}, len(run.record.labels)
    check_provable(job.search, n)
    start_tree(job, run.record.labels)
    if previous:
        resume.check_items(job, previous, resume.identity_of(run.record))
        resume.check_same(job, previous, run.record)
        run.record = previous
    if items and run.record.status == "distances":
        reuse(run)
        seconds["distances"] = _matrix_seconds(run, items)
    chains = job.search.chains or LEAST_CHAINS
    seconds["bounds"], seconds["search"] = _bounds_seconds(job, n), _search_seconds(job, n, chains)

    # Ranks beyond the chains make the search broader, not shorter; a matrix file is read by rank 0 alone.
    serial = seconds["reading"] if job.input.matrix else 0.0
    shared = sum(seconds.values()) - seconds["search"] - serial
    wanted = max(shared / _WORTH_A_RANK, min(chains, (shared + seconds["search"]) / _WORTH_A_RANK), 1)
    ranks = min(2 ** int(math.log2(wanted)), 1_024)
    searching = min(seconds["search"] * math.ceil(chains / ranks) / chains, job.search.time_limit or math.inf)
    rows = 8 * n * n if job.search.strategy == "fast" else 0
    matrices = 8 * n * n * (1 + len(run.record.views) if len(run.record.views) > 1 else 1)
    on_node = matrices + (items.data.nbytes if items else 0)
    return {
        "items": n,
        "groups": len(set(run.record.groups) - {""}),
        "encoded_bytes": items and items.data.nbytes,
        "skipped": len(run.record.skipped),
        "warnings": run.record.warnings,
        "saved_status": previous and previous.status,
        "seconds": seconds,
        "ranks": ranks,
        "seconds_on_ranks": serial + shared / ranks + searching,
        "bytes_a_rank": round(_RANK_BYTES + 1.25 * rows),
        "bytes_a_node": 2 * on_node,  # rank 0 holds a copy of its own while it shares them
    }


def _check_writable(job: Job) -> None:
    folder = next(parent for parent in job.output.parents if os.path.exists(parent))
    if os.path.isdir(job.output) or not folder.is_dir() or not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"{printable(job.output)}: this output cannot be written")


def _timed(work: Callable[[], object]) -> float:
    started = time.monotonic()
    work()
    return time.monotonic() - started


def _matrix_seconds(run: Run, items: EncodedItems) -> float:
    """Time the pairs of items spread evenly over the range of lengths, and scale by the bytes to be done."""
    compressor, shortcuts = run.settings.compressor(), run.settings.distance.engine == "auto"
    if shortcuts:
        compile_by(compressor.rehearsals(), lambda: False)
    total = 0.0
    for number, view in enumerate(run.record.views.values()):
        order = np.argsort(-view.encoded_size, kind="stable")
        count = min(_SAMPLE_ITEMS, len(order))
        sample = order[((np.arange(count) + 0.5) * len(order) / count).astype(int)]
        spent = work = 0.0
        for row in np.random.default_rng(0).permutation(count - 1):
            tile = Tile(sample[row : row + 1], sample[row + 1 :], np.ones((1, count - row - 1), bool))
            started = time.monotonic()
            measure(compressor, tile, items.view(number), items.compressed[number], shortcuts, None, lambda: False)
            spent += time.monotonic() - started
            work += tile_work(view.encoded_size, tile, tile.wanted)
            if spent > _SAMPLE_SECONDS / len(run.record.views):
                break
        total += spent / work * work_of(view.encoded_size, np.isnan(view.matrix).sum(axis=1))
    return total


def _model_matrix(n: int) -> np.ndarray:
    points = np.random.default_rng(0).random((min(n, _MODEL_ITEMS), 8))
    return np.asarray(np.linalg.norm(points[:, None] - points, axis=2))


def _bounds_seconds(job: Job, n: int) -> float:
    matrix, slices = _model_matrix(n), slices_of(job.search, n)
    if not slices.exact:
        return len(slices) * _timed(lambda: slices_of(job.search, n).compute(matrix, 0))
    bounds_of(matrix[:4, :4].copy())
    return _timed(lambda: bounds_of(matrix)) * math.comb(n, 4) / math.comb(len(matrix), 4)


def _search_seconds(job: Job, n: int, chains: int) -> float:
    """Time one chain's round, and suppose that the best tree turns up after as many rounds as the patience."""
    problem, rng = problem_of(_model_matrix(n)), np.random.default_rng(0)
    strategy, model = STRATEGIES[job.search.strategy](problem, chains), len(problem.weight)
    one = min(_timed(lambda: strategy.advance(Chain(0, rounds=1), None, rng, lambda: False)) for _ in range(2))
    one *= round_work(n) / round_work(model) if job.search.strategy == "fast" else (n / model) ** 2
    rounds = 1 if wants_proof(job.search, n) else 2 * budget_of(job.search, n, chains).patience
    return one * chains * min(rounds, job.search.max_rounds or rounds)
