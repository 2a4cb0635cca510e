"""What a result file holds, in memory."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ncdtree.arrays import Floats, Ints
from ncdtree.search.progress import Progress
from ncdtree.tree.bounds import Bounds

FORMAT, FORMAT_VERSION = "ncdtree", 1


@dataclass
class Files:
    """The items that came from files, an entry each."""

    path: list[str]
    sha256: list[str]
    encoded_sha256: list[str]
    warnings: list[str]


@dataclass
class View:
    """One view of the items, and its distances. An encoding with one view shares its matrix with the record."""

    encoded_size: Ints
    compressed_size: Ints
    matrix: Floats


class Skipped(NamedTuple):
    """An input that `on_error: skip` left out."""

    path: str
    label: str
    group: str
    sha256: str
    reason: str


@dataclass
class Pairs:
    """How the distances came about, counted over all views and launches."""

    computed: int = 0
    reused: int = 0
    checked: int = 0
    library_only: bool = False  # a check failed, so no shortcut is taken again


@dataclass(frozen=True)
class BestTree:
    """The best tree so far, graded."""

    joins: Ints
    newick: str
    score: float
    penalized_score: float
    cost: float
    bounds: Bounds
    optimal: bool
    descents: int
    repeatability: Floats | None  # for each row of the edges, if there were descents


@dataclass
class Record:
    """A job's result at any stage."""

    labels: list[str]
    groups: list[str]
    matrix: Floats
    config: str = ""
    status: str = "distances"
    slurm_job: str = ""  # that saved it last
    versions: dict[str, str] = field(default_factory=dict)
    files: Files | None = None
    views: dict[str, View] = field(default_factory=dict)
    skipped: list[Skipped] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    pairs: Pairs = field(default_factory=Pairs)
    bound_parts: Floats | None = None  # a row for each slice, NaN until it is done
    start: Ints | None = None  # the tree that the job gave to start from
    progress: Progress | None = None
    tree: BestTree | None = None
    busy: dict[str, list[float]] = field(default_factory=dict)  # seconds, by stage and rank

    def add_busy(self, stage: str, rank: int, seconds: float) -> None:
        """Book a rank's time."""
        ranks = self.busy.setdefault(stage, [])
        ranks += [0.0] * (rank + 1 - len(ranks))
        ranks[rank] += seconds
