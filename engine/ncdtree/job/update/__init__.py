"""`run --update`: make a new record of the files as they now are, and hand it all that still holds of the old one.

The stages then do only what that record lacks, as in a job that resumes. Until it is complete it is saved beside the
old result, and never over it.
"""

import hashlib
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ncdtree.analysis.findings import findings_of
from ncdtree.analysis.numbering import level_before
from ncdtree.analysis.works.found import works_in
from ncdtree.arrays import Ints
from ncdtree.config.schema import Job, stored_settings
from ncdtree.distance.landmarks import NEW
from ncdtree.encodings.item import EncodedItem
from ncdtree.errors import InputError
from ncdtree.inputs.sources import Found, Source
from ncdtree.job import resume, same_job
from ncdtree.job.context import Run
from ncdtree.job.update.carry_over import carried_tree, carry_distances_over, keeps_landmarks
from ncdtree.job.update.matching import match_items
from ncdtree.job.update.unreadable import KEEPS, keep_stored_items
from ncdtree.log import Log
from ncdtree.result.record import Record
from ncdtree.result.update import Numbers, Update
from ncdtree.result.warning_kinds import summed_up
from ncdtree.store.known_items import KnownItems
from ncdtree.store.result_file import ResultFile
from ncdtree.store.set_aside import SetAside
from ncdtree.words import listing, printable

_OUTGROWN = 0.25  # of the items that the landmarks and the code were learnt from, which have come, changed or gone
_TRIED_BESIDE = 30  # of a new item's nearest


class UpdateRequest(NamedTuple):
    """An update that the user has asked for, of a complete result."""

    file: ResultFile
    allows_removal: bool


class Plan(NamedTuple):
    """An update that is needed."""

    old: Record
    learns_again: bool  # its landmarks and its code, and so measures all pairs


def check_job(job: Job) -> None:
    """Refuse a job that has no files."""
    if job.input.matrix:
        raise InputError("--update takes in changed files, and this job reads ready distances; use --restart instead")


def begin(
    run: Run, job: Job, request: UpdateRequest, old: Record | None, found: Found, hashed: list[EncodedItem]
) -> tuple[Plan | None, Record | None]:
    """On every rank: give the run its known items and its code.

    Rank 0, which has the old record and the files, gets the plan if there is anything to update, and the record to go
    on from, if any.
    """
    told = len(found.warnings)
    unreadable = keep_stored_items(run, old, found, hashed)

    def on_root() -> tuple[Plan | None, Record | None]:
        assert old
        run.known = _known_items(job, old, found.sources, hashed, unreadable)
        if not _differs(job, old, found.sources, hashed):
            _renew_warnings(run, old, found.warnings[told:])
            return None, old
        request.file.begin_update()
        run.before = old if _is_read_alike(job, old) else None
        plan = Plan(old, _is_outgrown(job, old, found.sources, hashed))
        if run.known and run.before and not plan.learns_again:
            run.known.stay = run.known.has_sizes and job.pair_measure().is_tuned and bool(job.distance.neighbours)
        unfinished = _unfinished(job, old, found.sources, hashed, run.log)
        run.code = unfinished.code if unfinished else None if plan.learns_again else old.code
        return plan, unfinished

    outcome = run.team.for_root(on_root) or (None, None)
    run.code = run.team.broadcast(run.code)
    return outcome


def _renew_warnings(run: Run, old: Record, now: list[str]) -> None:
    """Tell which stored items a result that stays as it is keeps, and drop such warnings as no longer hold."""
    for warning in summed_up([warning for warning in now if warning not in old.warnings]):
        run.log.warning(warning)
    current = [warning for warning in old.warnings if KEEPS not in warning or warning in now]
    if current != old.warnings:
        old.warnings = current
        run.gains.add("fewer warnings")


def _differs(job: Job, old: Record, sources: Sequence[Source], hashed: Sequence[EncodedItem]) -> bool:
    """Tell whether the items differ from a record's, or may be read otherwise now."""
    return not _is_read_alike(job, old) or bool(same_job.item_changes(old, same_job.identity_now(sources, hashed)))


def _is_read_alike(job: Job, old: Record) -> bool:
    """Tell whether a record's items are what their files would give now. An earlier release kept no notes."""
    lacks_notes = job.encoding().keeps_notes and old.items and not old.items.has_notes
    return old.made_with.get("reader") == job.encoding().reader_version and not lacks_notes


