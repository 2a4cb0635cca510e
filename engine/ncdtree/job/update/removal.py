"""Refuse an update that would lose much of a result, as one would whose disk is not mounted."""

import numpy as np

from ncdtree.config.schema import Job
from ncdtree.distance.landmarks import NEW
from ncdtree.errors import InputError
from ncdtree.formats.format import cut_in
from ncdtree.job.update.matching import match_items
from ncdtree.result.record import Record
from ncdtree.store.result_file import ResultFile
from ncdtree.words import listing, printable

_MOST_LOST, _A_FEW = 0.1, 3  # a share of the items, and a number that may always go
_MUCH_SHORTER = 2 / 3  # of its length before, below which an item counts as lost


def check_removal(job: Job, file: ResultFile, old: Record, record: Record) -> None:
    """Raise if the record lacks too many of the old one's items, and clear up after it."""
    assert record.update
    removed = record.update.changes.removed + _shortened(old, record)
    if len(removed) <= max(_A_FEW, _MOST_LOST * len(old.labels)):
        return
    file.give_up_update()
    raise InputError(
        f"{printable(job.output)}: this update would remove {len(removed):,} of its {len(old.labels):,} items, "
        f"whose files are gone, cut short or cannot be used: {listing(removed)}\n"
        "The result is left as it is. If they are meant to go, run with --update --allow-removal."
    )


def _shortened(old: Record, record: Record) -> list[str]:
    """Return the labels of the changed files that are newly cut short, or have lost much of their length."""
    assert old.files and record.files and record.update
    if not record.update.changes.changed:
        return []
    before = match_items(old, record)[1]
    lengths_then = sum(view.encoded_size for view in old.views.values())
    lengths_now = sum(view.encoded_size for view in record.views.values())
    labels = []
    for item, was in enumerate(before.tolist()):
        if was != NEW and record.files.sha256[item] != old.files.sha256[was]:
            is_cut = cut_in([record.files.warnings[item]]) and not cut_in([old.files.warnings[was]])
            if is_cut or np.take(lengths_now, item) < _MUCH_SHORTER * np.take(lengths_then, was):
                labels.append(record.labels[item])
    return labels
