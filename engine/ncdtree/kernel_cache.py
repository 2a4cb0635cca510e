"""Where compiled kernels are kept."""

import functools
import hashlib
import pickle
import sys
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from llvmlite import binding
from numba.core.serialize import dumps

from ncdtree.cache import read_cached, source_digest, usable_folder, write_cached


class KernelFiles:
    """One kernel's compiled forms, each in a file named after its argument types.

    It stands in for numba's numbered files and their index, with which two processes can take the same number for
    different code.
    """

    def __init__(self, folder: Path, name: str) -> None:
        self._folder = folder
        self._name = name

    def save(self, key: object, code: Any) -> None:
        """Keep compiled code, if there is room."""
        write_cached(self._path(key), dumps(code))

    def load(self, key: object) -> Any:
        """Return compiled code, or None unless it is there and whole."""
        data = read_cached(self._path(key))
        return pickle.loads(data) if data else None

    def _path(self, key: object) -> Path:
        return self._folder / f"{self._name}-{hashlib.sha256(repr(key).encode()).hexdigest()[:16]}.nbc"


def _fingerprint() -> str:
    """Name this build of the kernels.

    Code for one processor may not run on another, and numba freezes into it the constants of any module that it uses.
    """
    build = (source_digest(), sys.version, numba.__version__, llvmlite.__version__, np.__version__)
    return hashlib.sha256(f"{build} {binding.get_host_cpu_name()}".encode()).hexdigest()[:16]


@functools.cache
def cache_folder() -> Path | None:
    """Return the first usable folder for compiled kernels, or None if nothing can be written."""
    return usable_folder(_fingerprint())
