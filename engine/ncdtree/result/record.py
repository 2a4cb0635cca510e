"""What a result file holds, in memory."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ncdtree.arrays import Bytes, Floats, Ints
from ncdtree.distance.landmarks import Scaling
from ncdtree.errors import InputError
from ncdtree.result.distances import KnownDistances
from ncdtree.result.kept import KeptItems, Yardsticks
from ncdtree.result.matrices import StoredMatrix, missing_pairs, unknown
from ncdtree.result.metadata import Metadata
from ncdtree.result.passages import SharedPassages
from ncdtree.result.seed_index import IndexRun, SeedIndex
from ncdtree.result.tree import BestTree, BranchValues, Findings
from ncdtree.result.update import Update
from ncdtree.result.works import Evidence, FoundWorks, NamedFile, with_found
from ncdtree.search.progress import Progress

DISTANCES, CANDIDATES = "distances", "candidates"  # what a job's own measure gives, and what its rough one chooses
_SMALL_VIEWS = 16 << 20  # bytes; views that fit in this together stay in memory, and are written at every save


@dataclass
class Files:
    """The items that came from files, an entry each."""

    path: list[str]
    sha256: list[str]
    encoded_sha256: list[str]
    warnings: list[str]


@dataclass
class View:
    """One view of the items. Its own NCDs are there only if it is one of several, and the job says `keep_views`."""

    encoded_size: Ints
    compressed_size: Ints
    distances: Floats | StoredMatrix | None = None
    most_shared: Floats | None = None  # by each item with its nearest, in a dense blend

    @property
    def matrix(self) -> Floats:
        """The distances, not to be changed. Those in a file are read each time."""
        assert self.distances is not None
        return self.distances.read() if isinstance(self.distances, StoredMatrix) else self.distances

    @property
    def missing(self) -> int:
        """The number of pairs still to compute."""
        return 0 if self.distances is None else missing_pairs(self.distances)

    def copy(self) -> Floats:
        """Return the distances in an array of the caller's own."""
        return self.matrix if isinstance(self.distances, StoredMatrix) else np.array(self.matrix, order="C")

    def forget(self) -> None:
        """Drop all that is known of its NCDs."""
        if self.distances is not None:
            self.distances = unknown(len(self.encoded_size))


def are_large(views: int, n: int) -> bool:
    """Tell whether so many views of n items stay in files, to be read one at a time."""
    return views > 1 and 8 * views * n * n > _SMALL_VIEWS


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


