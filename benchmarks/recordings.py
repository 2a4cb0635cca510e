"""`chroma` and `timbre` on real recordings: covers80, its songs in Lakh, and 100 clips of GTZAN."""

import re
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import combinations
from pathlib import Path

import av
import numpy as np
import soundfile
from scipy.fft import dct
from scipy.signal import resample_poly, stft

import ncdtree
from benchmarks.common import RELEASE, command, launch, released, run_parts, table
from benchmarks.songs import midi_files, named_folder
from ncdtree.arrays import Floats
from ncdtree.distance.chroma_alignment import savings


def _plain(title: str) -> str:
    return re.sub("[^a-z]", "", title.lower())[:13]  # so the two that begin Blue Collar Man are one


def _title(file: Path | str) -> str:
    return _plain(re.sub(r"^[\d-]+-", "", Path(file).stem.rpartition("+")[2]))


def _covers(all_titles: bool = False) -> list[Path]:
    """The titles from M on are kept back for a test on unused labels."""
    return [file for file in sorted(named_folder("NCDTREE_COVERS").glob("*.mp3")) if all_titles or _title(file) < "m"]


def _clips() -> list[Path]:
    return sorted(named_folder("NCDTREE_GTZAN").glob("*/*.wav"))


def _grades(matrix: Floats, groups: Sequence[str]) -> list[str]:
    """Return nearest and MAP, over the items that have another of their group."""
    ranks = [
        np.flatnonzero([groups[other] == groups[item] for other in np.argsort(row, kind="stable") if other != item]) + 1
        for item, row in enumerate(matrix)
    ]
    found = [(own[0] == 1, np.mean(np.arange(1, len(own) + 1) / own)) for own in ranks if len(own)]
    return [f"{mean:.3f}" for mean in np.mean(found, axis=0)]


def covers() -> None:
    """Whole jobs on the titles from A to L."""

    def row(threshold: float) -> list[object]:
        source = {"paths": list(map(str, _covers())), "encoding": "chroma"}
        record = launch(source, 2, f"works.threshold={threshold}", f"output={folder}/r.h5").record
        titles, work = list(map(_title, record.files.path)), record.found_works.work
        same, joined = np.array(
            [(titles[a] == titles[b], work[a] == work[b]) for a, b in combinations(range(len(work)), 2)]
        ).T
        return [
            len(work),
            *_grades(record.matrix, titles),
            threshold,
            f"{joined[same].sum()} of {same.sum()}",
            joined[~same].sum(),
        ]

    with tempfile.TemporaryDirectory() as folder:
        headings = ["files", "nearest", "MAP", "works.threshold", "pairs of one song joined", "other pairs joined"]
        table("covers80, A to L", headings, map(row, (2, 2.5, 3, 4)))


def speed() -> None:
    """All 164 files. Their labels are not looked at."""
    source = {"paths": list(map(str, _covers(all_titles=True))), "encoding": "chroma"}
    launch(source | {"paths": source["paths"][:24]}, 2)  # which fills the kernel cache
    done = launch(source, 2, "distance.keep_items=true")
    pairs = len(done.record.labels) * (len(done.record.labels) - 1) // 2
    row = [f"{done.seconds:.1f}", *(f"{done.stage(name):.1f}" for name in ("reading", "distances"))]
    row += [f"{1e3 * sum(done.record.busy['distances']) / pairs:.2f}", f"{done.peak_mib:.0f}"]
    table("A whole job on 2 ranks", ["seconds", "reading", "distances", "ms a pair", "MiB a rank"], [row])


def scores() -> None:
    """Lakh's files of those titles, by its artists before L, each against all 164 recordings."""
    titles, lakh = set(map(_title, _covers())), midi_files(named_folder("NCDTREE_LAKH"))
    files = [f for f in lakh if f.parent.name.upper() < "L" and _plain(f.stem) in titles]
    with tempfile.TemporaryDirectory() as folder:
        source = {"paths": list(map(str, _covers(all_titles=True))), "encoding": "chroma"}
        launch(source, 2, "distance.keep_items=true", "search.max_rounds=1", f"output={folder}/r.h5")
        answers = ncdtree.similar(f"{folder}/r.h5", files, k=1)["queries"]
    missed = [
        f for f, each in zip(files, answers, strict=True) if _title(each["neighbours"][0]["path"]) != _plain(f.stem)
    ]
    row = [len(files), len({_plain(file.stem) for file in files}), f"{1 - len(missed) / len(files):.1%}"]
    table(
        "MIDI files",
        ["files", "titles", "nearest is its song", "missed"],
        [[*row, [f"{f.parent.name}/{f.name}" for f in missed]]],
    )


