"""`ncdtree evaluate`: how well the groups of a result are told apart."""

from pathlib import Path
from typing import Any

import numpy as np

from ncdtree.analysis.agreement import has_groups
from ncdtree.commands.known import known_items
from ncdtree.commands.works import read_works
from ncdtree.config.schema import stored_settings
from ncdtree.encodings.files import traits_of_all
from ncdtree.errors import InputError
from ncdtree.model.kept import NO_ITEMS_YET
from ncdtree.model.record import Record
from ncdtree.model.works import spelling_warnings, with_found
from ncdtree.report.evaluation import evaluation
from ncdtree.store.read import read_record
from ncdtree.words import listing, printable


def evaluate(result: Path, works: Path | None = None) -> dict[str, Any]:
    """Return the facts of a leave-one-out test. A result of release 0.1.0 gets its traits from its files."""
    record, notes = read_record(result), list[str]()
    if record.status == "distances":
        raise InputError(f"{printable(result)}: its matrix is not complete; run its job further first")
    if record.files and record.sparse and not record.items:
        raise InputError(f"{printable(result)}: {NO_ITEMS_YET}")
    if not has_groups(record.groups):
        raise InputError(
            f"{printable(result)}: it needs two groups or more; put the pieces in folders, or use a manifest"
        )
    settings = stored_settings(record.config)
    if record.files and not record.sparse and record.traits is None and settings.encoding().with_traits:
        try:
            record.traits = traits_of_all([item.traits for item in known_items(record, settings)])
        except InputError:
            notes = ["its files have moved or changed, so this rests on the distances alone, and is likely lower"]
    if works:
        notes += _take_works(record, works)
    found = evaluation(record)
    return found | {"warnings": found["warnings"] + notes}


def _take_works(record: Record, path: Path) -> list[str]:
    """Add another result's works to a record's own, and return any warning. Items are known by content, or by label."""
    other, works = read_works(path)
    both = [each.files.sha256 if each.files else [] for each in (record, other)]
    ours, theirs = both if all(both) else (record.labels, other.labels)
    work = dict(zip(theirs, works.work.tolist(), strict=True))
    unknown = [label for label, key in zip(record.labels, ours, strict=True) if key not in work]
    if len(unknown) == len(ours):
        raise InputError(f"{printable(path)}: it has none of the items that are to be evaluated")
    notes = spelling_warnings(record.works)
    record.works = with_found(record.works, np.array([work.get(key, -item) for item, key in enumerate(ours)]))
    return notes + (
        [f"{printable(path)} lacks these, so their versions stay in: {listing(unknown)}"] if unknown else []
    )
