"""Cluster music, or any files, by compression.

The names in `__all__` are the public API. Every submodule is internal, and may change in any release.
"""

from typing import TYPE_CHECKING, Any

from ncdtree.errors import InputError
from ncdtree.version import __version__

if TYPE_CHECKING:
    from ncdtree.api import (
        Distances,
        Neighbours,
        Result,
        Tree,
        build_tree,
        compare,
        distance_matrix,
        draw,
        evaluate,
        nearest_neighbours,
        open_result,
        place,
        similar,
        works,
    )

__all__ = [
    "Distances",
    "InputError",
    "Neighbours",
    "Result",
    "Tree",
    "__version__",
    "build_tree",
    "compare",
    "distance_matrix",
    "draw",
    "evaluate",
    "nearest_neighbours",
    "open_result",
    "place",
    "similar",
    "works",
]


def __getattr__(name: str) -> Any:
    """Load the API when it is first used: the command must set its signal handlers before numba loads."""
    if name not in __all__:
        raise AttributeError(f"module 'ncdtree' has no attribute {name!r}")
    from ncdtree import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return __all__
