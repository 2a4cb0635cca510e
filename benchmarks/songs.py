"""The songs of the large benchmarks, which docs/development.md describes."""

import csv
import os
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from benchmarks.common import data_folder
from ncdtree.formats.midi import MIDI


def listed_songs() -> list[Path]:
    """Return the 6,657 distinct ones."""
    folder = named_folder("NCDTREE_SONGS")
    return [folder / line for line in (data_folder() / "songs.txt").read_text().splitlines()]


def named_folder(variable: str) -> Path:
    """Return one of the larger collections."""
    if not os.environ.get(variable):
        sys.exit(f"This part needs more music: set {variable} (see docs/development.md).")
    return Path(os.environ[variable]).resolve()


def midi_files(folder: Path) -> list[Path]:
    """Return all below a folder, in order."""
    return sorted(file for file in folder.rglob("*") if file.suffix.lower() in MIDI.suffixes)


def lakh_before_l() -> list[Path]:
    """Return the songs of Lakh on which quality may be scored."""
    return [file for file in midi_files(named_folder("NCDTREE_LAKH")) if file.parent.name.upper() < "L"]


def drawn(files: Sequence[Path], count: int) -> list[Path]:
    """Return the same sample every time."""
    return [files[k] for k in np.sort(np.random.default_rng(0).choice(len(files), count, replace=False))]


def song_job(folder: str, files: Sequence[Path], focus: str = "auto") -> Path:
    """Write the `style` job of these files, with default settings."""
    with Path(folder, "songs.csv").open("w", newline="") as manifest:
        csv.writer(manifest).writerows([("path", "group"), *((file, file.parent.name) for file in files)])
    job = Path(folder, "job.yaml")
    search = "" if focus == "auto" else f"search: {{focus: {focus}}}\n"
    source = "input: {manifest: songs.csv, encoding: style, on_error: skip}"
    job.write_text(f"{source}\n{search}output: unused.h5\n")
    return job


def eras_manifest(folder: str) -> Path:
    """Write the manifest of the classical pieces with their composers' years of birth."""
    head, *rows = (data_folder() / "eras.csv").read_text().splitlines()
    path = Path(folder, "eras.csv")
    path.write_text("\n".join([head, *(f"{named_folder('NCDTREE_CLASSICAL')}/{row}" for row in rows)]))
    return path
