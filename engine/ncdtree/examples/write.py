"""Write an example's files, without overwriting any."""

import os
from pathlib import Path

import numpy as np

from ncdtree.errors import InputError, reason
from ncdtree.examples import controlled, music, recordings
from ncdtree.words import listing, printable

_MAKERS = {
    "music": music.music,
    "scores": music.scores,
    "versions": music.versions,
    "recordings": recordings.recordings,
    "random-tree": controlled.random_tree_distances,
    "tagged-files": controlled.tagged_files,
    "file-types": controlled.file_types,
}


def write_example(name: str, folder: Path, seed: int) -> Path:
    """Write the inputs and, last, the job file, whose path is returned."""
    job, files = _MAKERS[name](np.random.default_rng(seed))
    files["job.yaml"] = job.encode()
    try:
        taken = [
            path
            for path, data in files.items()
            if os.path.lexists(folder / path) and (folder / path).read_bytes() != data
        ]
        if taken:
            raise InputError(
                f"{printable(folder)}: it already has other files called {listing(taken)}; choose another folder"
            )
        for path, data in files.items():
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_bytes(data)
    except OSError as error:
        raise InputError(f"{printable(folder)}: cannot be written: {reason(error)}") from error
    return folder / "job.yaml"
