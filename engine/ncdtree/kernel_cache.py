"""Where compiled kernels are kept. Any number of ranks may write at once, and no fault here fails a job."""

import contextlib
import functools
import hashlib
import os
import pickle
import sys
import tempfile
import uuid
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding
from numba.core.serialize import dumps

_DIGEST = 32  # bytes of SHA-256, which lead each file


class KernelFiles:
    """One kernel's compiled forms, each in a file named after its argument types.

    It stands in for numba's numbered files and their index, with which two processes can take the same number for
    different code.
    """

    def __init__(self, folder: Path, name: str) -> None:
        self._folder, self._name = folder, name

    def save(self, key: object, code: Any) -> None:
        """Keep compiled code, if there is room."""
        data, partial = dumps(code), self._folder / f".{uuid.uuid4().hex}"
        try:
            partial.write_bytes(hashlib.sha256(data).digest() + data)
            partial.replace(self._path(key))
        except OSError:
            with contextlib.suppress(OSError):
                partial.unlink()

    def load(self, key: object) -> Any:
        """Return compiled code, or None unless it is there and whole."""
        try:
            data = self._path(key).read_bytes()
        except OSError:
            return None
        return pickle.loads(data[_DIGEST:]) if hashlib.sha256(data[_DIGEST:]).digest() == data[:_DIGEST] else None

    def _path(self, key: object) -> Path:
        return self._folder / f"{self._name}-{hashlib.sha256(repr(key).encode()).hexdigest()[:16]}.nbc"


def _fingerprint() -> str:
    """Name this build of the kernels.

    Code for one processor may not run on another, and a kernel changes with any helper that it calls.
    """
    digest = hashlib.sha256(f"{sys.version} {numba.__version__} {binding.get_host_cpu_name()}".encode())
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        source = path.read_bytes()
        if b"ncdtree.jit" in source:
            digest.update(source)
    return digest.hexdigest()[:16]


@functools.cache
def cache_folder() -> Path | None:
    """Return the first usable folder for compiled kernels, or None if nothing can be written."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # never raises
    candidates = [
        os.environ.get("NCDTREE_CACHE"),
        os.environ.get("NUMBA_CACHE_DIR"),
        f"{home}/ncdtree" if not home.startswith("~") else None,
    ]
    build = _fingerprint()
    for base in filter(None, candidates):
        if _writable(Path(base, build)):
            return Path(base, build)
    try:
        private = Path(tempfile.gettempdir(), f"ncdtree-{os.getuid()}")
        private.mkdir(mode=0o700, exist_ok=True)
        # The cache holds code: never load it from a folder that another user made.
        if private.lstat().st_uid == os.getuid() and _writable(private / build):
            return private / build
    except OSError:
        pass
    return None


def _writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
