"""How a user asks for a tree to be written or drawn."""

import difflib
from collections.abc import Sequence
from typing import NamedTuple

from ncdtree.analysis.findings import findings_of
from ncdtree.errors import InputError
from ncdtree.model.record import Record
from ncdtree.tree.shape import Shape, shaped
from ncdtree.words import as_label, listing


class TreeOptions(NamedTuple):
    """The flags of `export` and `report`. With none, the tree is unrooted and has no lengths."""

    lengths: bool = False
    root: str | None = None  # the label of the outgroup
    support: str | None = None  # the kind to show
    collapse: float | None = None  # edges whose number is below this


PLAIN = TreeOptions()


def shape_of(record: Record, options: TreeOptions) -> Shape:
    """Return the record's tree as it is asked for."""
    assert record.tree
    numbers = record.tree.numbers(options.support)
    if options.collapse and numbers is None:
        raise InputError("it has no support to collapse by; run its job again with --set support.replicates=100")
    return shaped(
        record.tree.joins,
        numbers.values if numbers else None,
        findings_of(record).lengths if options.lengths else None,
        outgroup(record.labels, options.root),
        options.collapse or 0.0,
    )


def outgroup(labels: Sequence[str], label: str | None) -> int | None:
    """Return the item with this label, if one is given."""
    if label is None:
        return None
    if (label := as_label(label)) in labels:
        return labels.index(label)
    alike = difflib.get_close_matches(label, labels)
    raise InputError(f"no item is labelled {label}" + (f"; the most alike are {listing(alike)}" if alike else ""))
