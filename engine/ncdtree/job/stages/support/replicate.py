"""One replicate, on one rank: half of every item, their distances, and a quick tree.

Resampling shows chance, but not bias, and plain NCDs have one: they level off near 1, so all far items look alike.
The quartet cost then makes the same wrong splits in every replicate. So every other replicate of plain NCDs undoes the
levelling and takes neighbour joining, and a split that only the bias made gets no more than half.
"""

from itertools import product

import numpy as np

from ncdtree.arrays import Floats, Ints, bands
from ncdtree.config.schema import Settings
from ncdtree.config.sections import Search
from ncdtree.distance.affinity import sharpened
from ncdtree.distance.packed_items import PackedItems
from ncdtree.distance.resample import Stretches, block_count, draw_half, resampled
from ncdtree.errors import Stopped
from ncdtree.job.context import Run
from ncdtree.job.stages.distances.dense import matrix_alone
from ncdtree.job.stages.search.budget import negligible_gain
from ncdtree.parallel.team import Team
from ncdtree.result.dense import DenseDistances
from ncdtree.result.matrices import unknown
from ncdtree.result.record import Record
from ncdtree.search.chain import Stopping
from ncdtree.search.descent import descend
from ncdtree.search.fusion import fuse
from ncdtree.search.joining import neighbour_joining
from ncdtree.tree.bounds import Bounds, rough_bounds
from ncdtree.tree.score import problem_of
from ncdtree.tree.topology import canonical, random_tree

DESCENTS = 2  # from random trees, and then fused. The job's own tree is never a start, which would flatter it.
_CEILING = 1.003  # times the largest distance


def replicate(
    settings: Settings, labels: list[str], items: PackedItems, number: int, shortcuts: bool, stopping: Stopping
) -> Ints | None:
    """Return the tree of the replicate with this number, which belongs to no rank, or None after a stop."""
    rng = np.random.default_rng(np.random.SeedSequence(settings.search.seed, spawn_key=(number,)))
    stretches = draw_half(block_count(float(np.median(items.lengths))), rng)
    try:
        matrix = _matrix_of(settings, labels, _resampled(settings, items, stretches, stopping), shortcuts, stopping)
    except Stopped:
        return None
    if len(items.lengths) == 1 and number % 2:
        return neighbour_joining(_unlevelled(matrix), stopping)
    tree = _quick_tree(settings.search, matrix, rng, stopping)
    return None if stopping() else tree


def _unlevelled(matrix: Floats) -> Floats:
    """Stretch the far distances, in place: each becomes the inverse root of what it lacks of a ceiling."""
    ceiling = _CEILING * matrix.max() or 1.0
    for rows in bands(matrix):
        matrix[rows] = (1 - matrix[rows] / ceiling) ** -0.5 - 1
    return matrix


def _resampled(settings: Settings, items: PackedItems, stretches: Stretches, stopping: Stopping) -> PackedItems:
    compressors = settings.compressors()
    data = bytearray()
    lengths = np.empty_like(items.lengths)
    compressed = np.empty_like(items.compressed)
    for item, view in product(range(len(items)), range(len(compressors))):
        if stopping():
            raise Stopped
        half = resampled(items.view(view)(item), stretches, compressors[view].grain)
        data += half
        lengths[view, item] = len(half)
        compressed[view, item] = compressors[view].size(half)
    return PackedItems.of(np.frombuffer(data, np.uint8), lengths, compressed)


def _matrix_of(
    settings: Settings, labels: list[str], items: PackedItems, shortcuts: bool, stopping: Stopping
) -> Floats:
    """Measure the items as a job of their own would, on a team of this rank alone."""
    run = Run(Team(signal=lambda: "the job" if stopping() else None), settings, items=items)
    run.record = Record(labels, labels, DenseDistances(unknown(len(labels))), made_with={"compressor": "the library"})
    run.record.pairs.library_only = not shortcuts
    return matrix_alone(run)


def _quick_tree(settings: Search, matrix: Floats, rng: np.random.Generator, stopping: Stopping) -> Ints:
    n = len(matrix)
    scale = Bounds(0.0, 0.0)
    negligible = negligible_gain(settings, n)
    if settings.focus == "neighbours":
        matrix, scale = sharpened(matrix)
    elif settings.orphan_penalty or negligible:
        scale = rough_bounds(matrix)
    problem = problem_of(matrix, scale.penalty_cost(settings.orphan_penalty))
    enough = negligible * scale.span
    trees = [descend(problem, random_tree(n, rng), rng, stopping, enough)[0] for _ in range(DESCENTS)]
    return canonical(fuse(problem, trees).joins)
