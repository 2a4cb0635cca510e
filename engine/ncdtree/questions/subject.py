"""The result that a question is about: a file, or a value that the Python API holds in memory."""

import contextlib
import os
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ncdtree.analysis.columns import grouped_by
from ncdtree.analysis.findings import cut_into, findings_of, on_level
from ncdtree.analysis.works.revising import Reviser, are_stored, can_be_revised, decisions_file, has_gone
from ncdtree.config.schema import stored_settings
from ncdtree.disk.paths import PathLike
from ncdtree.errors import InputError, pass_on
from ncdtree.inputs.decisions import read_decisions
from ncdtree.result.record import Record
from ncdtree.store.read import read_record
from ncdtree.words import printable


class NamedRecord(NamedTuple):
    """A record, and what messages call it."""

    record: Record
    name: str
    path: Path | None = None  # of its file, if it has one

    @contextlib.contextmanager
    def naming(self) -> Iterator[Record]:
        """Put the name before any fault that lacks it."""
        try:
            yield self.record
        except InputError as error:
            fault = str(error).removeprefix(f"{self.name}: ")
            raise InputError(f"{self.name}: {fault}") from error

    def with_decisions(self, is_acted_on: bool = True) -> "NamedRecord":
        """Return it with the works that its file of decisions now gives, though its job has not been run since.

        A faulty file is an error where the answer is a list to act on, and elsewhere a warning.
        """
        record = self.record
        if not (self.path and can_be_revised(record)):
            return self
        settings = stored_settings(record.config)
        file = decisions_file(record, settings.works.decisions, self.path)
        if is_acted_on and has_gone(record, settings.works.decisions, file):
            pass_on([f"{printable(file)} is not there, so this follows only the decisions that the result has stored"])
        if not os.path.exists(file):
            return self
        try:
            decisions = read_decisions(file, settings.input.code_page, [])
            if not are_stored(record, decisions):
                record = replace(record, found_works=Reviser(record, file).revised(decisions).works)
        except InputError as error:
            if is_acted_on:
                raise
            record = replace(record, warnings=[*record.warnings, f"{error}; so the latest decisions are left out here"])
        return self._replace(record=record)


class Askable(ABC):
    """A value of the Python API, which can be asked about as a result's file can."""

    @abstractmethod
    def _named_record(self, needs_tree: bool) -> NamedRecord:
        """Return the record behind it. Distances get a tree if one is needed."""


Subject = PathLike | Askable


def opened(
    subject: Subject,
    group_by: str | None = None,
    clusters: int | None = None,
    level: int | None = None,
    needs_tree: bool = False,
) -> NamedRecord:
    """Return a record that is the caller's to change, with the clusters and the groups that the user has chosen."""
    if isinstance(subject, str | os.PathLike):
        path = Path(subject).expanduser()
        given = NamedRecord(read_record(path), printable(path), path)
    elif isinstance(subject, Askable):
        given = subject._named_record(needs_tree or bool(clusters or level) or group_by == "cluster")
    else:
        kind = type(subject).__name__
        raise InputError(f"give a result's path, a Result, a Tree, Distances or Neighbours, not {kind}")
    with NamedRecord(replace(given.record), given.name).naming() as record:
        if record.tree:
            findings_of(record)  # which an unfinished result has not stored
        if clusters and level:
            raise InputError("--clusters and --level each choose the clusters; give one of them")
        if clusters and record.tree:
            cut_into(record, clusters)
        if level and record.tree:
            record.findings = on_level(findings_of(record), level)
        return given._replace(record=grouped_by(record, group_by))


def check_measured(record: Record) -> None:
    """Raise unless a record has all that a regression learns from."""
    if record.status == "distances":
        raise InputError("its matrix is not complete; run its job further first")
