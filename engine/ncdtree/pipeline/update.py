"""`run --update`: make a new record of the files as they now are, and hand it all that still holds of the old one.

The stages then do only what that record lacks, as in a job that resumes. Until it is complete it is saved beside the
old result, and never over it.
"""

import hashlib
from collections.abc import Sequence

import numpy as np

from ncdtree.analysis.findings import findings_of
from ncdtree.analysis.neighbours import neighbours_in
from ncdtree.analysis.numbering import level_before
from ncdtree.analysis.works import works_in
from ncdtree.arrays import Ints
from ncdtree.collection.sources import Source
from ncdtree.config.schema import Job
from ncdtree.encodings.item import EncodedItem
from ncdtree.errors import InputError
from ncdtree.formats.table import MUSIC, READER_VERSION
from ncdtree.index.carry_over import carried_graph, carried_tree
from ncdtree.index.changes import match_items
from ncdtree.log import Log
from ncdtree.model.record import Record
from ncdtree.model.update import NEW, Numbers, Update
from ncdtree.pipeline import resume, same_job
from ncdtree.pipeline.context import Run
from ncdtree.pipeline.stages.distances.reuse import in_common, take_over
from ncdtree.store.known_items import KnownItems
from ncdtree.store.set_aside import SetAside
from ncdtree.words import listing, printable

_LEAST_LANDMARKS = 0.5  # of those that a fresh run would take
_TRIED_BESIDE = 30  # of a new item's nearest


def check_job(job: Job) -> None:
    """Refuse a job that has no files."""
    if job.input.matrix:
        raise InputError("--update takes in changed files, and this job reads ready distances; use --restart instead")


def is_needed(old: Record, sources: Sequence[Source], hashed: Sequence[EncodedItem]) -> bool:
    """Tell whether the items differ from a complete record's, or may be read otherwise now."""
    is_read_alike = old.versions.get("reader") == READER_VERSION
    return not is_read_alike or bool(same_job.item_changes(old, same_job.identity_now(sources, hashed)))


def begin(
    run: Run, job: Job, old: Record | None, sources: Sequence[Source], hashed: Sequence[EncodedItem]
) -> Record | None:
    """On every rank: give the run its known items. Rank 0, which has the old record, gets any work to go on from."""
    run.known = run.team.on_root(lambda: _known_items(job, old, sources, hashed) if old else None)
    return run.team.for_root(lambda: _unfinished(job, old, sources, hashed, run.log) if old else None)


def _known_items(job: Job, old: Record, sources: Sequence[Source], hashed: Sequence[EncodedItem]) -> KnownItems | None:
    """Return the items that need no encoding, if the old result keeps them as this version would."""
    if not old.items or old.versions.get("reader") != READER_VERSION:
        return None
    if job.encoding().formats is MUSIC and old.items.lines(np.arange(1)) is None:
        return None
    if job.encoding().names_traits and old.items.named_traits(np.arange(1)) is None:
        return None
    has_sizes = old.versions["compressor"] == job.compressor().version
    return KnownItems.of(old, sources, [item.sha256 for item in hashed], has_sizes)


def _unfinished(
    job: Job, old: Record, sources: Sequence[Source], hashed: Sequence[EncodedItem], log: Log
) -> Record | None:
    """Return the saved work of an earlier launch of this very update. Any other is dropped: the result is whole."""
    if not (path := SetAside.of(job.output).update).exists():
        return None
    try:
        saved = resume.saved_record(job.model_copy(update={"output": path}), False, log)
    except InputError:
        saved = None
    if saved and saved.update and saved.update.base == _name_of(old) and not is_needed(saved, sources, hashed):
        return saved
    log.line(f"{printable(path)} is damaged, or is of other files or settings, so the update begins again")
    return None


def _name_of(record: Record) -> str:
    assert record.files and record.tree
    return hashlib.sha256(ascii((record.tree.newick, record.files.encoded_sha256)).encode()).hexdigest()


def update_of(old: Record, fresh: Record) -> Update:
    """Return what is to become of the old record's items."""
    assert old.tree
    (origin, before, changes), found, last = match_items(old, fresh), findings_of(old), old.update

    def numbers(parts: Ints, earlier: Numbers | None) -> Numbers:
        highest = max(int(parts.max()), earlier.highest if earlier else 0)
        return Numbers(np.where(before == NEW, 0, parts[before]), highest)

    main, clusters = max(found.level - 1, 0), [level.cluster for level in found.levels] or [found.cluster]
    levels = [numbers(parts, level_before(last, place, main) if last else None) for place, parts in enumerate(clusters)]
    works = numbers(works_in(old).work, last.works if last else None)
    full_run, drift = (last.full_run, last.drift) if last else (len(old.labels), 0)
    drift += len(changes.added) + len(changes.changed) + len(changes.removed)
    return Update(_name_of(old), changes, origin, old.tree.joins, levels, main, works, full_run, drift)


def take_over_distances(run: Run, old: Record) -> None:
    """Give the run's new record the distances that still hold, and say what has changed."""
    record, update, n = run.record, run.record.update, len(run.record.labels)
    assert update
    for kind, labels in update.changes._asdict().items():
        if labels:
            run.log.line(f"update: {len(labels):,} {kind}: {listing(labels)}")
    if not any(update.changes):
        run.log.line("update: the items are the same, but for their order, their reader or the files that are skipped")
    record.pairs.library_only = old.pairs.library_only
    if not old.sparse:
        if any(view.distances is None for view in old.views.values()):
            run.log.line("update: the result has not kept its views (distance.keep_views), so all pairs are measured")
        take_over(run, in_common(old, record))
        return
    count, wanted = min(run.settings.distance.neighbours or 0, n - 1), min(run.settings.pair_measure().landmarks, n)
    if not (graph := carried_graph(old.sparse, update.origin, count, _LEAST_LANDMARKS * wanted)):
        run.log.line("update: too few of the result's landmarks are left for these items, so all pairs are measured")
    record.sparse = graph or record.sparse


def begin_from_old_tree(record: Record) -> None:
    """Once its distances are known, give an update's search the tree to go on from."""
    if record.update and record.progress and record.progress.best is None:
        nearest = neighbours_in(record, _TRIED_BESIDE)
        record.progress.best = carried_tree(record.update.tree, record.update.origin, nearest)
