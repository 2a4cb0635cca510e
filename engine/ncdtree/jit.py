"""Compile kernels with numba, and cache them where a read-only install can write."""

import contextlib
import functools
import hashlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, and no value is NaN. Unlike full fast-math, a comparison with infinity still holds.
_VECTOR_MATH = {"reassoc", "contract", "nnan", "nsz"}


def _fingerprint() -> str:
    """Name this build of the kernels.

    numba notices a change to a kernel's own file, but not to a helper in another one, and ranks on
    different processors must not write to one index.
    """
    digest = hashlib.sha256(f"{numba.__version__} {binding.get_host_cpu_name()}".encode())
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


def _cached(function: Function, **options: Any) -> Function:
    folder = cache_folder()
    # numba reads the setting as it decorates; the user's own numba code keeps its own cache.
    before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
    try:
        return cast(Function, numba.njit(cache=folder is not None, error_model="numpy", **options)(function))
    finally:
        numba.config.CACHE_DIR = before


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    return _cached(function)


def vector_kernel(function: Function) -> Function:
    """Compile a function that Python calls, with sums reordered for the processor's vector units."""
    return _cached(function, fastmath=_VECTOR_MATH)


def helper(function: Function) -> Function:
    """Compile a function that kernels call."""
    return cast(Function, numba.njit(error_model="numpy")(function))


def vector_helper(function: Function) -> Function:
    """Compile a tight helper whose arithmetic may be reordered."""
    return cast(Function, numba.njit(error_model="numpy", _nrt=False, fastmath=_VECTOR_MATH)(function))


def tight_helper(function: Function) -> Function:
    """Compile a helper that is called in an inner loop. It may not allocate, and so counts no references."""
    return cast(Function, numba.njit(error_model="numpy", _nrt=False, forceinline=True)(function))


class _Interrupted(BaseException):
    """Not an Exception, which numba would take for a fault in the kernel."""


class _Watcher(event.Listener):  # type: ignore[misc]
    def __init__(self, stopping: Callable[[], bool]) -> None:
        self._stopping = stopping

    def on_start(self, _: object) -> None:
        if self._stopping():
            raise _Interrupted

    def on_end(self, _: object) -> None:
        return


def compile_by(rehearsal: Callable[[], object], stopping: Callable[[], bool]) -> None:
    """Compile or load the kernels that a rehearsal calls. `stopping` is asked only while compiling."""
    with contextlib.suppress(_Interrupted), event.install_listener("numba:run_pass", _Watcher(stopping)):
        rehearsal()
