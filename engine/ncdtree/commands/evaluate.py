"""`ncdtree evaluate`: how well the groups of a result are told apart."""

from pathlib import Path
from typing import Any

from ncdtree.analysis.agreement import has_groups
from ncdtree.commands.known import known_items
from ncdtree.config.schema import stored_settings
from ncdtree.encodings.files import traits_of_all
from ncdtree.errors import InputError
from ncdtree.model.sparse import NO_ITEMS_YET
from ncdtree.report.evaluation import evaluation
from ncdtree.store.read import read_record
from ncdtree.words import printable


def evaluate(result: Path) -> dict[str, Any]:
    """Return the facts of a leave-one-out test. A result of release 0.1.0 gets its traits from its files."""
    record, notes = read_record(result), []
    if record.status == "distances":
        raise InputError(f"{printable(result)}: its matrix is not complete; run its job further first")
    if record.files and record.sparse and not record.sparse.items:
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
    found = evaluation(record)
    return found | {"warnings": found["warnings"] + notes}
