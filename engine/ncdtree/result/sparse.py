"""What a sparse result has in place of a matrix."""

from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from ncdtree.distance.neighbours.landmarks import Sample, Scaling
from ncdtree.distance.neighbours.lists import NeighbourLists

A_DENSE_JOB = "`ncdtree export --format manifest --only N` hands one of its clusters to a dense job"
NO_WHOLE_MATRIX = (
    "it is sparse, so it has no whole matrix. `ncdtree export --format neighbours` gives each item's nearest, "
    f"and {A_DENSE_JOB}"
)


@dataclass
class Sparse:
    """A list of pairs has no sample."""

    neighbours: NeighbourLists | None = None  # once all are known
    sample: Sample | None = None
    scaling: Scaling | None = None  # of the job's own measure
    rough: Scaling | None = None  # of the measure that chose the candidates, if there were any
    work: dict[str, NDArray[Any]] = field(default_factory=dict)  # what the search for neighbours needs to go on

    @property
    def lists(self) -> NeighbourLists:
        """The neighbours, which must be known."""
        assert self.neighbours
        return self.neighbours
