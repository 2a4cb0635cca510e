"""Choose the pairs to measure, in a time that grows about as the items do.

A pair costs least as one of many in a tile. So the items are parted into *cells* of alike sketches, by k-means. Each
item *visits* the cells that hold its candidates, and is measured against all their members.
"""

from typing import NamedTuple

import numpy as np

from ncdtree.arrays import Bytes, Flags, Floats, Ints, bands
from ncdtree.distance.sketches import likeness

_SIZE, _LEAST_CELLS = (32, 2_000), 16  # items of a cell, at least and as a rule
_LEARNT_FROM, _ROUNDS = 64, 8  # items for each cell; of k-means
_AT_ONCE = 1 << 20  # products
_LENGTH = 1_024  # of a centre, as whole numbers
_LEAST_PROBES, _CANDIDATES_A_PROBE = 6, 5  # cells in which an item looks for its candidates


class Cells(NamedTuple):
    """No cell is empty."""

    centres: Floats
    cell: Ints  # of each item
    items: Ints  # cell by cell, and rising within each
    starts: Ints  # of each cell among those, and their end

    @classmethod
    def of(cls, sketches: Ints) -> "Cells":
        """Part the items."""
        count = max(1, round(len(sketches) / np.clip(len(sketches) // _LEAST_CELLS, *_SIZE)))
        sample = sketches[np.random.default_rng(0).permutation(len(sketches))[: _LEARNT_FROM * count]]
        directions = _as_centres(sample)
        centres = directions[:count]
        for _ in range(_ROUNDS):
            order, starts = _grouped(_nearest_centres(sample, centres))
            centres = _as_centres(np.add.reduceat(directions[order], starts[:-1], dtype=float))
        used, cell = np.unique(_nearest_centres(sketches, centres), return_inverse=True)
        return cls(centres[used], cell, *_grouped(cell))

    def members(self, cell: int) -> Ints:
        """Return the items of one."""
        return self.items[self.starts[cell] : self.starts[cell + 1]]

    def probes(self, candidates: int) -> int:
        """Return in how many cells an item looks for so many candidates."""
        return min(max(_LEAST_PROBES, candidates // _CANDIDATES_A_PROBE), len(self.centres))

    def visits_from(self, cell: int, sketches: Ints, candidates: int) -> Bytes:
        """Return a row for each member of a cell, with a bit for each cell that it visits."""
        own = sketches[self.members(cell)].astype(np.float32)
        to_centres = likeness(own, self.centres)
        probes = self.probes(candidates)
        is_probed = to_centres >= np.partition(to_centres, -probes)[:, [-probes]]
        best = np.full((len(own), candidates + 1), -np.inf, np.float32)  # one is the item itself
        best_in_cell = np.full(to_centres.shape, np.nan, np.float32)
        for other in np.flatnonzero(is_probed.any(axis=0)).tolist():
            theirs = sketches[self.members(other)].astype(np.float32)
            probing = np.flatnonzero(is_probed[:, other])
            for rows in np.array_split(probing, 1 + len(probing) * len(theirs) // _AT_ONCE):
                alike = likeness(own[rows], theirs)
                best_in_cell[rows, other] = alike.max(axis=1)
                best[rows] = np.partition(np.hstack([best[rows], alike]), len(theirs))[:, len(theirs) :]
        is_visited = best_in_cell >= best.min(axis=1, keepdims=True)
        is_visited[:, cell] = True
        return np.packbits(is_visited, axis=1)


class Plan(NamedTuple):
    """The cells, and who visits which."""

    cells: Cells
    visits: Bytes  # item x cell, as bits

    def visitors(self, cell: int) -> Ints:
        """Return those of one cell, its members included."""
        return np.flatnonzero(self.visits[:, cell >> 3] & 0x80 >> (cell & 7))

    def covers(self, a: Ints, b: Ints) -> Flags:
        """Tell the pairs that will be measured."""
        return self._visits(a, self.cells.cell[b]) | self._visits(b, self.cells.cell[a])

    def cover(self, pairs: Ints) -> None:
        """Add the visits that these pairs need."""
        a, b = pairs[~self.covers(*pairs.T)].T
        cell = self.cells.cell[b]
        np.bitwise_or.at(self.visits, (a, cell >> 3), (0x80 >> (cell & 7)).astype(np.uint8))

    def _visits(self, items: Ints, cell: Ints) -> Flags:
        return np.asarray(self.visits[items, cell >> 3] & 0x80 >> (cell & 7) > 0)


def _as_centres(sums: Ints | Floats) -> Floats:
    lengths = np.sqrt((sums.astype(float) ** 2).sum(axis=1, keepdims=True))
    return np.asarray(np.rint(_LENGTH / np.maximum(lengths, 1) * sums), np.float32)


def _nearest_centres(sketches: Ints, centres: Floats) -> Ints:
    return np.concatenate([likeness(sketches[band], centres).argmax(axis=1) for band in bands(sketches, 1 << 19)])


def _grouped(cell: Ints) -> tuple[Ints, Ints]:
    """Return the items cell by cell, and where each cell that has any starts."""
    sizes = np.bincount(cell)
    return cell.argsort(kind="stable"), np.append(0, sizes[sizes > 0].cumsum())
