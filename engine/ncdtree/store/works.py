"""The works that a job has found, with its advice and its evidence, in and out."""

import contextlib
from functools import partial
from pathlib import Path

import h5py
import numpy as np

from ncdtree.errors import InputError
from ncdtree.result.record import Record
from ncdtree.result.works import Advice, Evidence, Fingerprints, FoundWorks, Junk, Kind, NamedFile, Why, WorkPairs
from ncdtree.store.damage import CheckedFile
from ncdtree.store.hdf5 import write_numbers, write_texts
from ncdtree.store.old_results import works_of_release
from ncdtree.store.opening import open_checked

_EVIDENCE, _PARTS, _NAMED = "works/evidence", "resume/works", "resume/decisions"
_FINGERPRINTS = f"{_EVIDENCE}/fingerprints"


def write_works(file: h5py.File, record: Record) -> None:
    """Write as much of them as a record has."""
    if record.found_works:
        _write_found(file.create_group("works"), record.found_works)
    if evidence := record.evidence:
        group = file.create_group(_EVIDENCE)
        group.attrs["threshold"] = evidence.threshold
        write_numbers(group, "links", evidence.links, "what was measured of each pair that is linked, or nearly so")
        write_numbers(group, "junk", evidence.junk, "the flags that each item's notes show")
        write_numbers(group, "disorder", evidence.disorder, "of each item; the lower of two copies is the cleaner")
        for name, array in evidence.fingerprints()._asdict().items() if evidence.fingerprints else ():
            file[f"{_FINGERPRINTS}/{name}"] = array
            file[f"{_FINGERPRINTS}/{name}"].attrs["description"] = "what lets an update look at its new items alone"
    for name, array in record.parts.items():
        file[f"{_PARTS}/{name}"] = array
    for column, name in enumerate(NamedFile._fields if record.named_files else ()):
        texts = [each[column] for each in record.named_files]
        write_texts(file, f"{_NAMED}/{name}", texts, f"the {name} of each file that the decisions name")


def _write_found(group: h5py.Group, works: FoundWorks) -> None:
    pairs, advice = works.pairs, works.advice
    group.attrs["threshold"] = works.threshold
    write_numbers(group, "work", works.work, "each item's work, from 1 by falling size")
    write_numbers(group, "keep", advice.keep.astype(np.int8), "0 for an item that may go")
    write_numbers(group, "why", advice.why, ", ".join(f"{why.value}: {why.name.lower()}" for why in Why))
    write_numbers(group, "other", advice.other, "the item that the reason speaks of, such as the one that holds it")
    write_numbers(group, "flags", advice.junk, "a sum of " + ", ".join(f"{sign.value}: {sign.words}" for sign in Junk))
    write_numbers(group, "dropped", np.array(works.dropped_unreadable, int), "the rows of /skipped that are to go")
    write_numbers(group, "pairs/items", pairs.items, "the two items of each linked pair")
    write_numbers(group, "pairs/distance", pairs.distance, "their distance")
    write_numbers(group, "pairs/kind", pairs.kind, ", ".join(f"{kind.value}: {kind.words}" for kind in Kind))
    write_numbers(group, "pairs/sections", pairs.sections, "of each item: bit k is set if sixteenth k of it is shared")
    write_numbers(group, "pairs/shares", pairs.shares, "of each item: how much of it the other has too")


def read_works(file: h5py.File, source: CheckedFile, record: Record) -> None:
    """Give a record what the file has of its works."""
    if "works/work" in file:
        group = file["works"]
        if group["work"].shape != (len(record.labels),):
            raise ValueError("its works are not those of its items")
        record.found_works = _found(group) if "why" in group else works_of_release(group, record)
    if _EVIDENCE in file:
        group = file[_EVIDENCE]
        measured = (group[name][...] for name in ("links", "junk", "disorder"))
        fingerprints = partial(_fingerprints, source) if _FINGERPRINTS in file else None
        record.evidence = Evidence(float(group.attrs["threshold"]), *measured)._replace(fingerprints=fingerprints)
    record.parts = {name: array[...] for name, array in file.get(_PARTS, {}).items()}
    record.named_files = _named_files(file)


def _fingerprints(source: CheckedFile) -> Fingerprints:
    with source.opened() as file:
        return Fingerprints._make(file[_FINGERPRINTS][name][...] for name in Fingerprints._fields)


def _found(group: h5py.Group) -> FoundWorks:
    advice = Advice(group["keep"][...] > 0, group["why"][...], group["other"][...], group["flags"][...])
    pairs = WorkPairs(*(group["pairs"][name][...] for name in WorkPairs._fields))
    return FoundWorks(
        group["work"][...], advice, pairs, float(group.attrs["threshold"]), group["dropped"][...].tolist()
    )


def _named_files(file: h5py.File) -> list[NamedFile]:
    columns = (file[_NAMED][name].asstr()[...] for name in NamedFile._fields) if _NAMED in file else ()
    return [NamedFile(*row) for row in zip(*columns, strict=True)]


def named_files_in(path: Path) -> list[NamedFile]:
    """Return the files that a result's decisions named, if there is such a result and it can be read."""
    with contextlib.suppress(InputError), open_checked(path).opened() as file:
        return _named_files(file)
    return []
