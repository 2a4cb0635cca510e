"""How a user asks for a tree to be written or drawn."""

import difflib
from collections.abc import Sequence
from typing import NamedTuple

from ncdtree.analysis.columns import column
from ncdtree.arrays import Floats
from ncdtree.errors import InputError
from ncdtree.render.marks import Marking, marking_by
from ncdtree.result.record import Record
from ncdtree.result.sparse import A_DENSE_JOB
from ncdtree.tree.shape import Shape, shaped
from ncdtree.words import as_label, listing


class TreeOptions(NamedTuple):
    """The flags of `export` and `report`. With none, the tree is unrooted and has no lengths."""

    lengths: bool = False
    root: str | None = None  # the label of the outgroup
    support: str | None = None  # the kind to show
    collapse: float | None = None  # edges whose number is below this


PLAIN = TreeOptions()
NO_LENGTHS = f"branch lengths are fitted to all distances, and a sparse result keeps only the nearest; {A_DENSE_JOB}"


def shape_of(record: Record, options: TreeOptions) -> Shape:
    """Return the record's tree as it is asked for."""
    assert record.tree
    numbers = record.numbers(options.support)
    if options.collapse and numbers is None:
        raise InputError(f"it has no support to collapse by; {record.distances.how_to_get_support}")
    return shaped(
        record.tree.joins,
        numbers.values if numbers else None,
        lengths_of(record) if options.lengths else None,
        outgroup(record.labels, options.root),
        options.collapse or 0.0,
    )


def marking_chosen(record: Record, colour_by: str | None) -> Marking | None:
    """Return the marks of a column, if one is named."""
    return None if colour_by is None else marking_by(as_label(colour_by).strip().lower(), column(record, colour_by))


def lengths_of(record: Record) -> Floats:
    """Return the lengths of the record's branches."""
    assert record.findings
    lengths = record.findings.lengths
    if lengths is None:
        raise InputError(NO_LENGTHS)
    return lengths


def outgroup(labels: Sequence[str], label: str | None) -> int | None:
    """Return the item with this label, if one is given."""
    if label is None:
        return None
    label = as_label(label)
    if label in labels:
        return labels.index(label)
    alike = difflib.get_close_matches(label, labels)
    raise InputError(f"no item is labelled {label}" + (f"; the most alike are {listing(alike)}" if alike else ""))
