"""Fuzz the readers of MIDI and of scores under caps on time and memory: python -m benchmarks.fuzz [CASES]."""

import resource
import sys
import time

import numpy as np

from benchmarks.common import data_folder
from trials.mangling import MOST_SECONDS, fuzz, fuzz_scores

_BYTES = 2 << 30


def main() -> None:
    """Fuzz from the small files of the reference data."""
    resource.setrlimit(resource.RLIMIT_AS, (_BYTES, _BYTES))
    files = [path for name in ("odd-midi", "midi-conformance") for path in sorted((data_folder() / name).iterdir())]
    seeds, started = [path.read_bytes() for path in files if path.stat().st_size < 3_000], time.monotonic()
    cases, rng = int(sys.argv[1]) if sys.argv[1:] else 20_000, np.random.default_rng(1)
    scores = [
        path for kind in ("abc", "kern", "mei", "musicxml") for path in (data_folder() / "misread").glob(f"{kind}-*")
    ]
    print("MIDI:", dict(fuzz(seeds, cases, rng, capped=True)))
    print("scores:", dict(fuzz_scores([path.read_bytes() for path in sorted(scores)], cases, rng, capped=True)))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{time.monotonic() - started:.0f} s; peak {peak:.0f} MiB; no case over {MOST_SECONDS} s")


if __name__ == "__main__":
    main()
