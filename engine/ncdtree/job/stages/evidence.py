"""The evidence for the works. All ranks take the items' fingerprints, list their nearest, and look closely at the
likely pairs. Each task's outcome is kept in the record as it comes, so a stopped job goes on with the next.

If the result that is updated has its fingerprints, all this is done for the new items alone.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from ncdtree.analysis.linked_sets import linked_sets
from ncdtree.analysis.works.candidates import CANDIDATE, NEAREST, Shares
from ncdtree.analysis.works.carrying import carried_fingerprints, carried_links
from ncdtree.analysis.works.closer_look import (
    CLOSER_LOOK_WARM_UPS,
    Music,
    links_by_rule,
    links_of_notes,
    without_false_copies,
)
from ncdtree.analysis.works.phrase_lists import (
    LISTS_WARM_UP,
    PhraseLists,
    backgrounds_of,
    fingerprints_of,
    have_same_pitches,
    one_in,
)
from ncdtree.arrays import Ints
from ncdtree.distance.landmarks import NEW
from ncdtree.distance.neighbours.lists import NeighbourLists
from ncdtree.distance.rare_phrases import SAMPLE, Code, learn
from ncdtree.encodings.encoding import Encoding
from ncdtree.encodings.works_rule import WorksRule
from ncdtree.jit import WarmUp
from ncdtree.job.context import Run
from ncdtree.job.stages.compiling import compile_kernels
from ncdtree.job.stages.parts import Step, in_tasks, save_unless_complete
from ncdtree.result.kept import ItemsInMemory, KeptItems
from ncdtree.result.seed_index import items_by_place
from ncdtree.result.works import LINK, Evidence, Fingerprints

ITEMS_A_TASK, PAIRS_A_TASK = 128, 256
_TRIED, _NEAR = 32, 0.95  # items that tell how many phrases all have; the distance of pairs that go to one task
_FINGERPRINTS = Step("works", "fingerprints", (0.0, 0.45))
_NEAREST = Step("works", "nearest", (0.45, 0.55))
_CLOSER_LOOK = Step("works", "links", (0.55, 0.99))

Sent = TypeVar("Sent")  # of each item of a pair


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
        run.record.parts = {}


class _Before(NamedTuple):
    """What an update takes over."""

    evidence: Evidence
    origin: Ints  # each item's number before, or NEW


def _before(run: Run) -> _Before | None:
    old = run.before
    record = run.record
    evidence = old and old.evidence
    if not (old and old.files and evidence and evidence.fingerprints and record.update and record.files):
        return None
    origin = record.update.origin
    hashes = zip(record.files.sha256, origin.tolist(), strict=True)
    is_same = np.array([was != NEW and old.files.sha256[was] == own for own, was in hashes])
    holds = is_same.any() and evidence.threshold <= run.settings.works.threshold
    return _Before(evidence, np.where(is_same, origin, NEW)) if holds else None


def _of_notes(run: Run) -> Evidence | None:
    team = run.team
    items = run.record.items if team.is_root else None
    parts = run.record.parts if team.is_root else {}
    before = team.for_root(lambda: _before(run))
    threshold = team.broadcast(before.evidence.threshold if before else run.settings.works.threshold)
    candidates = f"candidates at {threshold}"
    if team.broadcast(candidates not in parts):
        found = _phrase_candidates(run, items, before, threshold)
        parts.clear()
        parts |= dict(zip((candidates, *Fingerprints._fields), found, strict=False))
        save_unless_complete(run, milestone=True)
    code = Code(*team.broadcast(parts.get("code")))

    def notes_of(numbers: Ints) -> list[Music]:
        assert items
        return list(map(Music, items.notes(numbers), parts["rows"]["junk"][numbers].tolist()))

    links = _links(run, parts.get(candidates), notes_of, partial(links_of_notes, code=code, threshold=threshold))
    if not team.is_root:
        return None
    if before:
        links = np.append(carried_links(*before), links)
    prints = Fingerprints._make(map(parts.__getitem__, Fingerprints._fields))
    kept = (lambda: prints) if run.settings.distance.candidates else None
    return Evidence(threshold, _in_order(links), prints.rows["junk"].copy(), prints.rows["disorder"].copy(), kept)


def _phrase_candidates(run: Run, items: KeptItems | None, before: _Before | None, threshold: float) -> list[np.ndarray]:
    """Return, on rank 0, the candidates and all items' fingerprints."""
    team = run.team
    count = items.count if items else 0
    new = np.flatnonzero(before.origin == NEW) if before else np.arange(count)
    prints = _fingerprints(run, items, new, before)
    lists = prints and PhraseLists.of(prints.hashes, prints.rows["listed"], Code(*prints.code))
    shared = PhraseLists._make(team.share(lists[field] if lists else None) for field in range(len(PhraseLists._fields)))
    pitches = team.share(prints.rows["pitches"].copy() if prints else None)
    del lists

    def list_nearest(numbers: Ints) -> Sequence[np.ndarray]:
        nearest = shared.nearest(numbers)
        return nearest.item, nearest.distance.astype(np.float32), have_same_pitches(numbers, nearest.item, pitches)

    listed = in_tasks(run, _NEAREST, len(new), 4 * ITEMS_A_TASK, new.__getitem__, list_nearest)
    if not (prints and listed):
        return [np.empty(0, CANDIDATE), *(prints or ())]
    shares = Shares.of(new, NeighbourLists(*listed[:2]), shared.sizes)
    prints.background[new] = backgrounds_of(shares, count, np.delete(prints.background, new))
    return [shares.candidates(prints.background, threshold, listed[2]), *prints]


