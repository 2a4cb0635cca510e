"""`make bench-distances`: the matrix against a plain loop over the library, and as ranks and items grow."""

import bz2
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from pydoc_data.topics import topics

import numpy as np

import ncdtree
from benchmarks.common import data_folder, launch, run_parts, table
from ncdtree.distance.compressors import COMPRESSORS
from ncdtree.encodings.files import encode_files
from ncdtree.encodings.table import ENCODINGS
from trials.peers import ncd_matrix


def _rolls() -> list[bytes]:
    return [
        encode_files(ENCODINGS["piano-roll"], [path]).views[0] for path in sorted(data_folder().glob("composers/*/*"))
    ]


def _texts(count: int, size: int) -> list[bytes]:
    """Return excerpts of Python's reference manual."""
    prose = " ".join(topics.values()).encode()
    return [prose[start : start + size] for start in np.linspace(0, len(prose) - size, count, dtype=int)]


def _race(items: list[bytes], name: str) -> list[str]:
    """Return the MB/s of a plain loop and of ncdtree, whose matrices must be equal."""
    with warnings.catch_warnings(action="ignore"):  # these stubs only load the kernels
        stubs = [item[:2_000] + bytes([k]) for k, item in enumerate(items[:4])]
        ncdtree.distance_matrix(stubs, encoding="raw", compressor=name)
    size = (lambda data: len(bz2.compress(data))) if name == "bzip2" else COMPRESSORS[name]().size
    started = time.monotonic()
    plain = ncd_matrix(items, size)
    between = time.monotonic()
    ours = ncdtree.distance_matrix(items, encoding="raw", compressor=name).matrix
    seconds = between - started, time.monotonic() - between
    assert np.array_equal(plain, ours)
    megabytes = sum(map(len, items)) * len(items) / 1e6
    return [*(f"{megabytes / s:.0f}" for s in seconds), f"{seconds[0] / seconds[1]:.1f}"]


def speed() -> None:
    """Race on one core, from the encoded bytes to the matrix."""
    rolls, genomes = _rolls(), [path.read_bytes() for path in sorted(data_folder().glob("mammals/*"))]
    sets = {
        "composers": rolls,
        "mammals": genomes,
        "30 texts of 15 kB": _texts(30, 15_000),
        "100 texts of 300 bytes": _texts(100, 300),
    }
    headings = ["plain loop, MB/s", "ncdtree, MB/s", "ratio"]
    table(
        "bzip2; every entry is equal",
        ["items", *headings],
        ([name, *_race(items, "bzip2")] for name, items in sets.items()),
    )
    few = [roll for roll in rolls if len(roll) < 16_000][:20]
    table("20 piano rolls below 16 kB", ["compressor", *headings], ([name, *_race(few, name)] for name in COMPRESSORS))


def scaling() -> None:
    """Time the distances alone as ranks and items grow."""

    def rows() -> Iterator[list[object]]:
        rolls, rng = [roll for roll in _rolls() if len(roll) > 10_000], np.random.default_rng(0)
        for count, ranks in ((100, 2), (300, 1), (300, 2), (1_000, 2)):
            with tempfile.TemporaryDirectory() as folder:
                for item in range(count):
                    roll = rolls[rng.integers(len(rolls))]
                    Path(folder, str(item)).write_bytes(
                        roll[(start := rng.integers(len(roll) - 6_000)) : start + 6_000]
                    )
                settings = "search.strategy=paper", "search.time_limit=1ms", "search.bounds=estimate"
                done = launch({"paths": folder, "encoding": "raw"}, ranks, *settings)
            pair = sum(done.record.busy["distances"]) / done.record.pairs.computed
            yield [count, ranks, f"{done.stage('distances'):.1f}", f"{pair * 1e6:.0f}", f"{done.peak_mib:.0f}"]

    table("Excerpts of piano rolls, 6 kB each", ["items", "ranks", "seconds", "µs a pair", "MiB a rank"], rows())


if __name__ == "__main__":
    run_parts({"speed": speed, "scaling": scaling}, sys.argv[1:])
