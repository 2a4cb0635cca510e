"""`make bench-quality`: how well each encoding, compressor and focus puts like with like."""

import sys
from collections.abc import Iterator

import numpy as np

import ncdtree
from benchmarks.attribution import attribution, passages, variants
from benchmarks.common import data_folder, launch, run_parts, table
from benchmarks.grouping import compare
from benchmarks.melody_track import melody_track
from ncdtree.analysis.agreement import agreement, nearest_leaves
from ncdtree.distance.compressors import COMPRESSORS
from ncdtree.result.record import Record
from ncdtree.tree.topology import from_edges

_SUBSETS, _SHARE = 20, 0.85
_LEVELS = {"zstd": 9, "xz": 2}  # at their defaults these two alone would take ten minutes


def _resampled(record: Record) -> str:
    rng, groups, values = np.random.default_rng(0), np.array(record.groups), []
    for _ in range(_SUBSETS):
        kept = np.sort(rng.choice(len(groups), int(_SHARE * len(groups)), replace=False))
        tree = ncdtree.build_tree(record.matrix[np.ix_(kept, kept)], max_rounds=1)
        values.append(agreement(nearest_leaves(from_edges(tree.edges)), groups[kept]))
    return f"{np.mean(values):.2f} ± {np.std(values):.2f}"


def _rows(name: str, compressors: list[str]) -> Iterator[list[object]]:
    for encoding in ("piano-roll", "style"):
        for compressor in compressors:
            level = _LEVELS.get(compressor, COMPRESSORS[compressor].default_level)
            source = {"paths": str(data_folder() / name), "encoding": encoding}
            done = launch(source, 2, f"distance.compressor={compressor}", f"distance.level={level}")
            record = done.record
            whole = agreement(nearest_leaves(record.tree.joins), record.groups)
            yield [
                encoding,
                f"{compressor} {level}",
                f"{whole:.2f}",
                _resampled(record),
                f"{sum(record.busy['distances']):.0f}",
            ]


def _table(name: str, compressors: list[str]) -> None:
    headings = ["encoding", "compressor", "agreement", "on subsets", "core-seconds"]
    table(
        f"{name}; {_SUBSETS} subsets of {_SHARE:.0%}, mean and standard deviation", headings, _rows(name, compressors)
    )


if __name__ == "__main__":
    parts = {
        "composers": lambda: _table("composers", list(COMPRESSORS)),
        "piano": lambda: _table("piano", ["bzip2", "phrases"]),
        "scores": lambda: [_table(f"scores/{name}", ["bzip2", "phrases"]) for name in ("renaissance", "lieder")],
        "variants": variants,
        "melody_track": melody_track,
        "attribution": attribution,
        "passages": passages,
        "focus": lambda: list(map(compare, ("tunes", "pianists", "composers"))),
        "digits": lambda: [compare(f"digits{count}") for count in (100, 300, 1000, 1797)],
    }
    run_parts(parts, sys.argv[1:], ["melody_track"])
