"""The bytes that the compressor sees of a job's items, within every rank's reach."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ncdtree.arrays import Bytes, Ints
from ncdtree.pipeline.context import Run
from ncdtree.pipeline.sized_items import ReadItems, SizedItem

_ROW = 4_096  # bytes. Each rank's go to the others as whole rows, whose count fits MPI's 32 bits


@dataclass(frozen=True)
class EncodedItems:
    """All usable items' bytes in one array, which a node holds once. The rest is views x n."""

    data: Bytes
    starts: Ints
    lengths: Ints
    compressed: Ints

    def view(self, number: int) -> Callable[[int], bytes]:
        """Return the function from an item to its bytes in one view."""
        return partial(self.bytes_of, number)

    def bytes_of(self, view: int, item: int) -> bytes:
        """Return an item's bytes in one view."""
        return self.data[self.starts[view, item] :][: self.lengths[view, item]].tobytes()


def pack(run: Run, items: ReadItems) -> EncodedItems:
    """Move the bytes that each rank holds into the array of all. They do not pass through rank 0."""
    team, numbers = run.team, list(items.held)
    hands, views = team.gather(numbers), len(run.settings.encoding().views)
    rows, *tables = team.on_root(lambda: _lay_out(items.sized, views, hands))
    own = np.zeros((rows[team.rank], _ROW), np.uint8)
    flat, end = own.reshape(-1), 0
    for number in numbers:
        for view in items.held.pop(number).views:
            flat[end : end + len(view)] = np.frombuffer(view, np.uint8)
            end += len(view)
    return EncodedItems(team.link.share_rows(own, rows, team.wait).reshape(-1), *tables)


def _lay_out(items: Sequence[SizedItem], views: int, hands: Sequence[list[int]]) -> tuple[Ints, Ints, Ints, Ints]:
    """Return each rank's count of rows, and the tables of `EncodedItems`, given the items that each holds."""
    usable = [number for number, item in enumerate(items) if item.lengths]
    lengths, compressed, starts = np.zeros((3, len(items), views), np.int64)
    for number in usable:
        lengths[number], compressed[number] = items[number].lengths, items[number].compressed
    rows, first = np.zeros(len(hands), np.int64), 0
    for rank, numbers in enumerate(hands):
        own = lengths[numbers]
        starts[numbers] = first * _ROW + own.cumsum().reshape(own.shape) - own
        rows[rank] = -(-own.sum() // _ROW)
        first += rows[rank]
    return rows, starts[usable].T.copy(), lengths[usable].T.copy(), compressed[usable].T.copy()
