"""The first step of reading: which items a job has. Only rank 0 acts here."""

import contextlib
import os
from collections.abc import Callable

from ncdtree.collection.folders import find_sources
from ncdtree.collection.kinds import advice, audio_warnings
from ncdtree.collection.labels import alike_groups
from ncdtree.collection.manifest import read_manifest
from ncdtree.collection.sources import Found
from ncdtree.config.schema import Job
from ncdtree.errors import InputError
from ncdtree.formats.reading import records_of, takes_any_file
from ncdtree.limits import MIN_ITEMS, check_count
from ncdtree.model.works import spelling_warnings
from ncdtree.pipeline.context import Run
from ncdtree.store.item_files import ShardFolder
from ncdtree.store.set_aside import SetAside
from ncdtree.store.view_files import ViewFiles
from ncdtree.words import printable


def find_items(run: Run, job: Job) -> Found:
    """Return the job's files, and log what was passed over."""
    if job.input.manifest:
        found = read_manifest(job.input.manifest, job.input.code_page, not takes_any_file(job.encoding().formats))
    else:
        found = find_sources(job.input.paths, job.kinds(), job.input.unit, _output_test(job))
    found.warnings += alike_groups(source.group for source in found.sources)
    found.warnings += spelling_warnings([source.work for source in found.sources])
    passed = ", ".join(f"{count} {why}" for why, count in found.passed_over.items())
    count = f"found {len(found.sources)} items"
    run.log.line(f"{count}; passed over {passed}" if passed else count)
    try:
        check_count(len(found.sources), bool(job.distance.neighbours))
    except InputError as error:
        where = printable(job.input.manifest or ", ".join(map(str, job.input.paths[:5])))
        hints = _hints(job, found) if len(found.sources) < MIN_ITEMS else []
        raise InputError("\n  ".join([f"{where}: {error}", *found.faults, *hints])) from error
    files = (file for source in found.sources for file in source.files)
    found.warnings += audio_warnings(job.encoding().formats, files, found.others)
    return found


def _hints(job: Job, found: Found) -> list[str]:
    """Say how there might be more items."""
    hints = list(found.warnings)
    for source in found.sources if job.input.unit == "file" else ():
        with contextlib.suppress(InputError):
            if (count := len(records_of(job.encoding().formats, source.path))) > 1:
                hints.append(f"{printable(source.path)} has {count} records: input.unit: record makes each an item")
    is_right_encoding = hints or found.sources or found.faults or found.passed_over["not among input.formats"]
    return hints + advice(found.others, or_raw=not is_right_encoding)


def _output_test(job: Job) -> Callable[[str], bool]:
    """Return the test for the real paths of the files that the job itself writes."""
    outputs = {os.path.realpath(path) for path in (*job.outputs, *SetAside.of(job.output))}
    folders = tuple(f"{kind(job.output).folder}{os.sep}" for kind in (ViewFiles, ShardFolder))
    return lambda real: real in outputs or real.startswith(folders)
