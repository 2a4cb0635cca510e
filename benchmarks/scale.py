"""`make bench-scale`: jobs that do not measure all pairs, on 2 ranks.

If $NCDTREE_KEEP names a folder, the archives and the results stay there, and an archive that is there is used again.
"""

import contextlib
import os
import re
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import yaml

import ncdtree
from benchmarks.common import Launch, command, data_folder, launch, run_parts, table
from benchmarks.made_up import write_varied_songs
from benchmarks.songs import drawn, listed_songs, midi_files, named_folder, song_job
from ncdtree.analysis.agreement import agreement, nearest_leaves
from ncdtree.arrays import Ints
from ncdtree.distance.neighbours.cells import Cells
from ncdtree.questions.new_items import rows as new_rows
from ncdtree.result.record import DISTANCES, Record

_STAGES = ("reading", "works", "normalising", "neighbours", "traits", "index", "search", "page")
_HEADINGS = ["job", "items", *_STAGES, "whole, s", "GiB", "rank 1 waited", "its own recall", "candidates"]
_KILLED_AFTER = 0.5  # of the time that the job should take, going by a smaller one


@contextlib.contextmanager
def _folder() -> Iterator[Path]:
    source = {"paths": str(data_folder() / "genres"), "encoding": "style"}
    launch(source, 2, "distance.neighbours=5", "distance.candidates=5")  # which compiles the kernels
    with tempfile.TemporaryDirectory() as scratch:
        yield Path(os.environ.get("NCDTREE_KEEP") or scratch)


def _row(name: str, done: Launch) -> list[object]:
    recall = done.record.distances.recall
    times = (f"{seconds:.0f}" for seconds in (*map(done.stage, _STAGES), done.seconds))
    waited = re.findall(r"waited for (\d+%)", done.log)[-1]
    chosen = (f"{recall.share:.1%}", recall.candidates) if recall else ("", "all")
    return [name, f"{len(done.record.labels):,}", *times, f"{done.all_ranks_mib / 1024:.2f}", waited, *chosen]


def _share_of_ten(found: Ints, exact: Ints) -> str:
    return f"{(exact[:, :10, None] == found[:, None]).any(axis=2).mean():.2%}"


def _pairs_of_works(record: Record) -> set[tuple[int, int]]:
    return {(a, b) for items in record.found_works.sets() for a in items for b in items if a < b}


def real_pieces() -> None:
    """Run all MIDI files below $NCDTREE_MIDI with candidates and with all pairs, and put faiss beside that."""
    with _folder() as folder:
        job = song_job(str(folder), midi_files(named_folder("NCDTREE_MIDI")))
        done = {
            asked: launch(job, 2, f"distance.candidates={asked}", f"output={folder}/real-{asked}.h5", restart=True)
            for asked in ("30", "all")
        }
        table("Seconds by stage", _HEADINGS, (_row(f"candidates: {asked}", each) for asked, each in done.items()))
        chosen, exact = (each.record for each in done.values())
        lakh = f"{named_folder('NCDTREE_LAKH')}/"
        is_scored = [os.path.realpath(path).startswith(lakh) for path in exact.files.path]
        groups = [
            group * (scored and group.upper() < "L") for group, scored in zip(exact.groups, is_scored, strict=True)
        ]
        ours, theirs = _pairs_of_works(chosen), _pairs_of_works(exact)
        row = [
            _share_of_ten(chosen.distances.lists.item, exact.distances.lists.item),
            f"{len(ours & theirs) / len(ours | theirs):.2%} of {len(ours | theirs):,}",
            " / ".join(f"{agreement(nearest_leaves(each.tree.joins), groups):.4f}" for each in (chosen, exact)),
        ]
        headings = ["ten nearest found", "pairs of works alike", "agreement on Lakh before L, with candidates / all"]
        table("Against all pairs", headings, [row])
        _beside_faiss(exact, done["30"])


def _beside_faiss(exact: Record, ours: Launch) -> None:
    """faiss takes vectors, so it gets the sketches, and its time leaves out their making."""
    import faiss

    sketches = exact.scalings[DISTANCES].sketches
    vectors = sketches.astype(np.float32)
    cells = Cells.of(sketches)

    def searched(kind: str, **settings: int) -> list[object]:
        started = time.monotonic()
        index = faiss.index_factory(vectors.shape[1], kind, faiss.METRIC_INNER_PRODUCT)
        index.train(vectors)
        index.add(vectors)
        for name, value in settings.items():
            faiss.ParameterSpace().set_index_parameter(index, name, value)
        found = index.search(vectors, 31)[1]
        return [f"faiss, {kind}", f"{time.monotonic() - started:.1f}", _share_of_ten(found, exact.distances.lists.item)]

    faiss.omp_set_num_threads(2)
    search = ours.stage("sketches for 30 candidates")
    rows = [
        searched(f"IVF{len(cells.centres)},Flat", nprobe=cells.probes(30)),
        searched("IVF256,Flat", nprobe=24),
        searched("HNSW32", efSearch=64),
        ["ncdtree, its search of the sketches alone", f"{search:.1f}", ""],
        [
            "ncdtree, with exact distances",
            f"{search + ours.stage('neighbours'):.1f}",
            _share_of_ten(ours.record.distances.lists.item, exact.distances.lists.item),
        ],
    ]
    table("30 neighbours of each piece, on 2 cores", ["program", "seconds", "of the ten nearest"], rows)


