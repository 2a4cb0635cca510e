"""The works as a file of decisions now has them, without a run of the job.

A decision can change only the items that are linked with those it names, so only their works are drawn again.
"""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import yaml

from ncdtree.analysis.linked_sets import linked_sets, links_by
from ncdtree.analysis.numbering import continued
from ncdtree.analysis.works.corrections import keys_of, spellings_of, with_decisions
from ncdtree.analysis.works.found import works_by
from ncdtree.arrays import Ints
from ncdtree.config.schema import beside, stored_settings
from ncdtree.inputs.decisions import Decision
from ncdtree.result.record import Record
from ncdtree.result.some_items import record_of_some
from ncdtree.result.update import Numbers
from ncdtree.result.works import Advice, FoundWorks, WorkPairs, work_numbers


def decisions_file(record: Record, named: Path | None, result: Path) -> Path:
    """Return the one that a result's job names, or else the one beside it. It may have been copied with the result."""
    if not named:
        return decisions_beside(result)
    written_to = Path(yaml.safe_load(record.config).get("output") or result)
    way = os.path.relpath(named, written_to.parent)
    copied = Path(os.path.abspath(result.parent / way))
    return copied if os.path.exists(copied) else named


def decisions_beside(result: Path) -> Path:
    """Return the file of a job that names none. All links to a result have the same."""
    return beside(Path(os.path.realpath(result)), ".decisions.csv")


def can_be_revised(record: Record) -> bool:
    """Tell whether a record has all that it takes to draw its works again."""
    return bool(record.evidence and record.found_works and record.files and not record.is_shareable)


def has_gone(record: Record, named: Path | None, file: Path) -> bool:
    """Tell whether a record's file of decisions should be there, and is not."""
    return not os.path.exists(file) and bool(record.named_files or named)


def are_stored(record: Record, decisions: Sequence[Decision]) -> bool:
    """Tell whether these are the decisions that a record's works were drawn with."""
    return {key for decision in decisions for key in keys_of(decision)} == {each.row for each in record.named_files}


class Revised(NamedTuple):
    """The works, and the rows that hold, each with its items."""

    works: FoundWorks
    rows: list[tuple[Decision, list[int]]]


class Reviser:
    """A record that can be revised, and its file of decisions."""

    def __init__(self, record: Record, file: Path) -> None:
        assert record.files and record.evidence and record.found_works
        self._record = record
        self._file = file
        self._stored = record.found_works
        self._asked = stored_settings(record.config).works
        columns = record.labels, record.files.path, record.files.sha256
        self._names = np.array([np.fromiter(map(hash, texts), np.int64) for texts in columns])
        links = [record.evidence.links["items"][record.evidence.links["strength"] >= self._stored.threshold]]
        if record.works:
            links.append(links_by(work_numbers(record.works, len(record.labels)).tolist()))
        self._family = linked_sets(len(record.labels), np.vstack(links))

    def revised(self, decisions: Sequence[Decision]) -> Revised:
        """Return the works under these decisions, or raise as the job would. A work that goes on keeps its number."""
        record = self._record
        stored = self._stored
        if not (decisions or record.named_files):
            return Revised(stored, [])
        assert stored.threshold
        items = self._touched_by(decisions)
        some = record_of_some(record, items)
        said = with_decisions(some, self._file, decisions, record.named_files)
        own = works_by(some, stored.threshold, self._asked.prefer, said)

        work = stored.work.copy()
        highest = max(int(work.max()), record.update.works.highest if record.update else 0)
        work[items] = continued(own.work, Numbers(stored.work[items], highest))
        advice = Advice._make(column.copy() for column in stored.advice)
        for column, entries in zip(advice, own.advice._replace(other=items[own.advice.other]), strict=True):
            column[items] = entries
        pairs = _with_pairs(stored.pairs, own.pairs._replace(items=items[own.pairs.items]), items, work)
        rows = [(row, items[named].tolist()) for row, named in said.rows if max(named) < len(items)]
        return Revised(own._replace(work=work, advice=advice, pairs=pairs), rows)

    def _touched_by(self, decisions: Sequence[Decision]) -> Ints:
        """Texts are compared by their hashes. One item too many does no harm, and item 0 stands in for none."""
        names = [each for row in decisions for name in row.names for each in spellings_of(name, self._file.parent)]
        names += [each.sha256 for each in self._record.named_files]
        is_named = np.isin(self._names, list(map(hash, names))).any(axis=0)
        contents = self._names[-1]
        is_named = np.isin(contents, contents[is_named])
        return np.flatnonzero(np.isin(self._family, [0, *self._family[is_named]]))


def _with_pairs(stored: WorkPairs, new: WorkPairs, items: Ints, work: Ints) -> WorkPairs:
    """Put the new pairs in place of those of these items."""
    ends = np.vstack([stored.items, new.items])
    stays = np.append(~np.isin(stored.items[:, 0], items), np.ones(len(new.items), bool))
    order = np.flatnonzero(stays)
    order = order[np.argsort(np.minimum(*work[ends.T])[order], kind="stable")]
    return WorkPairs._make(np.concatenate(both).take(order, axis=0) for both in zip(stored, new, strict=True))
