"""The evidence for the works. All ranks sketch the items, list their nearest, and look closely at the likely pairs.

Each task's outcome is kept in the record as it comes, so a stopped job goes on with the next.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TypeVar

import numpy as np

from ncdtree.analysis.linked_sets import linked_sets
from ncdtree.analysis.works.candidates import CANDIDATE, NEAREST, Shares
from ncdtree.analysis.works.closer_look import CLOSER_LOOK_WARM_UPS, links_by_rule, links_of_notes, without_false_copies
from ncdtree.analysis.works.phrase_lists import LISTS_WARM_UP, PhraseLists, one_in, phrase_candidates, sketches_of
from ncdtree.arrays import Ints
from ncdtree.distance.neighbours.lists import NeighbourLists
from ncdtree.distance.rare_phrases import SAMPLE, Code, learn
from ncdtree.encodings.encoding import Encoding
from ncdtree.encodings.works_rule import WorksRule
from ncdtree.errors import NcdtreeError
from ncdtree.jit import WarmUp
from ncdtree.job.context import Run
from ncdtree.job.stages.compiling import compile_kernels
from ncdtree.parallel.pool import share_out
from ncdtree.result.kept import ItemsInMemory, KeptItems
from ncdtree.result.seed_index import items_by_place
from ncdtree.result.works import LINK, Evidence

Task = TypeVar("Task")

ITEMS_A_TASK, PAIRS_A_TASK = 128, 256
_STAGE = "works"
_TRIED, _NEAR = 32, 0.95  # items that tell how many phrases all have; the distance of pairs that go to one task
_SKETCHES, _NEAREST, _CLOSER_LOOK = (0.0, 0.45), (0.45, 0.55), (0.55, 0.99)  # the steps' parts in the stage's time


def evidence_warm_ups(encoding: Encoding) -> list[WarmUp]:
    """Return the calls that reach the stage's kernels."""
    if encoding.works:
        return list(encoding.works.warm_ups)
    return [*CLOSER_LOOK_WARM_UPS, LISTS_WARM_UP] if encoding.has_works else []


def measure_evidence(run: Run) -> None:
    """On every rank: give the record its evidence, at the job's threshold."""
    compile_kernels(run, "the works", evidence_warm_ups(run.encoding))
    rule = run.encoding.works
    evidence = _by_rule(run, rule) if rule else _of_notes(run)
    if run.team.is_root:
        run.record.evidence = evidence
        run.record.evidence_parts = {}


def _of_notes(run: Run) -> Evidence | None:
    team = run.team
    threshold = run.settings.works.threshold
    items = run.record.items if team.is_root else None
    parts = run.record.evidence_parts if team.is_root else {}
    candidates = f"candidates at {threshold}"
    if team.broadcast(candidates not in parts):
        found = _phrase_candidates(run, items)
        parts.clear()
        parts |= dict(zip((candidates, "code", "junk", "disorder"), found, strict=False))
        _save(run, milestone=True)
    code = Code(*team.broadcast(parts.get("code")))

    def notes_of(numbers: Ints) -> list[bytes]:
        assert items
        return items.notes(numbers)

    links = _links(run, parts.get(candidates), notes_of, partial(links_of_notes, code=code, threshold=threshold))
    return Evidence(threshold, links, parts["junk"], parts["disorder"]) if team.is_root else None


def _phrase_candidates(run: Run, items: KeptItems | None) -> list[np.ndarray]:
    """Return, on rank 0, the candidates, the code of the phrases, and each item's junk and disorder."""
    team = run.team
    count = items.count if items else 0
    sample = items_by_place(run.record.files.sha256)[:SAMPLE] if items and run.record.files else np.arange(0)
    step = team.on_root(lambda: one_in(items.notes(np.sort(sample[:_TRIED])), count) if items else 1)

    def to_sketch(numbers: Ints) -> tuple[list[bytes], int, np.ndarray]:
        assert items
        return items.notes(numbers), step, np.isin(numbers, sample)

    sketched = _in_tasks(run, "sketches", _SKETCHES, count, ITEMS_A_TASK, to_sketch, lambda task: sketches_of(*task))
    code = lists = None
    if team.is_root:
        code = learn([own for rows, _, hashes in sketched for own in _cut(hashes, rows["to_learn"]) if len(own)])
        lists = PhraseLists.of([own for rows, hashes, _ in sketched for own in _cut(hashes, rows["listed"])], code)
    shared = PhraseLists._make(team.share(lists[field] if lists else None) for field in range(len(PhraseLists._fields)))

    def list_nearest(numbers: Ints) -> Sequence[np.ndarray]:
        return shared.nearest(int(numbers[0]), int(numbers[-1]) + 1)

    listed = _in_tasks(run, "nearest", _NEAREST, count, 4 * ITEMS_A_TASK, lambda numbers: numbers, list_nearest)
    if code is None:
        return []
    sketches = np.concatenate([rows for rows, _, _ in sketched])
    nearest = NeighbourLists._make(map(np.concatenate, zip(*listed, strict=True)))
    found = phrase_candidates(nearest, shared.sizes, sketches["pitches"], run.settings.works.threshold)
    return [found, np.array(code, np.uint32), sketches["junk"].copy(), sketches["disorder"].copy()]


