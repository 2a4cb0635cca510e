"""Made-up inputs."""

from dataclasses import replace

import numpy as np
import yaml

from ncdtree.distance.affinity import affinity_graph, typical_distance
from ncdtree.encodings.lines import in_time
from ncdtree.examples.variations import as_midi, cut, medley, performed, transposed
from ncdtree.formats.midi import MIDI
from trials.midi_bytes import END as END
from trials.midi_bytes import chunk as chunk
from trials.midi_bytes import events as events
from trials.midi_bytes import header as header
from trials.midi_bytes import midi as midi
from trials.midi_bytes import quantity as quantity
from trials.midi_bytes import tempo as tempo

AWKWARD = [
    "it's (live), no:1",
    "a b",
    "a_b",
    "Dvořák",
    "<b>",
    "$5",
    "=1+1",
    'say "x" & \\N',
    "</script>$x$",
    "50%25",
    "3",
    "[;]",
]


def random_matrix(n, seed):
    upper = np.triu(np.random.default_rng(seed).random((n, n)), 1)
    return upper + upper.T


def point_matrix(n, seed, dimensions=6):
    points = np.random.default_rng(seed).normal(size=(n, dimensions))
    return np.sqrt(sum((axis[:, None] - axis) ** 2 for axis in points.T))


def tune(seed, steps=(-2, -1, 1, 2), length=200, chord=(0,)):
    """Return the notes of a random walk."""
    rng, notes, tick, pitch = np.random.default_rng(seed), [], 0, 60
    for _ in range(length):
        pitch, ticks = int(np.clip(pitch + rng.choice(steps), 40, 85)), int(rng.choice((24, 48, 48, 96)))
        notes += [(tick, tick + ticks, pitch + above, int(rng.integers(50, 90))) for above in chord]
        tick += ticks
    return notes


STYLES = {"steps": {}, "leaps": {"steps": (-7, -4, 3, 9)}, "chords": {"steps": (-5, 0, 5), "chord": (0, 4, 7)}}


def collection(folder, each=3, length=200, step=20):
    """Write pieces in three styles, a folder each."""
    for number, (style, options) in enumerate(STYLES.items()):
        (folder / style).mkdir(parents=True)
        for k in range(each):
            notes = tune(100 * number + k, length=length + step * k, **options)
            (folder / style / f"{style}{k}.mid").write_bytes(midi(notes))
    return folder


def tunes(folder, count, length):
    """Write so many pieces of one style, named by their numbers."""
    folder.mkdir()
    for k in range(count):
        (folder / f"{k}.mid").write_bytes(midi(tune(k, length=length)))


def song(seed, length=200):
    """Return a piece with a tune and a bass."""
    bass = [(2 * start, 2 * end, pitch - 24) for start, end, pitch, _ in tune([seed, 1], (-5, -2, 2, 5), length // 2)]
    return MIDI.read(midi(tune(seed, (-5, -3, -2, -1, 0, 1, 2, 3, 4, 5), length), bass))


WORKS = [["0", "0 again", "0 higher", "0 played"], ["1", "1 cut"], ["4", "4 played"]]


def with_versions(folder, count=12):
    """Write songs by their numbers into `train`, and into `test` the others of WORKS and a medley of 2 and 3."""
    songs, rng = [song(k) for k in range(count)], np.random.default_rng(0)
    made = {
        "0 again": songs[0],
        "0 higher": transposed(songs[0], 5),
        "0 played": performed(songs[0], rng),
        "1 cut": cut(songs[1], 0.5, 0.8),
        "4 played": performed(songs[4], rng),
        "medley": medley([cut(songs[2], 0, 0.5), cut(songs[3], 0.5, 1)]),
    }
    for group, pieces in (("train", dict(enumerate(songs))), ("test", made)):
        write_pieces(folder / group, pieces)
    return folder


def with_quotations(folder):
    """Write 12 songs and a version of s0. s5 and s6 end with 24 beats of s0, and s7 with bars 3 to 6 of s1."""
    songs = {f"s{k}": song(k) for k in range(12)}
    for host, source, beats, shift in (("s5", "s0", 24, 0), ("s6", "s0", 24, 3), ("s7", "s1", 16, -2)):
        tracks = []
        for own, other in zip(songs[host].tracks, transposed(songs[source], shift).tracks, strict=True):
            taken = other.where((other.start >= 800) & (other.start < 800 + 100 * beats))
            tracks.append(in_time([own, taken._replace(start=taken.start + 19_200, end=taken.end + 19_200)]))
        songs[host] = replace(songs[host], tracks=tracks)
    write_pieces(folder, songs | {"s0 higher": transposed(songs["s0"], 5)})


def write_pieces(folder, pieces):
    folder.mkdir(parents=True, exist_ok=True)
    for name, piece in pieces.items():
        (folder / f"{name}.mid").write_bytes(as_midi(piece))


def texts(folder, count, size, seed=0):
    """Write files of words, in three dialects."""
    rng = np.random.default_rng(seed)
    words = [bytes(rng.integers(97, 123, rng.integers(2, 9), np.uint8)) for _ in range(900)]
    for k in range(count):
        path = folder / f"dialect{k % 3}" / f"text{k:04}"
        path.parent.mkdir(parents=True, exist_ok=True)
        chosen = rng.integers(200 * (k % 3), 200 * (k % 3) + 500, int(size * rng.uniform(0.5, 1.5)) // 6)
        path.write_bytes(b" ".join(words[word] for word in chosen))
    return folder


def job(folder, source, output="out/result.h5", **sections):
    """Write a job file. `source` is its input section, or a matrix to save. The usual encoding is the paper's."""
    folder.mkdir(parents=True, exist_ok=True)
    if isinstance(source, np.ndarray):
        np.save(folder / "matrix.npy", source)
        source = {"matrix": "matrix.npy"}
    elif "matrix" not in source:
        source = {"encoding": "piano-roll", **source}
    (folder / "job.yaml").write_text(yaml.safe_dump({"input": source, "output": output, **sections}))
    return folder / "job.yaml"


def graph(lists, sample=None):
    """Return the affinities of all listed neighbours."""
    return affinity_graph(lists, typical_distance(lists, sample))
