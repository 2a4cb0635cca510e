"""`ncdtree evaluate`: how well the groups of a result are told apart."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np

from ncdtree.analysis.agreement import has_groups
from ncdtree.analysis.contrasts import named_traits_in
from ncdtree.commands.known import with_traits
from ncdtree.commands.opened import Opened, check_measured, opened
from ncdtree.commands.works import works_of
from ncdtree.config.schema import stored_settings
from ncdtree.encodings.families import families_named
from ncdtree.errors import InputError
from ncdtree.model.record import Record
from ncdtree.model.works import spelling_warnings, with_found
from ncdtree.report.description import SHOWN, Describer, trait_rows
from ncdtree.report.evaluation import evaluation
from ncdtree.words import listing

_CIRCULAR = "the clusters were made from these very distances, so their accuracy and p-value prove nothing"


def evaluate(result: Opened, works: Path | Opened | None = None, without: Collection[str] = ()) -> dict[str, Any]:
    """Return the facts of a leave-one-out test, which learns from no trait of the families in `without`."""
    families = families_named(without)
    with result.naming() as record:
        check_measured(record)
        if not has_groups(record.groups):
            raise InputError(
                "it needs two groups or more, and several pieces in one; put the pieces in folders, use a manifest, "
                "or name another column with --group-by"
            )
        notes = with_traits(record)
        if families and (notes or not (record.files and stored_settings(record.config).encoding().with_traits)):
            raise InputError("--without leaves out traits, and it has none; run a job with input.encoding: style")
    if record.findings and record.groups == list(map(str, record.findings.cluster.tolist())):
        notes.append(_CIRCULAR)
    if works:
        notes += _take_works(record, opened(works))
    found, table = evaluation(record, families), named_traits_in(record)
    traits = [] if table is None else trait_rows(Describer(record, table).groups(SHOWN, families))
    return found | {"traits": traits, "warnings": found["warnings"] + notes}


def _take_works(record: Record, result: Opened) -> list[str]:
    """Add another result's works to a record's own, and return any warning. Items are known by content, or by label."""
    other, works = result.record, works_of(result)
    both = [each.files.sha256 if each.files else [] for each in (record, other)]
    ours, theirs = both if all(both) else (record.labels, other.labels)
    work = dict(zip(theirs, works.work.tolist(), strict=True))
    unknown = [label for label, key in zip(record.labels, ours, strict=True) if key not in work]
    if len(unknown) == len(ours):
        raise InputError(f"{result.name}: it has none of the items that are to be evaluated")
    notes = spelling_warnings(record.works)
    record.works = with_found(record.works, np.array([work.get(key, -item) for item, key in enumerate(ours)]))
    return notes + ([f"{result.name} lacks these, so their versions stay in: {listing(unknown)}"] if unknown else [])