def _cut(hashes: Ints, lengths: Ints) -> list[Ints]:
    return np.split(hashes, lengths.cumsum()[:-1])


def _by_rule(run: Run, rule: WorksRule) -> Evidence | None:
    team = run.team
    threshold = run.settings.works.threshold
    items = (ItemsInMemory(run.items) if run.items else run.record.items) if team.is_root else None

    def candidates() -> np.ndarray:
        sizes = run.record.compressed_sizes
        shares = Shares.of(run.record.distances.nearest(NEAREST), sizes)
        return shares.candidates(rule.backgrounds(shares.lists.item, shares.shares, sizes), threshold)

    def encoded(numbers: Ints) -> list[bytes]:
        assert items
        return list(map(items.read(numbers).view(0), range(len(numbers))))

    links = _links(run, team.for_root(candidates), encoded, partial(links_by_rule, rule=rule, threshold=threshold))
    if not items:
        return None
    links = without_false_copies(links, run.record)
    hiss = run.record.metadata.of_headers.get("hiss", [""] * items.count)
    return Evidence(threshold, links, np.zeros(items.count, np.uint8), np.array([float(text or 0) for text in hiss]))


def _links(
    run: Run,
    candidates: np.ndarray | None,
    contents: Callable[[Ints], list[bytes]],
    look: Callable[[np.ndarray, dict[int, bytes]], np.ndarray],
) -> np.ndarray:
    """Look at rank 0's candidates. Those of one work go together, so that few items are unpacked twice."""
    pairs = np.empty(0, CANDIDATE) if candidates is None else candidates
    near = linked_sets(int(pairs["items"].max(initial=0)) + 1, pairs["items"][pairs["distance"] < _NEAR])
    pairs = pairs[np.argsort(near[pairs["items"]].min(axis=1), kind="stable")]

    def task_of(numbers: Ints) -> tuple[np.ndarray, dict[int, bytes]]:
        items = np.unique(pairs["items"][numbers])
        return pairs[numbers], dict(zip(items.tolist(), contents(items), strict=True))

    step = f"links at {run.settings.works.threshold}"
    found = _in_tasks(run, step, _CLOSER_LOOK, len(pairs), PAIRS_A_TASK, task_of, lambda task: [look(*task)])
    links = np.concatenate([np.empty(0, LINK), *(part for (part,) in found)])
    return links[np.lexsort(links["items"].T[::-1])]


def _in_tasks(
    run: Run,
    step: str,
    part_of_the_time: tuple[float, float],
    count: int,
    size: int,
    task_of: Callable[[Ints], Task],
    work: Callable[[Task], Sequence[np.ndarray]],
) -> list[list[np.ndarray]]:
    """Share out `count` things in tasks of `size`, less those that are saved. Return each task's arrays on rank 0."""
    parts = run.record.evidence_parts if run.team.is_root else {}
    firsts = range(0, count, size)
    waiting = [first for first in firsts if f"{step} {first} 0" not in parts]
    done = len(firsts) - len(waiting)

    def tasks() -> Iterator[tuple[int, Task]]:
        try:
            yield from ((first, task_of(np.arange(first, min(first + size, count)))) for first in waiting)
        except NcdtreeError as error:
            run.fail(error)

    def collect(task: tuple[int, Task], arrays: Sequence[np.ndarray]) -> None:
        nonlocal done
        done += 1
        parts.update({f"{step} {task[0]} {number}": array for number, array in enumerate(arrays)})
        run.log.progress(_STAGE, float(np.interp(done, (0, len(firsts)), part_of_the_time)), step.split()[0])
        _save(run)

    share_out(run.team, tasks, lambda task: work(task[1]), collect, run.busy(_STAGE))
    run.halt_if_asked()
    arrays = sum(name.startswith(f"{step} 0 ") for name in parts)
    return [[parts[f"{step} {first} {number}"] for number in range(arrays)] for first in firsts]


def _save(run: Run, milestone: bool = False) -> None:
    """A complete result stays as it is until it has its new works."""
    if run.team.is_root and run.record.status != "complete":
        run.checkpoint(milestone)
