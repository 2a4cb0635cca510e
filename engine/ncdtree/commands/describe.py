"""`ncdtree describe`: what marks each cluster or group from the rest."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ncdtree.analysis.agreement import has_groups
from ncdtree.analysis.clusters import members_of
from ncdtree.analysis.contrasts import named_traits_in
from ncdtree.analysis.findings import findings_of
from ncdtree.commands.known import known_items
from ncdtree.commands.opened import Opened
from ncdtree.config.schema import stored_settings
from ncdtree.encodings.named_traits import NAMES, named_traits_of_all
from ncdtree.errors import InputError
from ncdtree.formats.table import MUSIC
from ncdtree.model.record import Record
from ncdtree.report.description import Describer, trait_rows

_READ_AGAIN = "this result does not hold the named traits, so all its files were read again"


def describe(
    result: Opened, only: int | None = None, groups_only: bool = False, known_at: Sequence[Path] = ()
) -> dict[str, Any]:
    """Return the traits of the groups and of the clusters, or those of one cluster."""
    with result.naming() as record:
        with_groups, with_clusters = only is None and has_groups(record.groups), only is not None or not groups_only
        if groups_only and only is None and not with_groups:
            raise InputError("that column does not part the pieces into two groups or more, with several pieces in one")
        if not record.tree and not with_groups:
            raise InputError("it has no clusters yet, and no groups; run its job further first")
        if only is not None:
            members_of(findings_of(record).cluster, only)  # which raises if there is none
        table, notes = named_traits(record, known_at)
        describer = Describer(record, table)
        clusters = describer.clusters(findings_of(record).cluster) if record.tree and with_clusters else []
        clusters = [row for row in clusters if only in (None, row["cluster"])]
        groups = describer.groups() if with_groups else []
    found = {"traits_tried": len(NAMES), "groups": groups, "clusters": clusters}
    return found | {"traits": trait_rows(groups + clusters), "warnings": notes}


def named_traits(record: Record, known_at: Sequence[Path] = ()) -> tuple[np.ndarray, list[str]]:
    """Return a record's table, from its files if need be, and the warning of that."""
    if (table := named_traits_in(record)) is not None:
        return table, []
    settings = stored_settings(record.config)
    if not record.files or settings.encoding().formats is not MUSIC:
        made = f"with {settings.input.encoding}" if record.files else "from ready distances"
        raise InputError(f"it was made {made}, and traits are counted in the notes of MIDI files and scores")
    items = known_items(record, settings, known_at, names_traits=True)
    table = named_traits_of_all([item.named_traits for item in items])
    assert table is not None
    return table, [_READ_AGAIN]
