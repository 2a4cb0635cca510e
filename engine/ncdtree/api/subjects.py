"""From whatever a user asks about to the record that the commands take."""

import os
from dataclasses import replace
from pathlib import Path

from ncdtree.api.stages import build_tree, record_behind
from ncdtree.api.values import (
    Distances,
    Neighbours,
    Result,
    Subject,
    Tree,
)
from ncdtree.commands.opened import Opened, opened
from ncdtree.config.schema import stored_settings
from ncdtree.errors import InputError
from ncdtree.model.record import Record
from ncdtree.words import printable


def opened_from(
    subject: Subject,
    group_by: str | None = None,
    clusters: int | None = None,
    level: int | None = None,
    needs_tree: bool = False,
) -> Opened:
    """Return the record. Distances get a tree if the question needs one, as a job with default settings finds it."""
    if isinstance(subject, str | os.PathLike):
        return opened(Path(subject).expanduser(), group_by, clusters, level)
    if not isinstance(subject, Result | Tree | Distances | Neighbours):
        raise InputError(
            f"give a result's path, a Result, a Tree, Distances or Neighbours, not {type(subject).__name__}"
        )
    held, name = subject._held, f"the {type(subject).__name__}"
    if isinstance(subject, Distances | Neighbours):
        record = record_behind(subject)
        if not record.tree and (needs_tree or clusters or level or group_by == "cluster"):
            record = _with_tree(subject, record)
    elif held:
        record = replace(held.get(), groups=subject.groups) if isinstance(subject, Tree) else held.get()
    else:
        raise InputError(f"{name} was not made by ncdtree, so its distances are unknown")
    return opened(Opened(record, printable(held.path) if held and held.path else name), group_by, clusters, level)


def _with_tree(subject: Distances | Neighbours, record: Record) -> Record:
    """The tree is kept for the next question, unless the distances are the user's own."""
    held = build_tree(subject, focus=stored_settings(record.config).search.focus)._held
    assert held
    found = held.get()
    if subject._held and record.files:
        own = subject._held.get()
        own.tree, own.progress, own.findings, own.versions = found.tree, found.progress, found.findings, found.versions
    return found
