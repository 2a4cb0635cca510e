"""`ncdtree score`: S(T) of any tree."""

from pathlib import Path
from typing import Any

from ncdtree.analysis.findings import quartet_sample
from ncdtree.commands.opened import Opened
from ncdtree.errors import InputError
from ncdtree.formats.matrices.read import MatrixOptions
from ncdtree.formats.text import read_text
from ncdtree.store.matrix_input import read_distances, result_at
from ncdtree.tree.bounds import EXACT_UP_TO, bounds_of
from ncdtree.tree.newick import from_newick
from ncdtree.tree.score import tree_cost
from ncdtree.tree.topology import orphans
from ncdtree.words import printable


def score_tree(matrix: Path | Opened, tree: Path | str, exact: bool, options: MatrixOptions) -> dict[str, Any]:
    """Return the score of a tree's file or text on a matrix file or a result, with what it is made of."""
    record, name = matrix if isinstance(matrix, Opened) else (result_at(matrix), printable(matrix))
    given = record or read_distances(Path(str(matrix)), options=options)
    warnings = [] if record else given.warnings
    try:
        text = tree if isinstance(tree, str) else read_text(tree, warnings, options.code_page)
        joins = from_newick(text, given.labels, "the tree" if isinstance(tree, str) else printable(tree))
    except InputError as error:  # a warning may explain it
        raise InputError("\n  ".join([str(error), *warnings])) from error
    if record and record.sparse:
        if exact:
            raise InputError(f"{name}: it is sparse, so S(T) can only be estimated; leave out --exact")
        cost, bounds = quartet_sample(record.sparse).score(joins)
    else:
        bounds = bounds_of(given.matrix, exact or len(given.labels) <= EXACT_UP_TO)
        cost = tree_cost(given.matrix, joins)
    return {
        "score": bounds.score(cost),
        "cost": cost,
        "min_cost": bounds.min_cost,
        "max_cost": bounds.max_cost,
        "bounds_exact": bounds.exact,
        "score_standard_error": bounds.standard_error(bounds.score(cost)),
        "orphans": orphans(joins),
        "warnings": warnings,
    }