def _is_outgrown(job: Job, old: Record, sources: Sequence[Source], hashed: Sequence[EncodedItem]) -> bool:
    """Tell whether the landmarks or the code no longer stand for the collection. The files' hashes must tell it."""
    assert old.files
    if stored_settings(old.config).distance.neighbours != job.distance.neighbours:  # it has outgrown its matrix
        return True
    if not keeps_landmarks(job, len(sources)) and old.code is None:  # it has neither
        return False
    before = {*old.files.sha256, *(row.sha256 for row in old.skipped)}
    now = {item.sha256 for item in hashed}
    labels = {source.label for source in sources}
    come_or_changed = sum(item.sha256 not in before for item in hashed)
    gone = sum(
        sha256 not in now and label not in labels for sha256, label in zip(old.files.sha256, old.labels, strict=True)
    )
    learnt_from, drift = _since_full_run(old)
    return drift + come_or_changed + gone > _OUTGROWN * learnt_from


def _since_full_run(old: Record) -> tuple[int, int]:
    return (old.update.full_run, old.update.drift) if old.update else (len(old.labels), 0)


def _known_items(
    job: Job, old: Record, sources: Sequence[Source], hashed: Sequence[EncodedItem], unreadable: dict[Path, int]
) -> KnownItems | None:
    """Return the items that need no encoding, and those that can have none."""
    if not old.items or not old.files:
        return None
    known = KnownItems(old, has_sizes=old.made_with["compressor"] == job.compressor().version)
    by_hash = {sha256: number for number, sha256 in enumerate(old.files.sha256)} if _is_read_alike(job, old) else {}
    for source, item in zip(sources, hashed, strict=True):
        names_its_files = len(source.files) > 1 and job.encoding().keeps_notes  # which may have other names now
        number = unreadable.get(source.path, None if names_its_files else by_hash.get(item.sha256))
        if number is not None:
            known.by_file[source.files[0]] = number, source.path
    return known


def _unfinished(
    job: Job, old: Record, sources: Sequence[Source], hashed: Sequence[EncodedItem], log: Log
) -> Record | None:
    """Return the saved work of an earlier launch of this very update. Any other is dropped: the result is whole."""
    path = SetAside.of(job.output).update
    if not path.exists():
        return None
    try:
        saved = resume.saved_record(job.model_copy(update={"output": path}), False, log)
    except InputError:
        saved = None
    if saved and saved.update and saved.update.base == _name_of(old) and not _differs(job, saved, sources, hashed):
        return saved
    log.line(f"{printable(path)} is damaged, or is of other files, settings or readers, so the update begins again")
    return None


def _name_of(record: Record) -> str:
    assert record.files and record.tree
    return hashlib.sha256(ascii((record.tree.newick, record.files.encoded_sha256)).encode()).hexdigest()


def update_of(plan: Plan, fresh: Record) -> Update:
    """Return what is to become of the old record's items."""
    old = plan.old
    assert old.tree
    origin, before, changes = match_items(old, fresh)
    found = findings_of(old)
    last = old.update

    def numbers(parts: Ints, earlier: Numbers | None) -> Numbers:
        highest = max(int(parts.max()), earlier.highest if earlier else 0)
        return Numbers(np.where(before == NEW, 0, parts[before]), highest)

    main = max(found.level - 1, 0)
    clusters = [level.cluster for level in found.levels] or [found.cluster]
    levels = [numbers(parts, level_before(last, place, main) if last else None) for place, parts in enumerate(clusters)]
    old_works = works_in(old)
    works = numbers(old_works.work, last.works if last else None)
    keep = np.where(before == NEW, -1, old_works.advice.keep[before])
    full_run, drift = _since_full_run(old)
    drift += len(changes.added) + len(changes.changed) + len(changes.removed)
    if plan.learns_again:
        origin = np.full_like(origin, NEW)
        full_run = len(fresh.labels)
        drift = 0
    return Update(_name_of(old), changes, origin, old.tree.joins, levels, main, works, keep, full_run, drift)


def take_over_distances(run: Run, plan: Plan) -> None:
    """Give the run's new record the distances that still hold, and say what has changed."""
    old = plan.old
    record = run.record
    update = record.update
    assert update
    for kind, labels in update.changes._asdict().items():
        if labels:
            run.log.line(f"update: {len(labels):,} {kind}: {listing(labels)}")
    if not any(update.changes):
        run.log.line("update: the items are the same, but for their order, their reader or the files that are skipped")
    record.pairs.library_only = old.pairs.library_only
    if plan.learns_again:
        run.log.line("update: the collection has outgrown its landmarks or its code, so all pairs are measured again")
        return
    if why := carry_distances_over(run, old, update.origin):
        run.log.line(f"update: {why}, so all pairs are measured")


def begin_from_old_tree(record: Record) -> None:
    """Once its distances are known, give an update's search the tree to go on from."""
    if record.update and record.progress and record.progress.best is None:
        nearest = record.distances.nearest(_TRIED_BESIDE)
        record.progress.best = carried_tree(record.update.tree, record.update.origin, nearest)