def new_files() -> None:
    """Ask Lakh's result about other files, and about variants of its songs: by the candidates, and by all songs."""
    with _folder() as folder:
        result = folder / "lakh.h5"
        if not result.exists():
            launch(
                song_job(str(folder), midi_files(named_folder("NCDTREE_LAKH"))),
                2,
                "distance.neighbours=30",
                f"output={result}",
            )
        _by_candidates_and_by_all(result)


def _by_candidates_and_by_all(result: Path) -> None:
    others = midi_files(data_folder() / "genres") + midi_files(data_folder() / "pianists")[::8]
    files = [file.read_bytes() + b"\0" for file in others]
    with zipfile.ZipFile(_archive(result.parent, 1_000, seed=100)) as variants:
        files += map(variants.read, variants.namelist()[::5])

    def nearest() -> np.ndarray:
        return np.array(
            [[each["label"] for each in answer["neighbours"]] for answer in ncdtree.similar(result, files)["queries"]]
        )

    found = nearest()
    new_rows.ALL_MEASURED_UP_TO = sys.maxsize
    exact = nearest()
    rows = (
        [
            f"{len(found[part])} {name}",
            f"{np.mean(found[part, 0] == exact[part, 0]):.1%}",
            _share_of_ten(found[part], exact[part]),
        ]
        for name, part in (("other files", slice(len(others))), ("variants", slice(len(others), None)))
    )
    table("`similar`, against a pass over all", ["new files", "the nearest", "the ten nearest"], rows)


def _archive(folder: Path, count: int, seed: int = 0) -> Path:
    path = folder / f"{count}.zip"
    if not path.exists():
        songs = midi_files(named_folder("NCDTREE_LAKH"))
        write_varied_songs(songs[:: max(1, len(songs) * 7 // (8 * count))], count, path, seed)
    return path


def _job(folder: Path, name: object, *archives: Path) -> Path:
    job = folder / f"{name}.yaml"
    source = {"paths": list(map(str, archives)), "encoding": "style", "on_error": "skip"}
    job.write_text(yaml.safe_dump({"input": source, "output": f"{name}.h5"}))
    return job


def _varied(folder: Path, count: int, killed_after: float | None = None) -> Launch:
    job = _job(folder, count, _archive(folder, count))
    output = f"output={job.with_suffix('.h5')}"
    if not killed_after:
        return launch(job, 2, output, restart=True)
    seconds, _, log, peaks = command("run", job, "--restart", ranks=2, killed_after=killed_after)
    rest = launch(job, 2, output)
    print(f"\n{log}\nKilled after {seconds:.0f} s.\n\n{rest.log}")
    return Launch(
        rest.record, seconds + rest.seconds, log + rest.log, *np.maximum(peaks, (rest.peak_mib, rest.all_ranks_mib))
    )


def _questions(folder: Path, count: int) -> None:
    result = folder / f"{count}.h5"
    new = folder / "new.mid"
    new.write_bytes(drawn(listed_songs(), 1)[0].read_bytes())
    with_more = _job(folder, count, _archive(folder, count), _archive(folder, 1_000, seed=100))

    def timed(name: str) -> list[object]:
        runs = [command(name, result, new, every=0.5) for _ in range(3)]
        return [f"{name}, of a new file", ", ".join(f"{run[0]:.1f}" for run in runs), f"{runs[0][3][0] / 1024:.2f}"]

    def rows() -> Iterator[list[object]]:
        yield from map(timed, ("similar", "sources"))
        seconds, _, log, peaks = command("run", with_more, "--update", ranks=2)
        yield ["an update of 1,000 songs", f"{seconds:.0f}", f"{peaks[1] / 1024:.2f}"]
        print(f"\n{log}")

    table(f"On a result of {result.stat().st_size / 1e9:.1f} GB", ["command", "seconds", "GiB"], rows())


def varied_songs() -> None:
    """Run 200,000 songs that are made by varying those of Lakh, from one zip. Ask the result, and update it."""
    with _folder() as folder:
        done = _varied(folder, 200_000)
        table("Seconds by stage", _HEADINGS, [_row("varied songs", done)])
        print(f"\n{done.log}")
        _questions(folder, 200_000)


def a_million() -> None:
    """Do so with 100,000 and with a million, which is killed once. It needs 60 GB of disk."""
    with _folder() as folder:
        small = _varied(folder, 100_000)
        large = _varied(folder, 1_000_000, killed_after=_KILLED_AFTER * 10 * small.seconds)
        table("Seconds by stage", _HEADINGS, (_row("varied songs", each) for each in (small, large)))
        del small, large
        _questions(folder, 1_000_000)


if __name__ == "__main__":
    run_parts(
        {part.__name__: part for part in (real_pieces, new_files, varied_songs, a_million)}, sys.argv[1:], ["a_million"]
    )
