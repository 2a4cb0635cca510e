"""`ncdtree check`: read a job's input as `run` would, and estimate its cost.

`sample.py` reads as much of the input as there is time for. `timing.py` times a little of each stage on that sample,
and scales it up. `memory.py` adds up what the job will hold. `sparse.py` does both for a sparse job.
"""

import math
import os
import time

from ncdtree.config.schema import Job
from ncdtree.errors import InputError
from ncdtree.job import same_job
from ncdtree.job.check.answer import Estimate
from ncdtree.job.check.memory import memory_limit, memory_of
from ncdtree.job.check.sample import InputSample, read_sample
from ncdtree.job.check.sparse import sparse_costs, sparse_memory
from ncdtree.job.check.timing import Cost, bounds_cost, distances_cost, replicate_seconds, search_seconds
from ncdtree.job.context import Run
from ncdtree.job.stages.distances.reuse import results_to_reuse
from ncdtree.job.stages.search.budget import LEAST_CHAINS, check_provable, start_tree
from ncdtree.log import Log
from ncdtree.parallel.team import Team
from ncdtree.result.record import Record
from ncdtree.result.warning_kinds import warnings_to_show
from ncdtree.store.disk_use import result_bytes, size_warning, views_warning
from ncdtree.store.read import read_record
from ncdtree.words import counted, in_bytes, printable

_WORTH_A_RANK = 5.0  # seconds of work; less is eaten by starting the rank
_MOST_RANKS = 1_024
_WORKS_A_BYTE, _INDEX_A_BYTE, _PASSAGES_A_BYTE = 8e-7, 1.3e-7, 8e-6  # seconds
_Times = tuple[dict[str, float], int, float]  # each stage's seconds on one core; the ranks; the seconds on those


def estimate(asked: Job, log: Log, ranks: int | None = None) -> Estimate:
    """Check a job, write nothing, and return its estimate for so many ranks, or for as many as would be useful."""
    run = Run(Team(), asked, log)
    started = time.monotonic()
    _check_writable(asked)
    previous = read_record(asked.output) if asked.output.exists() else None
    if previous:
        same_job.check_settings(asked, previous)
    job, sample = read_sample(run, asked, previous, started)
    n = sample.count
    check_provable(job.search, n)
    if sample.labels:
        start_tree(job, sample.labels)
    if previous:
        _check_against(job, previous, sample)

    costs = {"reading": Cost(0.0, sample.seconds) if job.input.matrix else Cost(sample.seconds, 0.0)}
    costs |= _of_notes(job, sample, previous)
    lacks_pairs = previous is None or previous.status == "distances"
    if job.distance.neighbours:
        seconds, ranks, wait = _sparse_times(costs | sparse_costs(job, sample, lacks_pairs), ranks)
    else:
        seconds, ranks, wait = _dense_times(run, job, sample, previous, costs, ranks)
    a_rank, a_node = (sparse_memory if job.distance.neighbours else memory_of)(job, n, sample.encoded_bytes)
    found = warnings_to_show(sample.record) if sample.record else []
    warnings = [
        *job.warnings,
        *found,
        size_warning(job, n),
        views_warning(job, n, wait) if lacks_pairs else None,
        _memory_warning(a_rank, a_node, ranks),
    ]
    return {
        "items": n,
        "encoding": None if job.input.matrix else job.input.encoding,
        "items_read": sample.read,
        "sampled": not sample.whole,
        "groups": sample.groups,
        "encoded_bytes": sample.encoded_bytes or None,
        "skipped": len(sample.record.skipped) if sample.record else 0,
        "warnings": [warning for warning in warnings if warning],
        "saved_status": previous.status if previous else None,
        "seconds": seconds,
        "ranks": ranks,
        "seconds_on_ranks": wait,
        "bytes_a_rank": a_rank,
        "bytes_a_node": a_node,
        "result_bytes": result_bytes(job, n) + (sample.kept_bytes if job.keeps_items else 0),
    }


def _of_notes(job: Job, sample: InputSample, previous: Record | None) -> dict[str, Cost]:
    """Return the stages that go by the bytes of the packed notes, as far as they are still to do."""
    size = sum(len(item.notes) for item in sample.items) * sample.count / max(len(sample.items), 1)
    costs = {}
    if size and not (previous and previous.evidence):
        costs["works"] = Cost(size * _WORKS_A_BYTE, 0.0)
    if size and job.keeps_items and not (previous and previous.index):
        costs["index"] = Cost(size * _INDEX_A_BYTE, 0.0)
    if job.passages and not (previous and previous.passages and previous.passages.is_whole):
        costs["passages"] = Cost(size * _PASSAGES_A_BYTE, 0.0)
    return costs


