"""What a sparse result has in place of a matrix."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from ncdtree.arrays import Bytes, Floats, Ints
from ncdtree.distance.neighbours.landmarks import Reference, Sample
from ncdtree.distance.neighbours.lists import Neighbours
from ncdtree.distance.packed_items import PackedItems

A_DENSE_JOB = "`ncdtree export --format manifest --only N` hands one of its clusters to a dense job"
NO_ITEMS_YET = "a sparse result gets its encoded items as its job ends; run the job to its end first"
NO_WHOLE_MATRIX = (
    "it is sparse, so it has no whole matrix. `ncdtree export --format neighbours` gives each item's nearest, "
    f"and {A_DENSE_JOB}"
)


class KeptItems(ABC):
    """Encoded items that are read only when they are asked for. `store/` says where from."""

    lengths: Ints  # views x items

    @abstractmethod
    def read(self, items: Ints) -> PackedItems:
        """Return these items' bytes."""

    @abstractmethod
    def traits(self, items: Ints) -> Bytes | None:
        """Return item x trait x bin, if the encoding has traits."""


@dataclass
class Sparse:
    """A list of pairs has no sample, and only files have items."""

    neighbours: Neighbours | None = None  # once all are known
    sample: Sample | None = None
    reference: Reference | None = None  # of a blend
    scales: Floats | None = None  # of each item, which a blend has 4 of for each view
    items: KeptItems | None = None  # a file has them once it is complete
    work: dict[str, NDArray[Any]] = field(default_factory=dict)  # what the search for neighbours needs to go on

    @property
    def lists(self) -> Neighbours:
        """The neighbours, which must be known."""
        assert self.neighbours
        return self.neighbours


class ItemsInMemory(KeptItems):
    """For the Python API, which has no folder to keep them in."""

    def __init__(self, packed: PackedItems) -> None:
        self._packed, self.lengths = packed, packed.lengths

    def read(self, items: Ints) -> PackedItems:
        return self._packed.take(items)

    def traits(self, items: Ints) -> None:
        return None