def _fingerprints(run: Run, items: KeptItems | None, new: Ints, before: _Before | None) -> Fingerprints | None:
    """Return those of all items on rank 0. The new ones have no backgrounds yet."""
    team = run.team
    old = team.for_root(lambda: before.evidence.fingerprints() if before and before.evidence.fingerprints else None)
    sample = items_by_place(run.record.files.sha256)[:SAMPLE] if items and run.record.files and not old else new[:0]

    def of_so_many() -> int:
        assert items
        return int(old.one_in[0]) if old else one_in(items.notes(np.sort(sample[:_TRIED])), items.count)

    def task_of(places: Ints) -> tuple[list[bytes], int, np.ndarray]:
        assert items
        return items.notes(new[places]), step, np.isin(new[places], sample)

    step = team.on_root(of_so_many)
    taken = in_tasks(run, _FINGERPRINTS, len(new), ITEMS_A_TASK, task_of, lambda task: fingerprints_of(*task))
    if not items:
        return None
    if old and before:
        return carried_fingerprints(old, before.origin, *taken[:2])
    rows, hashes, to_learn = taken
    code = learn([own for own in np.split(to_learn, rows["to_learn"][rows["to_learn"] > 0].cumsum()) if len(own)])
    return Fingerprints(rows, hashes, np.zeros(len(rows), np.float32), np.array(code, np.uint32), np.array([step]))


def _in_order(links: np.ndarray) -> np.ndarray:
    return np.asarray(links[np.lexsort(links["items"].T[::-1])])


def _by_rule(run: Run, rule: WorksRule) -> Evidence | None:
    team = run.team
    threshold = run.settings.works.threshold
    items = (ItemsInMemory(run.items) if run.items else run.record.items) if team.is_root else None

    def candidates() -> np.ndarray:
        sizes = run.record.compressed_sizes
        shares = Shares.of(np.arange(len(sizes)), run.record.distances.nearest(NEAREST), sizes)
        return shares.candidates(rule.backgrounds(shares.lists.item, shares.shares, sizes), threshold)

    def encoded(numbers: Ints) -> list[bytes]:
        assert items
        return list(map(items.read(numbers).view(0), range(len(numbers))))

    links = _links(run, team.for_root(candidates), encoded, partial(links_by_rule, rule=rule, threshold=threshold))
    if not items:
        return None
    links = without_false_copies(_in_order(links), run.record)
    hiss = run.record.metadata.of_headers.get("hiss", [""] * items.count)
    return Evidence(threshold, links, np.zeros(items.count, np.uint8), np.array([float(text or 0) for text in hiss]))


def _links(
    run: Run,
    candidates: np.ndarray | None,
    contents: Callable[[Ints], list[Sent]],
    look: Callable[[np.ndarray, dict[int, Sent]], np.ndarray],
) -> np.ndarray:
    """Look at rank 0's candidates. Those of one work go together, so that few items are unpacked twice."""
    pairs = np.empty(0, CANDIDATE) if candidates is None else candidates
    near = linked_sets(int(pairs["items"].max(initial=0)) + 1, pairs["items"][pairs["distance"] < _NEAR])
    pairs = pairs[np.argsort(near[pairs["items"]].min(axis=1), kind="stable")]

    def task_of(numbers: Ints) -> tuple[np.ndarray, dict[int, Sent]]:
        items = np.unique(pairs["items"][numbers])
        return pairs[numbers], dict(zip(items.tolist(), contents(items), strict=True))

    step = _CLOSER_LOOK._replace(name=f"links at {run.settings.works.threshold}")
    found = in_tasks(run, step, len(pairs), PAIRS_A_TASK, task_of, lambda task: [look(*task)])
    return np.concatenate([np.empty(0, LINK), *found])