def _dense_times(
    run: Run, job: Job, sample: InputSample, previous: Record | None, costs: dict[str, Cost], ranks: int | None
) -> _Times:
    n = sample.count
    lacks_pairs = previous is None or previous.status == "distances"
    replicates = len(previous.missing_replicates(job.support.replicates)) if previous else job.support.replicates
    a_replicate = 0.0
    if sample.record and sample.items and (lacks_pairs or replicates):
        all_pairs = distances_cost(job, sample.items, n)
        a_replicate = replicate_seconds(n, all_pairs)
        if lacks_pairs:
            costs["distances"] = all_pairs._replace(shared=all_pairs.shared * _share_left(run, previous))
    costs["bounds"] = bounds_cost(job, n)
    shared, serial = (sum(part) for part in zip(*costs.values(), strict=True))
    searching = search_seconds(job, n)
    alone = searching(job.search.chains or LEAST_CHAINS, 1)
    useful = max(shared / _WORTH_A_RANK, min(job.search.chains or LEAST_CHAINS, (shared + alone) / _WORTH_A_RANK), 1)
    useful = max(useful, min(replicates, replicates * a_replicate / _WORTH_A_RANK))
    ranks = ranks or min(2 ** int(math.log2(useful)), _MOST_RANKS)
    seconds = {stage: sum(cost) for stage, cost in costs.items()} | {"search": alone}
    if replicates:
        seconds["support"] = replicates * a_replicate
    wait = serial + shared / ranks + searching(job.search.chains or max(LEAST_CHAINS, ranks), ranks)
    wait += a_replicate * math.ceil(replicates / ranks)
    return seconds, ranks, wait


def _sparse_times(costs: dict[str, Cost], ranks: int | None) -> _Times:
    shared, serial = (sum(part) for part in zip(*costs.values(), strict=True))
    useful = shared / max(_WORTH_A_RANK, serial / 2)  # with more, most of them would wait for rank 0
    ranks = ranks or min(2 ** int(math.log2(max(useful, 1))), _MOST_RANKS)
    return {stage: sum(cost) for stage, cost in costs.items()}, ranks, serial + shared / ranks


def _check_writable(job: Job) -> None:
    folder = next(parent for parent in job.output.parents if os.path.exists(parent))
    if os.path.isdir(job.output) or not folder.is_dir() or not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"{printable(job.output)}: this output cannot be written")


def _check_against(job: Job, previous: Record, sample: InputSample) -> None:
    """Refuse the saved result as `run` would, taking what was not read to be unchanged."""
    if sample.whole and sample.record:
        same_job.check_items(job, previous, same_job.identity_of(sample.record))
        same_job.check_same(job, previous, sample.record)
    elif sample.record and sample.sources:
        known = {**same_job.identity_of(previous), **same_job.identity_of(sample.record)}
        now = {source.label: (source.group, known.get(source.label, ("", ""))[1]) for source in sample.sources}
        same_job.check_items(job, previous, now)


def _share_left(run: Run, previous: Record | None) -> float:
    """Return the share of all pairs that neither the saved result nor `distance.reuse` has, roughly."""
    record = run.record
    shares = [1.0, previous.missing_pairs / previous.pair_count if previous else 1.0]
    for _, common in results_to_reuse(run):
        known = 1 - common.old.missing_pairs / common.old.pair_count
        shares.append(1 - known * (len(common.here) / len(record.labels)) ** 2)
    return min(shares)


def _memory_warning(a_rank: int, a_node: int, ranks: int) -> str | None:
    """Warn unless the job fits here, with as many of its ranks as this machine has cores for."""
    here = min(ranks, os.cpu_count() or 1)
    limit = memory_limit()
    needed = a_node + here * a_rank
    if needed <= limit:
        return None
    fitting = int((limit - a_node) // a_rank)
    cure = f"start at most {fitting} on such a node" if fitting > 0 else "it needs a node with more, or fewer items"
    return (
        f"the job will not fit in memory here: with {counted(here, 'rank')} it needs {in_bytes(needed)}, "
        f"and the limit is {in_bytes(limit)}; {cure}"
    )
