"""The result that a question is about: a file, or one that the Python API holds in memory."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ncdtree.analysis.columns import grouped_by
from ncdtree.analysis.findings import cut_into, findings_of, on_level
from ncdtree.errors import InputError
from ncdtree.model.kept import NO_ITEMS_YET
from ncdtree.model.record import Record
from ncdtree.store.read import read_record
from ncdtree.words import printable


class Opened(NamedTuple):
    """A record, and what messages call it."""

    record: Record
    name: str

    @contextlib.contextmanager
    def naming(self) -> Iterator[Record]:
        """Put the name before any fault that lacks it."""
        try:
            yield self.record
        except InputError as error:
            raise InputError(f"{self.name}: {str(error).removeprefix(f'{self.name}: ')}") from error


def opened(
    result: Path | Opened, group_by: str | None = None, clusters: int | None = None, level: int | None = None
) -> Opened:
    """Return a record that is the caller's to change, with the clusters and the groups that the user has chosen."""
    given = Opened(read_record(result), printable(result)) if isinstance(result, Path) else result
    with given._replace(record=replace(given.record)).naming() as record:
        if clusters and level:
            raise InputError("--clusters and --level each choose the clusters; give one of them")
        if clusters and record.tree:
            cut_into(record, clusters)
        if level and record.tree:
            record.findings = on_level(findings_of(record), level)
        return Opened(grouped_by(record, group_by), given.name)


def check_measured(record: Record) -> None:
    """Raise unless a record has all that a regression learns from."""
    if record.status == "distances":
        raise InputError("its matrix is not complete; run its job further first")
    if record.files and record.sparse and not (record.items or record.is_shareable):
        raise InputError(NO_ITEMS_YET)