def _gaussian(file: Path) -> tuple[Floats, Floats]:
    """Return the mean and the covariance of 15 MFCCs."""
    sound, rate = soundfile.read(file)
    hertz, _, spectra = stft(sound, rate, nperseg=1_024)
    edges = np.linspace(0, np.log1p(rate / 2 / 700), 42)
    bands = np.maximum(1 - np.abs(np.log1p(hertz / 700) - edges[1:-1, None]) / edges[1], 0) @ np.abs(spectra) ** 2
    cepstra = dct(np.log(bands + 1e-10), norm="ortho", axis=0)[1:16]
    return cepstra.mean(axis=1), np.cov(cepstra)


def _divergence(a: tuple[Floats, Floats], b: tuple[Floats, Floats]) -> float:
    """Kullback and Leibler's, summed over both directions, less a constant."""
    apart = np.outer(a[0] - b[0], a[0] - b[0])
    return float(np.trace(np.linalg.solve(a[1], b[1] + apart)) + np.trace(np.linalg.solve(b[1], a[1] + apart)))


def genres() -> None:
    """`timbre`, beside the usual baseline."""
    done = launch({"paths": list(map(str, _clips())), "encoding": "timbre"}, 2)
    models, groups = [_gaussian(Path(path)) for path in done.record.files.path], done.record.groups
    baseline = np.array([[_divergence(a, b) for b in models] for a in models])
    rows = [["timbre", *_grades(done.record.matrix, groups)], ["a Gaussian of MFCCs", *_grades(baseline, groups)]]
    table(f"gtzan_mini; the job took {done.seconds:.1f} s", ["method", "nearest", "MAP"], rows)


