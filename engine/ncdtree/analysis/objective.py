"""What a search minimises: the quartet cost on the distances or, with `focus: neighbours`, on their affinities."""

import math
from typing import NamedTuple

import numpy as np

from ncdtree.analysis.affinity import Nearness, affinity
from ncdtree.arrays import Floats
from ncdtree.config.sections import Search
from ncdtree.tree.bounds import Bounds
from ncdtree.tree.score import Problem, problem_of


class Objective(NamedTuple):
    """A problem, and the scale of its score."""

    problem: Problem
    bounds: Bounds


def objective_of(settings: Search, matrix: Floats, bounds: Bounds) -> Objective:
    """Return the objective, given the distances and their bounds."""
    if settings.focus == "neighbours":
        matrix, bounds = sharpened(matrix)
    return objective_on(settings, matrix, bounds)


def objective_on(settings: Search, searched: Floats, scale: Bounds) -> Objective:
    """Return the objective on distances that are sharpened already, if the focus asks for that."""
    return Objective(problem_of(searched, scale.penalty_cost(settings.orphan_penalty)), scale)


def sharpened(matrix: Floats) -> tuple[Floats, Bounds]:
    """Return distances that fall as affinity rises, and the scale on which a tree's cost is its focus score.

    That score is the share of a pair's quartets in which the tree pairs the two, averaged over pairs by their affinity.
    """
    n = len(matrix)
    sharp = affinity(Nearness(matrix))
    greatest = float(sharp.max())
    total = float(sharp.sum()) / 2
    np.subtract(greatest, sharp, out=sharp)
    np.fill_diagonal(sharp, 0.0)
    none_paired = 2 * greatest * math.comb(n, 4)
    return sharp, Bounds(none_paired - total * math.comb(n - 2, 2), none_paired)
