"""The paper's controlled experiments. Each maker returns a job file's text and the files that it reads."""

import importlib
import inspect
import io
import marshal
import string
from pathlib import Path
from pydoc_data.topics import topics

import mido
import numpy as np

from ncdtree.tree.newick import to_newick
from ncdtree.tree.topology import path_lengths, random_tree

Example = tuple[str, dict[str, bytes]]

_LEAVES = 18
_TAG, _FILE, _COPIES = 1_024, 80 * 1_024, 10
_FAMILIES = ("a ab abc abcd abce", "f fg fgh fghi", "j jk jkl jklm", "n no nop nopq", "r rs rst rstu rstv")
_RAW_JOB = "input:\n  paths: [files/]\n  encoding: raw\noutput: results/{}.h5\n"


def random_tree_distances(rng: np.random.Generator) -> Example:
    """d(a,b) = (L(a,b) + 1) / 18, where L counts the edges between two leaves of a random tree."""
    joins = random_tree(_LEAVES, rng)
    labels = [f"leaf{number:02}" for number in range(1, _LEAVES + 1)]
    matrix = (path_lengths(joins) + 1) / _LEAVES
    np.fill_diagonal(matrix, 0.0)
    rows = "".join(f"{label} {' '.join(map(repr, row))}\n" for label, row in zip(labels, matrix.tolist(), strict=True))
    job = (
        "# Distances along the tree in true-tree.nwk. The search should find that very tree, with S(T) = 1.\n"
        "input:\n  matrix: distances.txt\noutput: results/random-tree.h5\n"
    )
    return job, {"distances.txt": rows.encode(), "true-tree.nwk": f"{to_newick(joins, labels)}\n".encode()}


def tagged_files(rng: np.random.Generator) -> Example:
    """Random files of 80 kB, each overwritten in ten random places by every 1 kB tag in its name."""
    tags = {letter: rng.bytes(_TAG) for letter in string.ascii_lowercase[:22]}
    files = {}
    for family in _FAMILIES:
        for name in family.split():
            data = bytearray(rng.bytes(_FILE))
            for letter in name:
                for start in rng.integers(_FILE - _TAG + 1, size=_COPIES):
                    data[start : start + _TAG] = tags[letter]
            files[f"files/with-{name[0]}/{name}"] = bytes(data)
    about = (
        "# Each letter of a file's name is a tag that it holds. Files that share tags should sit together.\n"
        "# The recipe is the paper's; which tags go together is our choice.\n"
    )
    return about + _RAW_JOB.format("tagged-files"), files


def file_types(rng: np.random.Generator) -> Example:
    """Five kinds of file in the paper's numbers, made up or taken from this Python installation."""
    ancestor = rng.choice(list(b"acgt"), 16_500, p=(0.32, 0.26, 0.14, 0.28)).astype(np.uint8)
    bear = _mutated(ancestor, 0.08, rng)
    genomes = {"black-bear": (bear, 0.03), "polar-bear": (bear, 0.03), "fox": (ancestor, 0.1), "rat": (ancestor, 0.2)}
    files = {f"files/genomes/mock-{name}": _mutated(*source, rng).tobytes() for name, source in genomes.items()}

    prose = " ".join(" ".join(dict.fromkeys("\n\n".join(topics.values()).split("\n\n"))).split()).encode()
    for number, part in enumerate(rng.choice(len(prose) // 16_000, 4, replace=False), 1):
        files[f"files/prose/manual-{number}.txt"] = prose[part * 16_000 : (part + 1) * 16_000]
    for number in range(1, 5):
        files[f"files/midi/tune-{number}.mid"] = _tune(rng, 0.2 * number)
    for name in ("pcg64", "sfc64"):
        library = inspect.getfile(importlib.import_module(f"numpy.random._{name}"))
        files[f"files/machine-code/{name}.bin"] = Path(library).read_bytes()
    for name in ("shlex", "cmd"):
        code = compile(inspect.getsource(importlib.import_module(name)), name, "exec", optimize=2)
        files[f"files/byte-code/{name}.bin"] = marshal.dumps(code, 2)
    about = (
        "# Each kind of file should be a subtree of its own. These stand in for the paper's files:\n"
        "#   genomes       simulated descendants of one random sequence, for four mitochondrial genomes\n"
        "#   prose         excerpts of Python's reference manual, for excerpts of a novel\n"
        "#   midi          random tunes, for Hendrix and Debussy\n"
        "#   machine-code  two of numpy's compiled modules, for cp and rm\n"
        "#   byte-code     two compiled Python modules, for two Java classes\n"
    )
    return about + _RAW_JOB.format("file-types"), files


def _mutated(genome: np.ndarray, share: float, rng: np.random.Generator) -> np.ndarray:
    return np.where(rng.random(len(genome)) < share, rng.permutation(genome), genome)


def _tune(rng: np.random.Generator, triads: float) -> bytes:
    """A random walk along a major scale, with this share of its notes as triads."""
    scale = [pitch for pitch in range(48, 90) if pitch % 12 in (0, 2, 4, 5, 7, 9, 11)]
    track = mido.MidiTrack()
    degree = 10
    for _ in range(1_500):
        degree = int(np.clip(degree + rng.integers(-2, 3), 0, len(scale) - 5))
        pitches = scale[degree : degree + 5 : 2] if rng.random() < triads else [scale[degree]]
        length = 120 * int(rng.choice((1, 2, 2, 4)))
        track.extend(mido.Message("note_on", note=pitch, velocity=80) for pitch in pitches)
        track.append(mido.Message("note_off", note=pitches[0], time=length))
        track.extend(mido.Message("note_off", note=pitch) for pitch in pitches[1:])
    data = io.BytesIO()
    mido.MidiFile(tracks=[track]).save(file=data)
    return data.getvalue()
