"""Cluster music, or any files, by compression.

The names in `__all__` are the public API. Every submodule is internal, and may change in any release.
"""

from typing import TYPE_CHECKING, Any

from ncdtree.errors import InputError
from ncdtree.version import __version__

if TYPE_CHECKING:
    from ncdtree.api.jobs import check, example, init, open_result, run
    from ncdtree.api.outputs import draw, export, methods, page
    from ncdtree.api.questions import (
        compare,
        describe,
        encode,
        evaluate,
        items,
        place,
        score,
        show,
        similar,
        timeline,
        works,
    )
    from ncdtree.api.stages import build_tree, distance_matrix, nearest_neighbours
    from ncdtree.api.values import Distances, Neighbours, Result, Tree

__all__ = [
    "Distances",
    "InputError",
    "Neighbours",
    "Result",
    "Tree",
    "__version__",
    "build_tree",
    "check",
    "compare",
    "describe",
    "distance_matrix",
    "draw",
    "encode",
    "evaluate",
    "example",
    "export",
    "init",
    "items",
    "methods",
    "nearest_neighbours",
    "open_result",
    "page",
    "place",
    "run",
    "score",
    "show",
    "similar",
    "timeline",
    "works",
]


def __getattr__(name: str) -> Any:
    """Load the API when it is first used: the command must set its signal handlers before numba loads."""
    if name not in __all__:
        raise AttributeError(f"module 'ncdtree' has no attribute {name!r}")
    from ncdtree.api import jobs, outputs, questions, stages, values

    return next(vars(module)[name] for module in (values, stages, jobs, questions, outputs) if name in vars(module))


def __dir__() -> list[str]:
    return __all__
