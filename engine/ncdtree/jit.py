"""Compile kernels with numba."""

import contextlib
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple, TypeVar, cast

import numba
from numba.core import event
from numba.core.runtime import rtsys
from numba.extending import register_jitable

from ncdtree.kernel_cache import KernelFiles, cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, and no value is NaN. Unlike full fast-math, a comparison with infinity still holds.
# Such code must be inlined. Otherwise a call reaches the first copy of it that the process happened to compile or
# load, and copies round differently, so that a first run would differ from the next.
_VECTOR_MATH = {"fastmath": {"reassoc", "contract", "nnan", "nsz"}, "forceinline": True}
_ALWAYS = {"error_model": "numpy", "no_cfunc_wrapper": True}


def _cached(function: Function, **options: Any) -> Function:
    folder = cache_folder()
    # numba reads the setting as it decorates; the user's own numba code keeps its own cache.
    before = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder or "")
    try:
        compiled = numba.njit(cache=folder is not None, **_ALWAYS, **options)(function)
    finally:
        numba.config.CACHE_DIR = before
    if folder and not numba.config.DISABLE_JIT:
        compiled._cache._cache_file = KernelFiles(folder, f"{function.__module__}.{function.__name__}")
        compiled._cache.load_overload = partial(_load, compiled._cache)
    return cast(Function, compiled)


def _load(cache: Any, signature: Any, context: Any) -> Any:
    """numba's own would first import all that its compiler needs, which takes longer than most questions.

    Compiled code needs only the runtime, unless it hashes texts, as no kernel here does.
    """
    rtsys.initialize(context)
    return cache._load_overload(signature, context)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    return _cached(function)


def thread_kernel(function: Function) -> Function:
    """Compile a function that several of Python's threads can run at once."""
    return _cached(function, nogil=True)


def vector_kernel(function: Function) -> Function:
    """Compile a function that Python calls, with sums reordered for the processor's vector units."""
    return _cached(function, **_VECTOR_MATH)


def helper(function: Function) -> Function:
    """Compile a function into the kernels that call it. Python runs it as it is written, which saves compiling."""
    return cast(Function, register_jitable(**_ALWAYS)(function))


def vector_helper(function: Function) -> Function:
    """Compile a tight helper whose arithmetic may be reordered."""
    return cast(Function, register_jitable(**_ALWAYS, _nrt=False, **_VECTOR_MATH)(function))


def tight_helper(function: Function) -> Function:
    """Compile a helper that is called in an inner loop. It may not allocate, and so counts no references."""
    return cast(Function, register_jitable(**_ALWAYS, _nrt=False, forceinline=True)(function))


class WarmUp(NamedTuple):
    """A call that reaches some kernels, on input too small to take any time."""

    call: Callable[[], object]
    seconds: float  # that compiling them takes, roughly, which only deals them to the ranks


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


def warm_up_kernels(warm_ups: Iterable[WarmUp], stopping: Callable[[], bool]) -> bool:
    """Compile or load the kernels that these reach, and tell if all are ready. Only compiling asks `stopping`."""
    with contextlib.suppress(_Interrupted), event.install_listener("numba:run_pass", _Watcher(stopping)):
        for warm_up in warm_ups:
            warm_up.call()
        return True
    return False
