"""`ncdtree init`: a short, commented job with the best settings for the files that it is shown.

`survey.py` looks at the files, `choices.py` picks the settings that suit them, and this module writes those as YAML.
"""

import os
import re
import sys
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

import yaml

from ncdtree.auto.choices import Choice
from ncdtree.auto.encoding import Aim
from ncdtree.config.load import load_settings
from ncdtree.encodings.table import ENCODINGS
from ncdtree.errors import InputError
from ncdtree.formats.reading import takes_any_file
from ncdtree.job.init.choices import choices
from ncdtree.job.init.survey import Survey, survey
from ncdtree.limits import check_count
from ncdtree.words import counted, printable

_FAULTS_TOLD = 5


def job_for(
    paths: Sequence[Path], job: Path | None, paper: bool = False, encoding: str | None = None, versions: bool = False
) -> tuple[str, list[str]]:
    """Return the text of a job that is to lie at this path, or in the current folder, and what to tell its user."""
    if job and os.path.lexists(job):
        raise InputError(f"{printable(job)}: it exists already; name another file with -o")
    folder = Path(os.path.realpath(job.parent if job else "."))
    paths = [Path(os.path.abspath(_resolving_dots(path))) for path in paths]
    named = ENCODINGS.get(load_settings({"input": {"encoding": encoding}}).input.encoding)
    if versions and named and not named.tells_versions:
        raise InputError("--versions and --encoding each choose the encoding; give one of them")
    # The files decide between the encodings that find works, unless the named one reads every kind.
    seeks_works = (named.tells_versions and not named.reads_recordings) if named else versions
    if seeks_works:
        found = survey(paths, Aim.SAME_PIECE, None)
    else:
        found = survey(paths, Aim.PAPER if paper else Aim.CLUSTERS, named)
    if paper and found.encoding and found.encoding.tells_versions:
        raise InputError(f"{found.encoding.name} has a code of its own, so it does not go with --paper")
    if paper:
        check_count(found.count)
    takes_all = found.key == "paths" and found.encoding and takes_any_file(found.encoding.formats)
    if job and takes_all and any(folder.is_relative_to(os.path.realpath(path)) for path in paths):
        raise InputError(
            f"{printable(job)}: it would be one of its own items; put it elsewhere, as with -o ../job.yaml"
        )
    names = [_from(folder, path) for path in paths]
    lines = [
        Choice(f"input.{found.key}", names if found.key == "paths" else names[0]),
        *choices(found, paper),
        Choice("output", _output(folder, paths, job), "the page and the Newick tree appear beside it"),
    ]
    heading = f"# {counted(found.count, 'item')}. `ncdtree check` estimates the time and memory of this job.\n"
    return heading + _as_yaml(lines), [*found.notes, *_fault_notes(found)]


def _resolving_dots(path: Path) -> Path:
    """What lies above a link is not what lies above its name."""
    return Path(os.path.realpath(path)) if ".." in path.parts else path


def _from(folder: Path, path: Path) -> str:
    """Return a path as the job names it: from its own folder where the two may well be moved together."""
    relative = os.path.relpath(path, folder)
    return relative if Path(relative).parts.count("..") <= 1 else str(path)


def _output(folder: Path, paths: Sequence[Path], job: Path | None) -> str:
    """Name the result after the job or its input, and never as one that is there."""
    named = job if job and job.stem != "job" else paths[0] if len(paths) == 1 else paths[0].parent
    stem = re.sub(r"[^\w-]+", "_", named.stem).strip("_")[:60] or "result"
    names = (f"results/{stem}{f'-{number}' if number > 1 else ''}.h5" for number in range(1, sys.maxsize))
    return next(name for name in names if not os.path.lexists(folder / name))


def _as_yaml(lines: list[Choice]) -> str:
    text = []
    for section, group in groupby(lines, lambda line: line.key.rpartition(".")[0]):
        if section:
            text.append(f"{section}:")
        for line in group:
            value = yaml.safe_dump([line.value], default_flow_style=True, allow_unicode=True, width=sys.maxsize)
            entry = f"{'  ' if section else ''}{line.key.rpartition('.')[2]}: {value.strip()[1:-1]}"
            text.append(f"{entry}  # {line.why}" if line.why else entry)
    return "\n".join(text) + "\n"


def _fault_notes(found: Survey) -> list[str]:
    notes = [f"will be left out: {fault}" for fault in found.faults[:_FAULTS_TOLD]]
    more = len(found.faults) - len(notes)
    if more > 0:
        notes.append(f"and {more} more of the {len(found.sample)} files that were read")
    return notes
