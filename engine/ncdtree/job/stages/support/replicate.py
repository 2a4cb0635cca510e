"""One replicate, on one rank: half of every item, their distances, and a quick tree.

Resampling shows chance, but not bias, and plain NCDs have one: they level off near 1, so all far items look alike.
The quartet cost then makes the same wrong splits in every replicate. So every other replicate of plain NCDs undoes the
levelling and takes neighbour joining, and a split that only the bias made gets no more than half.
"""

from collections.abc import Sequence

import numpy as np

from ncdtree.analysis.objective import sharpened
from ncdtree.arrays import Floats, Ints, bands
from ncdtree.config.schema import Settings
from ncdtree.config.sections import Search
from ncdtree.distance.blend import blend
from ncdtree.distance.compressors import Compressor, by_blocks
from ncdtree.distance.ncd import measure
from ncdtree.distance.packed_items import PackedItems
from ncdtree.distance.resample import block_count, draw_half, resampled
from ncdtree.distance.tiles import blocks, enter, tiles
from ncdtree.job.stages.distances.tile_size import block_width
from ncdtree.job.stages.search.budget import negligible_gain
from ncdtree.search.chain import Stopping
from ncdtree.search.descent import descend
from ncdtree.search.fusion import fuse
from ncdtree.search.joining import neighbour_joining
from ncdtree.tree.bounds import Bounds, rough_bounds
from ncdtree.tree.score import problem_of
from ncdtree.tree.topology import canonical, random_tree

DESCENTS = 2  # from random trees, and then fused. The job's own tree is never a start, which would flatter it.
_CEILING = 1.003  # times the largest distance


class _Stopped(Exception):
    pass


def replicate(settings: Settings, items: PackedItems, number: int, shortcuts: bool, stopping: Stopping) -> Ints | None:
    """Return the tree of the replicate with this number, which belongs to no rank, or None after a stop."""
    rng = np.random.default_rng(np.random.SeedSequence(settings.search.seed, spawn_key=(number,)))
    count, n = items.compressed.shape
    stretches = draw_half(block_count(float(np.median(items.lengths))), rng)
    views = (
        _distances(compressor, [resampled(item(k), stretches, compressor.grain) for k in range(n)], shortcuts, stopping)
        for item, compressor in zip(map(items.view, range(count)), settings.compressors(), strict=True)
    )
    try:
        matrix = blend(views, settings.encoding().weights) if count > 1 else next(views)[0]
    except _Stopped:
        return None
    if count == 1 and number % 2:
        return neighbour_joining(_unlevelled(matrix), stopping)
    tree = _quick_tree(settings.search, matrix, rng, stopping)
    return None if stopping() else tree


def _unlevelled(matrix: Floats) -> Floats:
    """Stretch the far distances, in place: each becomes the inverse root of what it lacks of a ceiling."""
    ceiling = _CEILING * matrix.max() or 1.0
    for rows in bands(matrix):
        matrix[rows] = (1 - matrix[rows] / ceiling) ** -0.5 - 1
    return matrix


def _distances(compressor: Compressor, items: Sequence[bytes], shortcuts: bool, stop: Stopping) -> tuple[Floats, Ints]:
    """Return the NCDs and the compressed sizes."""
    n = len(items)
    sizes = np.array([0 if stop() else compressor.size(item) for item in items])
    matrix = np.full((n, n), np.nan)
    np.fill_diagonal(matrix, 0.0)
    if by_blocks(compressor, shortcuts):
        cut = blocks(sizes, matrix, block_width(compressor, n, 1))
    else:
        cut = tiles(np.array([len(item) for item in items]), matrix, np.inf)
    for tile in cut:
        enter(matrix, tile, measure(compressor, tile, items.__getitem__, sizes, shortcuts, None, stop).distances)
        if stop():
            raise _Stopped
    return matrix, sizes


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
