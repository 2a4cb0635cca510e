"""The beginning of a launch: read the input, and set the run's record, be it a new one, a saved one or an update."""

import contextlib
from functools import partial

from ncdtree.auto import settle
from ncdtree.config.schema import Job, stored_settings
from ncdtree.disk.shelf import copies_in
from ncdtree.encodings.item import EncodedItem
from ncdtree.inputs.sources import Found
from ncdtree.job import resume, update
from ncdtree.job.context import Run
from ncdtree.job.stages.reading.encode import encode_sources, hash_sources, pack
from ncdtree.job.stages.reading.finding import find_items
from ncdtree.job.stages.reading.new_record import files_record, matrix_record
from ncdtree.job.stages.reading.shards import ShardedItems
from ncdtree.job.update.removal import check_removal
from ncdtree.result.kept import ItemsInMemory
from ncdtree.result.record import Record
from ncdtree.store.disk_use import size_warning
from ncdtree.store.shards import ShardFolder


def with_matrix(run: Run, asked: Job, saved: Record | None) -> Job:
    """Set the run's record, and return the job with its choices made."""

    def read() -> Job:
        stored = settle.as_stored(asked, stored_settings(saved.config)) if saved else asked
        job, fresh = settle.for_matrix_file(stored, partial(matrix_record, run), lambda record: len(record.labels))
        resume.adopt(run, job, saved, fresh)
        if not saved and (warning := size_warning(job, len(fresh.labels))):
            run.log.warning(warning)
        return job

    run.settings = job = run.team.on_root(read)
    return job


def with_files(run: Run, asked: Job, saved: Record | None, updating: update.UpdateRequest | None) -> Job:
    """Do likewise, and give the run the items' bytes too, unless they are in shards or no longer needed."""
    with copies_in(ShardFolder(asked.output).folder) if run.team.is_root else contextlib.nullcontext():
        return _with_files(run, asked, saved, updating)


def _with_files(run: Run, asked: Job, saved: Record | None, updating: update.UpdateRequest | None) -> Job:
    team = run.team
    job, found = team.for_root(lambda: find_items(asked, saved, bool(updating), run.log)) or (asked, Found())
    run.settings = job = team.broadcast(job)
    if team.is_root and not saved and (warning := size_warning(job, len(found.sources))):
        run.log.warning(warning)
    run.code = team.on_root(lambda: saved.code if saved else None)
    hashed: list[EncodedItem] | None = None
    plan = None
    if updating:
        hashed = hash_sources(run, found.sources)
        plan, saved = update.begin(run, job, updating, saved, found, hashed)
    encodes = team.on_root(lambda: not saved or resume.needs_encoded_items(job, saved))
    shards = ShardedItems(run, job, found.sources) if encodes and job.distance.neighbours else None
    if encodes and run.encoding.reads_recordings and not shards:
        items = ShardedItems(run, job, found.sources).encode_whole()
    elif encodes:
        items = shards.encode() if shards else encode_sources(run, found.sources)
    else:
        items = hash_sources(run, found.sources) if hashed is None else hashed

    def set_record() -> None:
        if saved:
            resume.match_files(run, job, saved, found.sources, items)
            if resume.follow_files(saved, found.sources) and updating:
                run.gains.add("the new paths of its files")
        fresh = saved if saved and not encodes else files_record(job, found, items)
        fresh.code = run.code
        fresh.items = shards.files(items) if shards else fresh.items
        if plan and not saved:
            fresh.update = update.update_of(plan, fresh)
        if plan and updating and not updating.allows_removal:
            check_removal(job, updating.file, plan.old, saved or fresh)
        resume.adopt(run, job, saved, fresh)
        if plan and not saved:
            update.take_over_distances(run, plan)

    team.on_root(set_record)
    run.known = None
    if shards or not encodes:
        return job
    notes = [item.notes for item in items if item.views]
    packed = pack(team, items)
    if team.is_root and job.keeps_items:
        run.gains |= set() if run.record.items else {"its notes" if any(notes) else "its encoded items"}
    if team.is_root and (job.keeps_items or any(notes)):  # the works need the notes, whether or not they are kept
        run.record.items = ItemsInMemory(packed, notes)
    run.items = packed
    return job
