"""What a search minimises: the quartet cost on the distances or, with `focus: neighbours`, on their affinities."""

import math
from typing import NamedTuple

import numpy as np

from ncdtree.analysis.affinity import Nearness, affinity
from ncdtree.arrays import Floats
from ncdtree.config.schema import Search
from ncdtree.parallel.team import Team
from ncdtree.tree.bounds import Bounds
from ncdtree.tree.score import Problem, problem_of


class Objective(NamedTuple):
    """A problem, and the scale of its score."""

    problem: Problem
    bounds: Bounds


def objective_of(team: Team, settings: Search, matrix: Floats, bounds: Bounds) -> Objective:
    """Return the objective on every rank, given the distances and their bounds."""
    if settings.focus == "neighbours":
        sharp, sharp_bounds = sharpened(matrix) if team.is_root else (None, None)
        matrix, bounds = team.share(sharp), team.broadcast(sharp_bounds)
    return Objective(problem_of(matrix, bounds.penalty_cost(settings.orphan_penalty)), bounds)


def sharpened(matrix: Floats) -> tuple[Floats, Bounds]:
    """Return distances that fall as affinity rises, and the scale on which a tree's cost is its focus score.

    That score is the share of a pair's quartets in which the tree pairs the two, averaged over pairs by their affinity.
    """
    n, sharp = len(matrix), affinity(Nearness(matrix))
    greatest, total = float(sharp.max()), float(sharp.sum()) / 2
    np.subtract(greatest, sharp, out=sharp)
    np.fill_diagonal(sharp, 0.0)
    none_paired = 2 * greatest * math.comb(n, 4)
    return sharp, Bounds(none_paired - total * math.comb(n - 2, 2), none_paired)
