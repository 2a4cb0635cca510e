"""Cluster music, or any files, by compression.

The names in `__all__` are the public API. Every submodule is internal, and may change in any release.
"""

import importlib
from typing import TYPE_CHECKING, Any

from ncdtree.errors import InputError as InputError
from ncdtree.version import __version__ as __version__

# Each name is loaded from its module when it is first used: the command must set its signal handlers before numba
# loads, and `similar` answers for a member without it.
_PUBLIC = {
    "api.distances": ["distance_matrix", "nearest_neighbours"],
    "api.figures": ["draw"],
    "api.jobs": ["check", "example", "init", "open_result", "run"],
    "api.trees": ["build_tree"],
    "api.values": ["Distances", "Neighbours", "Result", "Tree"],
    "exports": ["export"],
    "questions.compare": ["compare"],
    "questions.describe": ["describe"],
    "questions.encode": ["encode"],
    "questions.evaluate": ["evaluate"],
    "questions.items": ["items"],
    "questions.methods": ["methods"],
    "questions.page": ["page"],
    "questions.place": ["place"],
    "questions.score": ["score"],
    "questions.show": ["show"],
    "questions.similar": ["similar"],
    "questions.sources": ["sources"],
    "questions.split": ["split"],
    "questions.timeline": ["timeline"],
    "questions.works": ["works"],
    "server": ["Server", "serve"],
}
_MODULES = {name: module for module, names in _PUBLIC.items() for name in names}
__all__ = ["InputError", "__version__", *_MODULES]

if TYPE_CHECKING:
    from ncdtree.api.distances import distance_matrix as distance_matrix
    from ncdtree.api.distances import nearest_neighbours as nearest_neighbours
    from ncdtree.api.figures import draw as draw
    from ncdtree.api.jobs import check as check
    from ncdtree.api.jobs import example as example
    from ncdtree.api.jobs import init as init
    from ncdtree.api.jobs import open_result as open_result
    from ncdtree.api.jobs import run as run
    from ncdtree.api.trees import build_tree as build_tree
    from ncdtree.api.values import Distances as Distances
    from ncdtree.api.values import Neighbours as Neighbours
    from ncdtree.api.values import Result as Result
    from ncdtree.api.values import Tree as Tree
    from ncdtree.exports import export as export
    from ncdtree.questions.compare import compare as compare
    from ncdtree.questions.describe import describe as describe
    from ncdtree.questions.encode import encode as encode
    from ncdtree.questions.evaluate import evaluate as evaluate
    from ncdtree.questions.items import items as items
    from ncdtree.questions.methods import methods as methods
    from ncdtree.questions.page import page as page
    from ncdtree.questions.place import place as place
    from ncdtree.questions.score import score as score
    from ncdtree.questions.show import show as show
    from ncdtree.questions.similar import similar as similar
    from ncdtree.questions.sources import sources as sources
    from ncdtree.questions.split import split as split
    from ncdtree.questions.timeline import timeline as timeline
    from ncdtree.questions.works import works as works
    from ncdtree.server import Server as Server
    from ncdtree.server import serve as serve


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'ncdtree' has no attribute {name!r}")
    return getattr(importlib.import_module(f"ncdtree.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
