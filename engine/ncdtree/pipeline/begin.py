"""The beginning of a launch: read the input, and set the run's record, be it a new one, a saved one or an update."""

from ncdtree.collection.sources import Found
from ncdtree.config.schema import Job
from ncdtree.distance.packed_items import PackedItems
from ncdtree.model.kept import ItemsInMemory
from ncdtree.model.record import Record
from ncdtree.pipeline import resume, update
from ncdtree.pipeline.context import Run
from ncdtree.pipeline.stages.reading.encode import encode_sources, hash_sources
from ncdtree.pipeline.stages.reading.finding import find_items
from ncdtree.pipeline.stages.reading.new_record import files_record, matrix_record
from ncdtree.pipeline.stages.reading.packed_items import pack
from ncdtree.pipeline.stages.reading.shards import ShardedItems
from ncdtree.store.disk_use import size_warning
from ncdtree.store.result_file import ResultFile


def with_matrix(run: Run, job: Job, saved: Record | None) -> PackedItems | None:
    """Set the run's record. A ready matrix has no items to return."""
    run.team.on_root(lambda: resume.adopt(run, job, saved, matrix_record(run, job)))
    if run.team.is_root and not saved and (warning := size_warning(job, len(run.record.labels))):
        run.log.warning(warning)
    return None


def with_files(run: Run, job: Job, saved: Record | None, file_to_update: ResultFile | None) -> PackedItems | None:
    """Set the run's record, and return the items' bytes unless they are in shards, or no longer needed."""
    team, old, hashed = run.team, None, None
    found = team.for_root(lambda: find_items(run, job)) or Found()
    if team.is_root and not saved and (warning := size_warning(job, len(found.sources))):
        run.log.warning(warning)
    run.code = team.on_root(lambda: saved.code if saved else None)
    if file_to_update:
        hashed = hash_sources(run, found.sources)
        if team.on_root(lambda: saved is not None and update.is_needed(saved, found.sources, hashed)):
            file_to_update.begin_update()
            old, saved = saved, update.begin(run, job, saved, found.sources, hashed)
    encodes = team.on_root(lambda: not saved or resume.needs_encoded_items(job, saved))
    shards = ShardedItems(run, job, found.sources) if encodes and job.distance.neighbours else None
    if encodes and run.encoding.hears and not shards:
        items = ShardedItems(run, job, found.sources).encode_whole()
    elif encodes:
        items = shards.encode() if shards else encode_sources(run, found.sources)
    else:
        items = hash_sources(run, found.sources) if hashed is None else hashed

    def set_record() -> None:
        if saved:
            resume.match_files(run, job, saved, found.sources, items)
            if resume.follow_files(saved, found.sources) and file_to_update:
                run.gains.add("the new paths of its files")
        fresh = saved if saved and not encodes else files_record(job, found, items)
        fresh.code, fresh.items = run.code, shards.files(items) if shards else fresh.items
        if old and not saved:
            fresh.update = update.update_of(old, fresh)
        resume.adopt(run, job, saved, fresh)
        if old and not saved:
            update.take_over_distances(run, old)

    team.on_root(set_record)
    run.known = None
    if shards or not encodes:
        return None
    lines, packed = [item.lines for item in items if item.views], pack(team, items)
    if team.is_root and job.keeps_items:
        run.gains |= set() if run.record.items else {"its encoded items"}
        run.record.items = ItemsInMemory(packed, lines)
    return packed
