"""The colours and shapes by which drawings tell items apart: by a column, by group, or else by cluster."""

from collections import Counter
from collections.abc import Sequence
from itertools import chain, repeat
from typing import NamedTuple

import numpy as np

from ncdtree.analysis.numbers import in_steps, numbers_of
from ncdtree.arrays import Ints
from ncdtree.words import shortened_apart

# Okabe and Ito's palette for colour-blind readers, less its yellow, which vanishes on white.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#000000")
# For more groups: Paul Tol's muted scheme, made for the same readers, and two of the above.
MORE_COLOURS = (
    "#332288",
    "#CC6677",
    "#117733",
    "#88CCEE",
    "#882255",
    "#DDCC77",
    "#44AA99",
    "#AA4499",
    "#999933",
    "#000000",
    "#D55E00",
)
# For numbers, from low to high: points of van der Walt and Smith's viridis, short of its palest yellow.
SCALE = ("#440154", "#453581", "#34618D", "#24878E", "#25AC82", "#67CC5C", "#CBE11E")
SHAPES = ("circle", "square", "triangle", "diamond", "down", "cross")
NEUTRAL = "#7A7A7A"
_DISTINCT = len(MORE_COLOURS) * len(SHAPES)  # marks; any further name gets the neutral one
_GREYS, _MOST_PARTS = ("#4D4D4D", "#BBBBBB"), 12  # of a bar
_NAME_LETTERS = 28

Marks = dict[str, tuple[str, str]]  # a colour and a shape for each name


class Marking(NamedTuple):
    """What the marks of a drawing stand for."""

    by_cluster: bool
    names: list[str]  # of each item's mark, or "" for the neutral one
    marks: Marks
    column: str = ""  # that a user has chosen in place of groups and clusters

    @property
    def colours_repeat(self) -> bool:
        """Whether a colour alone tells no name. Drawings then give the names in words."""
        return len(self.marks) > len(MORE_COLOURS)

    def with_names(self, labels: Sequence[str]) -> list[str]:
        """Return all items' labels, each followed by the name of its mark if colours repeat."""
        if self.by_cluster or not self.colours_repeat:
            return list(labels)
        names = shortened_apart(self.names, _NAME_LETTERS)
        return [f"{label} ({name})" if name else label for label, name in zip(labels, names, strict=True)]

    def bar(self, items: Ints) -> list[tuple[str, int]]:
        """Return the colours of a cluster's bar, each with its number of items. Colours that repeat become greys."""
        counts = Counter(map(self.names.__getitem__, items.tolist()))
        del counts[""]
        if self.colours_repeat:
            parts = [(_GREYS[rank % 2], count) for rank, (_, count) in enumerate(counts.most_common(_MOST_PARTS))]
        else:
            names = [name for name in self.marks if name in counts] if self.column else dict(counts.most_common())
            parts = [(self.marks[name][0], counts[name]) for name in names]
        return [*parts, (NEUTRAL, len(items) - sum(count for _, count in parts))]


def marking_by(name: str, texts: Sequence[str]) -> Marking:
    """Mark a column. Numbers and dates are cut into steps along a scale of colours, and anything else is as groups."""
    numbers = numbers_of(texts)
    if numbers is None or name == "cluster":
        return Marking(False, list(texts), _marks(_by_name_or_size(texts)), name)
    names, steps = in_steps(numbers, len(SCALE))
    colours = np.linspace(0, len(SCALE) - 1, len(steps)).round().astype(int)
    return Marking(False, names, {step: (SCALE[k], "circle") for step, k in zip(steps, colours, strict=True)}, name)


def marking_of(groups: Sequence[str], cluster: Ints | None) -> Marking:
    """Mark the groups if they tell items apart, and else the clusters that have more than one item."""
    if marks := group_marks(groups):
        return Marking(False, list(groups), marks)
    if cluster is None:
        return Marking(False, [""] * len(groups), {})
    sizes = np.bincount(cluster)
    names = {number: f"cluster {number}" for number in np.argsort(-sizes, kind="stable").tolist() if sizes[number] > 1}
    return Marking(True, [names.get(number, "") for number in cluster.tolist()], _marks(list(names.values())))


def group_marks(groups: Sequence[str]) -> Marks:
    """Give each group a mark, unless there is nothing to tell apart."""
    names = _by_name_or_size(groups)
    return _marks(names) if 1 < len(names) < len(groups) else {}


def _by_name_or_size(texts: Sequence[str]) -> list[str]:
    sizes = Counter(texts)
    names = sorted(sizes.keys() - {""})
    if len(names) > _DISTINCT:  # the largest groups then head the legend, and get the marks
        names.sort(key=sizes.__getitem__, reverse=True)
    return names


def _marks(names: list[str]) -> Marks:
    """Deal out colours and shapes."""
    colours = COLOURS if len(names) <= len(COLOURS) else MORE_COLOURS
    marks = [(colours[k % len(colours)], SHAPES[k % len(SHAPES)]) for k in range(_DISTINCT)]
    return dict(zip(names, chain(marks, repeat((NEUTRAL, "circle"))), strict=False))
