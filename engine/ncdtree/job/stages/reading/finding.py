"""The first step of reading: which items a job has, and what its keys of `auto` come to. Only rank 0 acts here."""

import contextlib
import os
from collections.abc import Callable
from dataclasses import replace

from ncdtree.auto import settle
from ncdtree.config.load import with_keys
from ncdtree.config.schema import Job, stored_settings
from ncdtree.errors import InputError
from ncdtree.formats.reading import pieces_in, records_of
from ncdtree.inputs.finder import Finder
from ncdtree.inputs.kinds import advice, unread_music_warnings
from ncdtree.inputs.labels import alike_groups
from ncdtree.inputs.sources import OTHER_FORMATS, Found
from ncdtree.limits import MIN_ITEMS
from ncdtree.log import Log
from ncdtree.result.record import Record
from ncdtree.result.works import spelling_warnings
from ncdtree.store.old_results import passed_over_then
from ncdtree.store.set_aside import SetAside
from ncdtree.store.shards import ShardFolder
from ncdtree.store.view_files import ViewFiles
from ncdtree.words import counted, printable


def find_items(asked: Job, saved: Record | None, updates: bool, log: Log) -> tuple[Job, Found]:
    """Return the job with all its choices made, and its files. Log what was passed over."""
    job = settle.as_stored(asked, stored_settings(saved.config)) if saved else asked
    finder = _finder(job, saved, updates)
    job, found = settle.for_files(job, finder, log)
    if saved and updates:
        if asked.input.unit == "auto" and _has_its_first_books(job, saved, found):
            job, found = settle.for_files(with_keys(job, {"input.unit": "auto"}), finder, log)
        job = settle.grown(asked, job, len(found.sources), log)
    found.warnings += alike_groups(source.group for source in found.sources)
    found.warnings += spelling_warnings([source.work for source in found.sources])
    passed = ", ".join(f"{count} {why}" for why, count in found.passed_over.items())
    count = f"found {len(found.sources)} items"
    log.line(f"{count}; passed over {passed}" if passed else count)
    if saved and asked.input.formats == ["auto"] and found.passed_over[OTHER_FORMATS]:
        files_left = counted(found.passed_over[OTHER_FORMATS], "file")
        cure = "to take them in, run with --update --set input.formats=all"
        log.warning(f"passed over {files_left} of other formats, as this result's job always has; {cure}")
    # What an update cannot read may still stand for many stored items.
    may_keep_more = updates and saved and saved.items and (found.sources or found.unreadable)
    try:
        if not (may_keep_more and len(found.sources) < MIN_ITEMS):
            job.check_count(len(found.sources))
    except InputError as error:
        where = printable(job.input.manifest or ", ".join(map(str, job.input.paths[:5])))
        hints = _hints(job, found) if len(found.sources) < MIN_ITEMS else []
        raise InputError("\n  ".join([f"{where}: {error}", *found.faults, *hints])) from error
    files = (file for source in found.sources for file in source.files)
    found.warnings += unread_music_warnings(job.encoding().formats, files, found.others)
    return job, found


def _finder(job: Job, saved: Record | None, updates: bool) -> Finder:
    finder = replace(job.finder(), is_output=_output_test(job))
    if not (saved and saved.files):
        return finder
    paths = [*saved.files.path, *(row.path for row in saved.skipped)]
    kinds = replace(finder.kinds, stored=paths)
    if not updates:
        kinds = replace(kinds, waits_for_update=passed_over_then(saved.made_with, job.input.formats, paths))
    return replace(finder, kinds=kinds)


def _has_its_first_books(job: Job, saved: Record, found: Found) -> bool:
    """Tell whether files of several tunes have come to a result that has a file for an item only since it had none."""
    if job.input.unit != "file" or not job.input.paths:
        return False
    formats = [kind for kind in job.encoding().formats if kind.records_are_pieces]
    books = {source.label for source in found.sources if pieces_in(formats, source.path) > 1}
    return bool(books) and books.isdisjoint(saved.labels)


def _hints(job: Job, found: Found) -> list[str]:
    """Say how there might be more items."""
    hints = list(found.warnings)
    for source in found.sources if job.input.unit == "file" else ():
        with contextlib.suppress(InputError):
            count = len(records_of(job.encoding().formats, source.path))
            if count > 1:
                hints.append(f"{printable(source.path)} has {count} records: input.unit: record makes each an item")
    is_right_encoding = hints or found.sources or found.faults or found.passed_over[OTHER_FORMATS]
    return hints + advice(found.others, or_raw=not is_right_encoding)


def _output_test(job: Job) -> Callable[[str], bool]:
    """Return the test for the real paths of the files that the job itself writes."""
    outputs = {os.path.realpath(path) for path in (*job.outputs, *SetAside.of(job.output))}
    folders = tuple(f"{kind(job.output).folder}{os.sep}" for kind in (ViewFiles, ShardFolder))
    return lambda real: real in outputs or real.startswith(folders)
