"""The warning of distances that hold nothing to go on. Only rank 0 acts here."""

from ncdtree.analysis.structure import NO_STRUCTURE, looks_random, neighbours_look_random, shares_nothing
from ncdtree.arrays import Floats
from ncdtree.distance.packed_items import PackedItems
from ncdtree.job.context import Run
from ncdtree.result.sparse import Sparse

_BY_CHANCE = f"{NO_STRUCTURE}: they differ no more than by chance"
_SHARE_NOTHING = (
    "near items compress no better together than with their bytes shuffled, "
    "as with noise, or with files that are compressed already (unpack those first)"
)


def matrix_warnings(matrix: Floats) -> list[str]:
    """Return the warning, if a matrix alone calls for it."""
    return [_BY_CHANCE] if looks_random(matrix) else []


def neighbours_warnings(sparse: Sparse) -> list[str]:
    """Return the same for a sparse record. A list of pairs says too little of the others to tell."""
    return [_BY_CHANCE] if sparse.sample and neighbours_look_random(sparse.lists, sparse.sample) else []


def check_structure(run: Run, items: PackedItems) -> None:
    """Warn if the complete matrix calls for it. Only plain NCDs, and no blend, can be held against shuffled items."""
    matrix = run.record.matrix
    compressor = run.settings.compressors()[0]
    is_plain = len(items.compressed) == 1 and compressor.grain == 1
    if is_plain and shares_nothing(matrix, items.view(0), items.compressed[0], compressor, run.team.stopping):
        run.warn(f"{NO_STRUCTURE}: {_SHARE_NOTHING}")
        return
    for warning in matrix_warnings(matrix):
        run.warn(warning)
