"""What a person has said of the works: in a file of decisions, and in a manifest's columns `work` and `keep`."""

import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path

import numpy as np

from ncdtree.analysis.linked_sets import linked_sets
from ncdtree.errors import InputError
from ncdtree.inputs.decisions import Decision
from ncdtree.result.record import Record
from ncdtree.result.works import HOLDS_ITS_MUSIC, NamedFile, Why, work_numbers
from ncdtree.words import as_label, listing, printable

_KEEP_WORDS = {"1": True, "1.0": True, "yes": True, "true": True, "0": False, "0.0": False, "no": False, "false": False}


@dataclass
class Corrections:
    """Items are counted as in the record, and its skipped inputs after them."""

    same: list[tuple[int, int]] = field(default_factory=list)
    different: list[tuple[int, int]] = field(default_factory=list)
    work_names: dict[int, int] = field(default_factory=dict)  # of the items that a manifest gives one, as numbers
    keep: dict[int, tuple[bool, Why]] = field(default_factory=dict)
    advised_to_go: list[int] = field(default_factory=list)  # by an exported table that has become the manifest
    rows: list[tuple[Decision, list[int]]] = field(default_factory=list)  # that hold, each with its items
    named_files: list[NamedFile] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def of_manifest(record: Record) -> Corrections:
    """Return what a manifest says. Its works are neither parted nor joined with each other."""
    said = Corrections()
    numbers = work_numbers(record.works, len(record.labels)).tolist()
    said.work_names = {item: numbers[item] for item, name in enumerate(record.works or ()) if name}
    said.same = [(item, first) for item, first in said.work_names.items() if item != first]
    unclear = []
    columns = record.metadata.of_manifest
    for item, word in enumerate(columns.get("keep", ())):
        if word == "0" and "reason" in columns and HOLDS_ITS_MUSIC in columns["reason"][item].partition("goes: ")[2]:
            said.advised_to_go.append(item)  # which is true only while a kept file holds it
        elif word.lower() in _KEEP_WORDS:
            said.keep[item] = _KEEP_WORDS[word.lower()], Why.IN_MANIFEST
        elif word:
            unclear.append(record.labels[item])
    if unclear:
        said.warnings.append(f"the manifest's keep is neither 1 nor 0, and so decides nothing, for: {listing(unclear)}")
    return said


def spellings_of(name: str, folder: Path) -> tuple[str, str, str]:
    """Return the labels and the path that a name in a row may stand for."""
    return as_label(name), as_label(name.removeprefix("'")), printable(os.path.abspath(folder / name))


def keys_of(decision: Decision) -> list[str]:
    """Return the key under which a result remembers each file that a row names."""
    row = "\t".join(map(printable, (decision.word, *decision.names)))
    return [f"{row}\t{side}" for side in "ab"[: len(decision.names)]]


class _Names:
    """Finds the item that a name in a row stands for."""

    def __init__(self, record: Record, file: Path, remembered: Sequence[NamedFile]) -> None:
        assert record.files
        self._folder = file.parent
        self._remembered = {each.row: each for each in remembered}
        self.labels = [*record.labels, *(row.label for row in record.skipped)]
        self._hashes = [*record.files.sha256, *(row.sha256 for row in record.skipped)]
        paths = [*record.files.path, *(row.path for row in record.skipped)]
        self._items = {name: item for names in (paths, self.labels) for item, name in enumerate(names)}
        self._by_hash = defaultdict[str, list[int]](list)
        for item, sha256 in enumerate(self._hashes):
            self._by_hash[sha256].append(item)

    def find(self, name: str, row: str) -> tuple[int | None, NamedFile]:
        """Return the item, or None if its file has since left the collection. Content counts before names."""
        item = next((self._items[each] for each in spellings_of(name, self._folder) if each in self._items), None)
        before = self._remembered.get(row)
        if before:
            twins = before.twins.splitlines()
            same_bytes = [k for k in self._by_hash.get(before.sha256, ()) if k == item or self.labels[k] not in twins]
            is_all_there = len(self._by_hash.get(before.sha256, ())) > len(twins)  # else a twin may have been renamed
            if same_bytes and item not in same_bytes:
                item = same_bytes[0] if is_all_there else None
        if item is None and before:
            return None, before
        if item is None:
            meant = get_close_matches(name, self.labels, 1)
            raise InputError(
                f"no piece has the label or path {name}" + (f"; did you mean {meant[0]}?" if meant else "")
            )
        twins = [self.labels[k] for k in self._by_hash[self._hashes[item]] if k != item]
        return item, NamedFile(row, self._hashes[item], "\n".join(twins))


def with_decisions(
    record: Record, file: Path, decisions: Sequence[Decision], remembered: Sequence[NamedFile]
) -> Corrections:
    """Return what the manifest and the decisions say, or raise one error that names each row that cannot hold."""
    said = of_manifest(record)
    names = _Names(record, file, remembered)
    rows = list[tuple[Decision, list[int]]]()
    faults = dict[int, str]()
    for decision in decisions:
        try:
            found = list(map(names.find, decision.names, keys_of(decision)))
        except InputError as error:
            faults[decision.line] = str(error)
            continue
        said.named_files += [named for _, named in found]
        items = [item for item, _ in found if item is not None]
        if len(items) == len(found):
            rows.append((decision, items))
    said.rows = rows
    faults |= _take_keeps(said, [row for row in rows if len(row[1]) == 1], names.labels)
    faults |= _take_pairs(said, [row for row in rows if len(row[1]) == 2], names.labels, len(record.labels))
    if faults:
        raise InputError("\n".join(f"{printable(file)}, line {line}: {faults[line]}" for line in sorted(faults)))
    return said


def _take_keeps(said: Corrections, rows: Sequence[tuple[Decision, list[int]]], labels: list[str]) -> dict[int, str]:
    faults = {}
    lines = dict[int, int]()
    for decision, (item,) in rows:
        keeps = decision.word == "keep"
        if said.keep.get(item, (keeps,))[0] != keeps:
            other = f"line {lines[item]}" if item in lines else "the manifest's column keep"
            faults[decision.line] = f"{decision.word} {labels[item]} contradicts {other}"
        else:
            said.keep[item] = keeps, Why.DECIDED
            lines[item] = decision.line
    return faults


def _take_pairs(
    said: Corrections, rows: Sequence[tuple[Decision, list[int]]], labels: list[str], count: int
) -> dict[int, str]:
    faults = {}
    for decision, (a, b) in rows:
        if a == b:
            faults[decision.line] = f"it names {labels[a]} twice"
        elif max(a, b) >= count:
            faults[decision.line] = f"{labels[max(a, b)]} could not be read, so it has no work"
        else:
            (said.same if decision.word == "same" else said.different).append((a, b))
    rows = [row for row in rows if row[0].line not in faults]
    work = linked_sets(count, np.array(said.same, int).reshape(-1, 2))
    names = defaultdict[int, set[int]](set)
    for item, name in said.work_names.items():
        names[work[item]].add(name)
    for decision, (a, b) in rows:
        pair = f"{labels[a]} and {labels[b]}"
        if decision.word == "same" and len(names[work[a]]) > 1:
            faults[decision.line] = f"calling {pair} the same joins two works of the manifest's column work"
        elif decision.word == "different" and work[a] == work[b]:
            lines = [f"line {row.line}" for row, items in rows if row.word == "same" and work[items[0]] == work[a]]
            sources = lines + ["the manifest's column work"] * bool(names[work[a]])
            faults[decision.line] = f"calling {pair} different contradicts {listing(sources)}"
    return faults
