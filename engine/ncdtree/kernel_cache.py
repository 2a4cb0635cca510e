"""Where compiled kernels are kept."""

import functools
import hashlib
import pickle
import sys
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding
from numba.core.serialize import dumps

from ncdtree.cache import read_cached, usable_folder, write_cached


class KernelFiles:
    """One kernel's compiled forms, each in a file named after its argument types.

    It stands in for numba's numbered files and their index, with which two processes can take the same number for
    different code.
    """

    def __init__(self, folder: Path, name: str) -> None:
        self._folder, self._name = folder, name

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

    Code for one processor may not run on another, and a kernel changes with any helper or option of the compiler.
    """
    digest = hashlib.sha256(f"{sys.version} {numba.__version__} {binding.get_host_cpu_name()}".encode())
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        source = path.read_bytes()
        if b"ncdtree.jit" in source or path.name == "jit.py":
            digest.update(source)
    return digest.hexdigest()[:16]


@functools.cache
def cache_folder() -> Path | None:
    """Return the first usable folder for compiled kernels, or None if nothing can be written."""
    return usable_folder(_fingerprint())