@dataclass
class Record:
    """A job's result at any stage."""

    labels: list[str]
    groups: list[str]
    distances: KnownDistances
    config: str = ""
    status: str = "distances"
    slurm_job: str = ""  # that saved it last
    made_with: dict[str, str] = field(default_factory=dict)  # the versions of ncdtree, its readers and its libraries
    files: Files | None = None
    works: list[str] | None = None  # of each item, if a manifest names any
    metadata: Metadata = field(default_factory=Metadata)
    found_works: FoundWorks | None = None  # by a job of notes or of `chroma`
    evidence: Evidence | None = None  # for those, unless an earlier release found them
    parts: dict[str, NDArray[Any]] = field(default_factory=dict)  # of the evidence or the traits, until those are whole
    named_files: list[NamedFile] = field(default_factory=list)  # by the job's decisions
    traits: Bytes | None = None  # item x trait x bin, if the encoding has them
    named_traits: np.ndarray | None = None  # item x trait. A large file's, and its traits, are in `items`
    trait_sample: Ints | None = None  # the items whose named traits those are, unless they are of all
    items: KeptItems | None = None  # if they are kept; a file has them once it is complete
    index: SeedIndex | None = None  # of the notes that are kept
    index_runs: list[IndexRun] = field(default_factory=list)  # the parts of it that are made, until it is whole
    passages: SharedPassages | None = None  # if the job has asked for them
    code: Ints | None = None  # that the encoding has learnt from the collection, if it learns one
    views: dict[str, View] = field(default_factory=dict)
    scalings: dict[str, Scaling] = field(default_factory=dict)  # by what their measures give; a plain matrix has none
    work: dict[str, NDArray[Any]] = field(default_factory=dict)  # what the stage of the distances needs to go on
    skipped: list[Skipped] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    pairs: Pairs = field(default_factory=Pairs)
    bound_parts: Floats | None = None  # a row for each slice, NaN until it is done
    start: Ints | None = None  # the tree that the job gave to start from
    progress: Progress | None = None
    tree: BestTree | None = None
    findings: Findings | None = None  # of the tree; a file has them once it is complete
    replicates: dict[int, Ints] = field(default_factory=dict)  # the trees of resampled items, by number
    busy: dict[str, list[float]] = field(default_factory=dict)  # seconds, by stage and rank
    update: Update | None = None  # unless it was made from nothing
    is_shareable: bool = False  # a copy to publish: its paths are empty, and it has no items

    @property
    def matrix(self) -> Floats:
        """The distances of all pairs, if it is a dense record."""
        return self.distances.whole()

    @property
    def yardsticks(self) -> Yardsticks:
        """Its parts by which new items are measured."""
        return Yardsticks(
            self.config,
            self.pairs.library_only,
            self.items,
            self.code,
            self.scalings,
            self.distances.nearest_to,
            self.index,
            self.distances.recall,
        )

    @property
    def pair_count(self) -> int:
        """The number of pairs, in all views together."""
        n = len(self.labels)
        return max(1, len(self.views)) * n * (n - 1) // 2

    @property
    def missing_pairs(self) -> int:
        """The number of those that are still to be measured."""
        if self.status != "distances":
            return 0
        return max(0, self.pair_count - self.pairs.computed - self.pairs.reused)

    @property
    def all_works(self) -> list[str] | None:
        """The names of the items' works, those that the job found included."""
        names = with_found(self.works, self.found_works.work) if self.found_works else self.works
        return names if names and any(names) else None

    @property
    def compressed_sizes(self) -> Ints:
        """Each item's C(x), summed over its views."""
        return sum((view.compressed_size for view in self.views.values()), np.zeros(len(self.labels), np.int64))

    @property
    def has_large_views(self) -> bool:
        """Whether the views stay in files, to be read one at a time."""
        kept = sum(view.distances is not None for view in self.views.values())
        return are_large(kept, len(self.labels))

    @property
    def is_searched(self) -> bool:
        """Whether the search has ended."""
        return self.status in ("support", "complete")

    def whole_matrix(self) -> Floats:
        """Return the matrix, or say why there is none to give."""
        matrix = self.matrix
        if self.status == "distances":
            raise InputError("its matrix is not complete; run its job further first")
        return matrix

    def numbers(self, kind: str | None = None) -> BranchValues | None:
        """Return what its tree's edges show: support if there is any, of this kind, and else repeatability."""
        assert self.tree
        if kind and not self.tree.support:
            raise InputError(f"it has no support; {self.distances.how_to_get_support}")
        return self.tree.numbers(kind)

    def missing_replicates(self, wanted: int) -> list[int]:
        """Return the numbers of those still to make. Any beyond the wanted ones are kept, and count."""
        return [number for number in range(wanted) if number not in self.replicates]

    def lacks_support(self, wanted: int) -> bool:
        """Tell whether there are replicates to make, or to hold the tree against."""
        graded = self.tree.support.replicates if self.tree and self.tree.support else 0
        return bool(self.missing_replicates(wanted)) or graded != len(self.replicates)

    def forget_distances(self) -> None:
        """Drop all that has been measured."""
        self.distances = self.distances.blank()
        self.scalings = {}
        self.work = {}
        self.pairs.computed = self.pairs.reused = 0
        for view in self.views.values():
            view.forget()

    def drop_items(self) -> None:
        """Keep no music. The traits stay: they are counts, from which no tune can be had."""
        if self.items and self.traits is None and self.named_traits is None:
            self.traits = self.items.traits(np.arange(len(self.labels)))
            self.named_traits = self.items.named_traits(np.arange(len(self.labels)))
        self.items = None
        self.index = None
        self.passages = None
        self.evidence = self.evidence and self.evidence._replace(fingerprints=None)

    def add_busy(self, stage: str, rank: int, seconds: float) -> None:
        """Book a rank's time."""
        ranks = self.busy.setdefault(stage, [])
        ranks += [0.0] * (rank + 1 - len(ranks))
        ranks[rank] += seconds
