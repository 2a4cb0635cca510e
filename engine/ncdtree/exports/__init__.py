"""`export`: a result in the formats of other programs.

A format turns a record into lines, and says which options it takes. This module checks a request against that, so no
format has to. A label that a format cannot hold is changed in a way that can be undone, and a note says so.
"""

import os
from dataclasses import fields, replace
from pathlib import Path
from typing import BinaryIO

from ncdtree.disk.paths import PathLike
from ncdtree.errors import InputError, pass_on
from ncdtree.exports.format import Exported, ExportFormat, Request
from ncdtree.exports.table import FORMATS
from ncdtree.questions.subject import Subject, opened
from ncdtree.render.options import outgroup
from ncdtree.render.spreadsheets import as_cell, csv_line
from ncdtree.result.record import Record
from ncdtree.store.saving import save
from ncdtree.tree.spellings import safe
from ncdtree.words import printable

_OF_EVERY_FORMAT = ("path", "group_by")


def export(
    result: Subject,
    format: str,
    path: PathLike | BinaryIO | None = None,
    *,
    only: int | None = None,
    clusters: int | None = None,
    level: int | None = None,
    group_by: str | None = None,
    kept: bool = False,
    no_junk: bool = False,
    diverse: int | None = None,
    across_groups: bool = False,
    lengths: bool = False,
    root: str | None = None,
    support: str | None = None,
    collapse: float | None = None,
    labels: str = "real",
    returns_text: bool = True,
) -> str:
    """Return what `ncdtree export` writes, and write it to a path or an open file. Its notes arrive as warnings.

    A matrix may be gigabytes of text, which are never all held unless they are returned. A `shareable` result is no
    text: it needs a path, and an empty text is returned.
    """
    request = Request(
        path=Path(path) if isinstance(path, str | os.PathLike) else None,
        only=only,
        clusters=clusters,
        level=level,
        group_by=group_by,
        kept=kept,
        no_junk=no_junk,
        diverse=diverse,
        across_groups=across_groups,
        lengths=lengths,
        root=root,
        support=support,
        collapse=collapse,
        labels=labels,
    )
    chosen = _format_for(format, request)
    needs_tree = chosen.needs_tree or bool(only or diverse)
    named = opened(result, group_by, clusters, level, needs_tree)
    with (named.with_decisions() if chosen.tells_works else named).naming() as record:
        if needs_tree and record.tree is None:
            raise InputError("it has no tree yet; run its job further first")
        lines, notes = _with_safe_labels(chosen, record, request) if labels == "safe" else chosen.write(record, request)
    if returns_text:
        lines = list(lines)
    if request.path and chosen.is_text:
        save(request.path, map(str.encode, lines))
    elif path is not None and not isinstance(path, str | os.PathLike):
        path.writelines(map(str.encode, lines))
        path.flush()
    pass_on([*notes, _tell_real_labels(record, request.path)] if labels == "safe" else list(notes))
    return "".join(lines) if returns_text else ""


def _format_for(name: str, request: Request) -> ExportFormat:
    """Return the format, or raise if it does not take one of the options that are given."""
    chosen = FORMATS.get(name.lower())
    if chosen is None:
        raise InputError(f"there is no format {name}; they are {', '.join(FORMATS)}")
    if request.labels not in ("real", "safe"):
        raise InputError(f"labels are real or safe, not {request.labels!r}")
    if request.diverse is not None and request.diverse < 1:
        raise InputError(f"--diverse takes a number of pieces from 1 on, not {request.diverse}")
    taken = {*_OF_EVERY_FORMAT, *chosen.options}
    if chosen.is_text:
        taken.add("labels")
    if request.only:  # which is a cluster of those
        taken |= {"clusters", "level"}
    for option in fields(request):
        if option.name not in taken and getattr(request, option.name) not in (option.default, None, 0):
            raise InputError(f"--{option.name.replace('_', '-')} goes with {_takers(option.name)}")
    return chosen


def _takers(option: str) -> str:
    *others, last = [each.name for each in FORMATS.values() if option in each.options] or [""]
    if not last:
        return "the formats of text"
    names = f"{', '.join(others)} and {last}" if others else last
    return f"--format {names}, or with --only" if option in ("clusters", "level") else f"--format {names}"


def _with_safe_labels(chosen: ExportFormat, record: Record, request: Request) -> Exported:
    """Export under labels that no reader needs quoted."""
    names = safe(record.labels)
    root = outgroup(record.labels, request.root)
    return chosen.write(replace(record, labels=names), replace(request, root=None if root is None else names[root]))


def _tell_real_labels(record: Record, path: Path | None) -> str:
    """Write the table from the safe labels back to the real ones beside the file, or else into the note."""
    rows = zip(safe(record.labels), map(as_cell, record.labels), map(as_cell, record.groups), strict=True)
    table = "".join(map(csv_line, [("name", "label", "group"), *rows]))
    if not (path and path.is_file()):
        return f"the real labels are:\n{table.rstrip()}"
    beside = Path(f"{path}.labels.csv")
    save(beside, [table.encode()])
    return f"the real labels are in {printable(beside)}"
