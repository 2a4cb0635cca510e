"""`score`: how well does a given tree fit some distances?"""

import os
from pathlib import Path
from typing import Protocol, TypedDict

from ncdtree.arrays import Ints
from ncdtree.config.load import Overrides, load_settings
from ncdtree.disk.paths import PathLike
from ncdtree.errors import InputError
from ncdtree.formats.text import read_text
from ncdtree.questions.subject import NamedRecord, Subject, opened
from ncdtree.store.matrix_input import read_ready, result_at
from ncdtree.tree.newick import from_newick
from ncdtree.tree.topology import orphans
from ncdtree.words import printable


class TreeScore(TypedDict):
    """S(T), and what it is made of."""

    score: float
    cost: float
    min_cost: float
    max_cost: float
    bounds_exact: bool
    score_standard_error: float
    orphans: int
    warnings: list[str]


class HasNewick(Protocol):
    """A tree of the Python API."""

    @property
    def newick(self) -> str: ...


def score(
    distances: Subject, tree: HasNewick | PathLike, *, exact: bool = False, overrides: Overrides = None
) -> TreeScore:
    """Return S(T) of a tree, or of a file or a text in Newick or NEXUS, on a result, distances or a matrix file."""
    options = load_settings({}, overrides).input.matrix_options()
    warnings: list[str] = []
    if isinstance(distances, str | os.PathLike):
        name = printable(distances)
        record = result_at(Path(distances))
        if record is None:
            record = read_ready(Path(distances), options=options)
            warnings = record.warnings
    else:
        record, name, _ = opened(distances)
    try:
        joins = _joins_of(tree, record.labels, warnings, options.code_page)
    except InputError as error:  # a warning may explain it
        raise InputError("\n  ".join([str(error), *warnings])) from error
    with NamedRecord(record, name).naming():
        cost, bounds = record.distances.score(joins, exact)
    return TreeScore(
        score=bounds.score(cost),
        cost=cost,
        min_cost=bounds.min_cost,
        max_cost=bounds.max_cost,
        bounds_exact=bounds.exact,
        score_standard_error=bounds.standard_error(bounds.score(cost)),
        orphans=orphans(joins),
        warnings=warnings,
    )


def _joins_of(tree: HasNewick | PathLike, labels: list[str], warnings: list[str], code_page: str | None) -> Ints:
    if isinstance(tree, str) and tree.rstrip().endswith(";"):
        return from_newick(tree, labels, "the tree")
    if isinstance(tree, str | os.PathLike):
        return from_newick(read_text(Path(tree), warnings, code_page), labels, printable(tree))
    return from_newick(tree.newick, labels, "the tree")


def score_text(found: TreeScore) -> str:
    """Return what `score` prints."""
    text = f"S(T) = {found['score']:.7f}"
    if found["bounds_exact"]:
        return text
    return f"{text} ± {found['score_standard_error']:.7f} (estimated bounds; see --exact)"