_CHANGES: dict[str, Callable[[Floats, int], tuple[Floats, int, str]]] = {
    "resampled to 44.1 kHz": lambda sound, rate: (resample_poly(sound, 44_100, rate), 44_100, "flac"),
    "resampled to 11 kHz": lambda sound, rate: (resample_poly(sound, 11_025, rate), 11_025, "wav"),
    "30 dB quieter": lambda sound, rate: (sound / 32, rate, "wav"),
    "encoded as MP3": lambda sound, rate: (sound, rate, "mp3"),
    "encoded as Ogg Vorbis": lambda sound, rate: (sound, rate, "ogg"),
    "detuned by 30 cents": lambda sound, rate: (resample_poly(sound, 57, 58), rate, "wav"),
    "cut to its second half": lambda sound, rate: (sound[len(sound) // 2 :], rate, "wav"),
}


def _write(path: Path, sound: Floats, rate: int) -> None:
    with soundfile.SoundFile(path, "w", rate, 1 if sound.ndim == 1 else sound.shape[1]) as file:
        for first in range(0, len(sound), rate):  # the Vorbis encoder crashes on a long block
            file.write(sound[first : first + rate])


def _as_m4a(file: Path, folder: Path) -> Path:
    """Convert a recording to AAC, at 128 kbit/s or as near to that as its sample rate allows."""
    target = folder / file.parent.name / f"{file.stem}.m4a"
    target.parent.mkdir(exist_ok=True)
    with av.open(str(file)) as source, av.open(str(target), "w") as converted:
        heard = source.streams.audio[0]
        layout = "mono" if heard.channels == 1 else "stereo"
        stream = converted.add_stream("aac", heard.rate, layout=layout, bit_rate=min(128_000, 4 * heard.rate))
        for frame in source.decode(heard):
            frame.pts = None
            converted.mux(stream.encode(frame))
        converted.mux(stream.encode(None))
    return target


def as_m4a() -> None:
    """The covers from A to L and the clips, as they are and converted to M4A."""

    def row(name: str, files: list[Path], encoding: str, group_of: Callable[[str], str]) -> list[str]:
        record = launch({"paths": list(map(str, files)), "encoding": encoding}, 2).record
        return [name, *_grades(record.matrix, list(map(group_of, record.files.path)))]

    def rows() -> Iterator[list[str]]:
        sets = {
            "covers80": (_covers(), "chroma", _title),
            "gtzan_mini": (_clips(), "timbre", lambda p: Path(p).parent.name),
        }
        for name, (files, *how) in sets.items():
            with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor() as cores:
                yield row(name, files, *how)
                yield row(f"{name} as M4A", list(cores.map(partial(_as_m4a, folder=Path(folder)), files)), *how)

    table("Whole jobs", ["recordings", "nearest", "MAP"], rows())


def beside_the_release() -> None:
    """Time the reading of both collections here and in the last release, by turns. No label is looked at."""
    versions = {"this": None, RELEASE: released()}

    def rows() -> Iterator[list[str]]:
        for name, files, encoding in (("covers80", _covers(True), "chroma"), ("gtzan_mini", _clips(), "timbre")):
            source = {"paths": list(map(str, files)), "encoding": encoding}
            seconds = [[launch(source, 2, env=env).stage("reading") for env in versions.values()] for _ in range(3)]
            yield [name, *(" ".join(f"{each:.1f}" for each in turns) for turns in zip(*seconds, strict=True))]

    table("Seconds of reading, on 2 ranks", ["recordings", *versions], rows())


def changes() -> None:
    """Every third recording is changed, and held against all the originals of its collection."""

    def rows() -> Iterator[list[str]]:
        sets = [(encoding, files) for files in (_covers(), _clips()) for encoding in ("chroma", "timbre")]
        results = [ncdtree.distance_matrix(files, encoding=encoding) for encoding, files in sets]
        for name, change in _CHANGES.items():
            with tempfile.TemporaryDirectory() as folder:
                copies = {}
                for file in _covers()[::3] + _clips()[::3]:
                    sound, rate, suffix = change(*soundfile.read(file, dtype="float32"))
                    copies[file] = Path(folder, f"{file.stem}.{suffix}")
                    _write(copies[file], 0.9 * sound.clip(-1, 1), rate)
                cells = []
                for (_, files), result in zip(sets, results, strict=True):
                    answers = ncdtree.similar(result, [copies[file] for file in files[::3]], k=1)["queries"]
                    right = sum(
                        each["neighbours"][0]["path"] == str(f) for f, each in zip(files[::3], answers, strict=True)
                    )
                    cells.append(f"{right} of {len(answers)}")
            yield [name, *cells]

    table(
        "The original is nearest",
        ["change", "songs, chroma", "songs, timbre", "clips, chroma", "clips, timbre"],
        rows(),
    )


def lengths() -> None:
    """Songs strung together, as stereo at 44.1 kHz."""

    def rows() -> Iterator[list[object]]:
        for minutes in (6, 60):
            for suffix in ("wav", "mp3"):
                with soundfile.SoundFile(path := Path(folder, f"long.{suffix}"), "w", 44_100, 2) as file:
                    songs = iter(_covers())
                    while (left := 60 * 44_100 * minutes - file.frames) > 0:
                        sound, rate = soundfile.read(next(songs), dtype="float32")
                        file.write(np.outer(resample_poly(sound, 44_100, rate)[:left], [0.9, 0.7]))
                cells = []
                for encoding in ("timbre", "chroma"):
                    seconds, _, _, peaks = command(
                        "encode", path, "--encoding", encoding, "-o", f"{folder}/bytes", every=0.02
                    )
                    cells.append(f"{seconds:.1f} s, {peaks[0]:.0f} MiB")
                view = Path(folder, "bytes").read_bytes()
                savings([view[:48]], [view[48:96]])
                started = time.monotonic()
                savings([view], [view[24:]])
                yield [
                    minutes,
                    suffix,
                    f"{path.stat().st_size / 1e6:.0f}",
                    *cells,
                    f"{1e3 * (time.monotonic() - started):.0f}",
                ]

    with tempfile.TemporaryDirectory() as folder:
        table("`ncdtree encode`", ["minutes", "format", "MB", "timbre", "chroma", "ms a pair of chroma"], rows())


if __name__ == "__main__":
    parts = (covers, speed, scores, genres, as_m4a, changes, lengths, beside_the_release)
    run_parts({part.__name__: part for part in parts}, sys.argv[1:], only_by_name=["beside_the_release"])
