"""Decide whether saved work belongs to this job. Work of other settings or inputs is never mixed in."""

from collections.abc import Mapping, Sequence
from typing import Any, NoReturn

import numpy as np

from ncdtree.auto.settle import as_stored
from ncdtree.config.schema import Job, Settings, stored_settings
from ncdtree.encodings.item import EncodedItem
from ncdtree.errors import InputError
from ncdtree.inputs.sources import Source
from ncdtree.result.record import Record
from ncdtree.words import listing, printable

Identity = Mapping[str, tuple[str, str]]  # each label's group and hash, in order


def distance_settings(settings: Settings) -> dict[str, Any]:
    """Return the settings that decide the matrix."""
    source = settings.input
    sparse = {f"distance.{key}": getattr(settings.distance, key) or "not set" for key in ("neighbours", "candidates")}
    if source.matrix:
        return {"input": "a matrix", **sparse}
    section = settings.encoding().section
    options = getattr(source, section).model_dump() if section else {}
    return {
        "input": "files",
        "input.encoding": source.encoding,
        "input.unit": source.unit,
        **{f"input.{section}.{key}": value for key, value in options.items()},
        "distance.compressor": settings.distance.compressor,
        "distance.level": settings.distance.level,
        **sparse,
    }


def _search_settings(settings: Settings) -> dict[str, Any]:
    keys = ("strategy", "focus", "seed", "orphan_penalty", "bounds", "prove")
    return {f"search.{key}": getattr(settings.search, key) for key in keys}


def _changes(old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    return [
        f"{key} was {old[key]} and is now {new[key]}" for key in old if new.get(key, "auto") not in ("auto", old[key])
    ]


def check_settings(asked: Job, record: Record) -> None:
    """Refuse a result of other settings. The search's budget, and how the job is run, are free to change."""
    if record.is_shareable:
        refuse(asked, ["it is a copy to publish, which no job can go on from"], reusable=False)
    old = stored_settings(record.config)
    job = as_stored(asked, old)
    of_matrix = _changes(distance_settings(old), distance_settings(job))
    of_search = _changes(_search_settings(old), _search_settings(job))
    if record.progress and job.search.chains not in (None, len(record.progress.chains)):
        of_search.append(f"search.chains was {len(record.progress.chains)} and is now {job.search.chains}")
    if job.keeps_views and any(view.distances is None for view in record.views.values()):
        of_matrix.append("distance.keep_views was False and is now True")
    if of_matrix or of_search:
        refuse(job, of_matrix + of_search, reusable=not of_matrix)


def identity_of(record: Record) -> Identity:
    """Return what a record was made from, the inputs that it skipped included."""
    hashes = record.files.sha256 if record.files else [""] * len(record.labels)
    kept = {label: (group, sha) for label, group, sha in zip(record.labels, record.groups, hashes, strict=True)}
    return kept | {row.label: (row.group, row.sha256) for row in record.skipped if row.label not in kept and row.label}


def identity_now(sources: Sequence[Source], items: Sequence[EncodedItem]) -> Identity:
    """Return the same for the files that a launch has found."""
    return {source.label: (source.group, item.sha256) for source, item in zip(sources, items, strict=True)}


def check_items(job: Job, record: Record, now: Identity) -> None:
    """Refuse a result of other items. Files may move, as long as labels, groups and contents stay."""
    if changes := item_changes(record, now):
        unfinished = ["it is not finished, so --update cannot build on it"] * (record.status != "complete")
        refuse(job, changes + (unfinished if record.files else []), reusable=True, updatable=not unfinished)


def item_changes(record: Record, now: Identity) -> list[str]:
    """Say how the items differ from a record's."""
    before = identity_of(record)
    both = [label for label in now if label in before]
    kinds = {
        "new items": [label for label in now if label not in before],
        "items no longer there": [label for label in before if label not in now],
        "items whose content changed": [label for label in both if before[label][1] != now[label][1]],
        "items whose group changed": [label for label in both if before[label][0] != now[label][0]],
    }
    changes = [f"{kind}: {listing(labels)}" for kind, labels in kinds.items() if labels]
    kept = set(record.labels)
    if not changes and [label for label in now if label in kept] != record.labels:
        return ["the items are in another order"]
    return changes


def read_otherwise(old: Record, new: Record) -> list[str]:
    """Return the items whose files are the same, but now give other bytes, or none, or some at last."""
    if not (old.files and new.files):
        return []
    before, now = (dict(zip(r.labels, f.encoded_sha256, strict=True)) for r, f in ((old, old.files), (new, new.files)))
    return [label for label in before | now if before.get(label) != now.get(label)]


def check_same(job: Job, old: Record, new: Record) -> None:
    """Refuse a result whose numbers this launch would not repeat. An unfinished one may hold misread files."""
    if new.files is None and not all(
        np.array_equal(a, b, equal_nan=True)
        for a, b in zip(old.distances.arrays(), new.distances.arrays(), strict=True)
    ):
        refuse(job, [f"the distances in {printable(job.input.matrix)} changed"], reusable=False)
    if corrected := read_otherwise(old, new):
        if old.status == "complete":
            change = f"this version of ncdtree reads these differently: {listing(corrected)}"
            refuse(job, [change], reusable=True, updatable=True)
        return
    if any(
        not np.array_equal(view.compressed_size, old.views[name].compressed_size) for name, view in new.views.items()
    ):
        versions = f"{old.made_with['compressor']} then, {new.made_with['compressor']} now"
        refuse(job, [f"the compressor gives other lengths ({versions})"], reusable=False)


def refuse(job: Job, changes: list[str], reusable: bool, updatable: bool = False) -> NoReturn:
    """Raise the error that names what changed, and the ways on."""
    name = printable(job.output)
    reuse = ""
    if reusable and not job.input.matrix and not job.distance.neighbours:
        reuse = f" With `--set distance.reuse={name}` as well, known distances are kept."
    update = "Run with --update to take these changes into it.\n" if updatable and not job.input.matrix else ""
    raise InputError(
        f"{name} holds the work of a different job:\n"
        + "".join(f"  {change}\n" for change in changes)
        + update
        + f"{'Or choose' if update else 'Choose'} another output, or run with --restart to set that file aside "
        + f"and begin again.{reuse}"
    )
