"""The clusters as the page's rows. A row opens into the clusters of the next level that parts it, or into its items.

A cluster's *name* is its number or, where there are levels, its level and its number, as in 2:15. One that is the very
cluster of the level above has no row of its own.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from ncdtree.analysis.findings import findings_of
from ncdtree.arrays import Ints
from ncdtree.questions.page.traits import ClusterTraits
from ncdtree.render.marks import Marking
from ncdtree.render.outline import Outline
from ncdtree.render.template import PageData
from ncdtree.result.record import Record
from ncdtree.result.tree import BranchValues, Findings, Level

TOP = ""  # the name of the whole collection


def levels_in(found: Findings) -> list[Level]:
    """Return all levels, the coarsest first."""
    return list(found.levels) or [Level(found.cluster, found.typical)]


class _Level:
    """One level, with its items cluster by cluster."""

    def __init__(self, level: Level, leaves: Ints) -> None:
        self.cluster = level.cluster
        self.sizes = np.bincount(level.cluster)
        self.typical = np.zeros(len(self.sizes), int)
        self.typical[level.cluster[level.typical]] = np.flatnonzero(level.typical)
        self._items = np.argsort(level.cluster, kind="stable")
        self._ends = self.sizes.cumsum()
        self.run_starts = np.flatnonzero(np.diff(level.cluster[leaves], prepend=0))  # places where the cluster changes

    def members(self, number: int) -> Ints:
        return self._items[self._ends[number - 1] : self._ends[number]]


class _Parts(NamedTuple):
    """The rows within one, in the tree's order."""

    level: int | None  # of the clusters, or None for items
    leaves: Ints  # that stand for them
    borders: Ints  # of the places that those in `is_in_place` take up
    is_in_place: np.ndarray  # a copy that has joined the cluster of its original may lie elsewhere in the tree


class Clusters:
    """Those of a record with a tree."""

    def __init__(self, record: Record, marking: Marking, numbers: BranchValues | None) -> None:
        assert record.tree
        self._record = record
        self._marking = marking
        self._found = findings_of(record)
        levels = levels_in(self._found)
        self._outline = Outline(record.tree.joins, levels[0].cluster, numbers.values if numbers else None)
        self._levels = [_Level(level, self._outline.leaves) for level in levels]
        self._traits = ClusterTraits(record, levels)
        self._parts = dict[str, _Parts]()

    def all_of_them(self) -> PageData:
        """Return every answer, for a saved page."""
        inside = {}
        names = [TOP]
        for name in names:
            inside[name] = self.inside(name)
            names += inside[name].get("clusters", ())
        about = {name: self.about(name) for name in names[1:]}
        return {"inside": inside, "about": about, "levels": [level.cluster.tolist() for level in self._levels]}

    def rows_of(self, item: int) -> list[str]:
        """Return the names of the rows that an item is in, from the top."""
        sizes = [level.sizes[level.cluster[item]] for level in self._levels]
        places = [place for place, size in enumerate(sizes) if not place or size < sizes[place - 1]]
        return [self._name(place, item) for place in places]

    def row_named(self, name: str) -> str | None:
        """Return the name of a cluster's row, if there is such a cluster."""
        try:
            place, number = self._numbers_in(name)
        except ValueError:
            return None
        if not (0 <= place < len(self._levels) and 0 < number < len(self._levels[place].sizes)):
            return None
        level = self._levels[place]
        rows = self.rows_of(level.typical[number]) if level.sizes[number] else []
        return next((row for row in reversed(rows) if self._numbers_in(row)[0] <= place), None)

    def about(self, name: str) -> PageData:
        """Describe the cluster of a row."""
        place, number = self._numbers_in(name)
        level = self._levels[place]
        members = level.members(number)
        typical = int(level.typical[number])
        rows = self.rows_of(typical)
        groups = Counter(filter(None, map(self._record.groups.__getitem__, members.tolist())))
        finer = enumerate(self._levels[place + 1 :], place + 1)
        aliases = [self._name(k, typical) for k, each in finer if each.sizes[each.cluster[typical]] == len(members)]
        main = self._name(max(self._found.level - 1, 0), typical)
        stability = self._found.stability if main in (name, *aliases) else None
        return {
            "name": name,
            "aliases": aliases,
            "within": rows[: rows.index(name)],
            "size": len(members),
            "typical": typical,
            "groups": groups.most_common(),
            "bar": self._marking.bar(members),
            "support": self._outline.support_of(members),
            "stability": None if stability is None else round(float(stability[self._found.cluster[typical] - 1]), 3),
            **self._traits.of(place, number, len(members)),
        }

    def counted_traits(self, name: str) -> PageData:
        """Return the traits of a cluster of which too few items are in the result's sample."""
        place, number = self._numbers_in(name)
        return self._traits.counted_now(self._levels[place].members(number))

    def inside(self, name: str) -> PageData:
        """Return the rows within one, with the largest fork before and after each one's leaf. Those join them."""
        parts = self._parts_of(name)
        places = self._outline.place[parts.leaves[parts.is_in_place]]
        borders = np.append(np.column_stack([parts.borders[:-1], places + 1]), parts.borders[-1])
        forks = iter(self._outline.forks(borders))
        found: PageData = {"forks": [[next(forks), next(forks)] if is_in else None for is_in in parts.is_in_place]}
        if parts.level is None:
            return found | {"items": parts.leaves.tolist()}
        return found | {"clusters": [self._name(parts.level, leaf) for leaf in parts.leaves.tolist()]}

    def _parts_of(self, name: str) -> _Parts:
        if name not in self._parts:
            level, leaves = self._leaves_within(name)
            places = np.sort(self._outline.place[leaves])
            first, stop = self._extent(name)
            is_in_place = (first <= places) & (places < stop)
            starts = places[is_in_place]
            if level is not None:
                runs = self._levels[level].run_starts
                starts = runs[runs.searchsorted(starts, "right") - 1]
            borders = np.array([first, *starts[1:], stop] if len(starts) else [first])
            self._parts[name] = _Parts(level, self._outline.leaves[places], borders, is_in_place)
        return self._parts[name]

    def _leaves_within(self, name: str) -> tuple[int | None, Ints]:
        if name == TOP:
            return 0, self._levels[0].typical[self._levels[0].sizes > 0]
        place, number = self._numbers_in(name)
        members = self._levels[place].members(number)
        for finer, level in enumerate(self._levels[place + 1 :], place + 1):
            numbers = np.unique(level.cluster[members])
            if len(numbers) > 1:
                return finer, level.typical[numbers]
        return None, members

    def _extent(self, name: str) -> tuple[int, int]:
        """Return the places that a row takes up among the leaves."""
        if name == TOP:
            return 0, len(self._record.labels)
        place, number = self._numbers_in(name)
        typical = self._levels[place].typical[number]
        rows = [TOP, *self.rows_of(typical)]
        above = self._parts_of(rows[rows.index(name) - 1])
        own = np.flatnonzero(above.leaves[above.is_in_place] == typical)
        return (int(above.borders[own[0]]), int(above.borders[own[0] + 1])) if len(own) else (0, 0)

    def _name(self, place: int, item: int) -> str:
        number = self._levels[place].cluster[item]
        return f"{place + 1}:{number}" if len(self._levels) > 1 else str(number)

    def _numbers_in(self, name: str) -> tuple[int, int]:
        """Return the place of a name's level, and its number. A number alone is of the main level."""
        level, _, number = name.rpartition(":")
        return int(level or self._found.level or 1) - 1, int(number)
