"""Kernel ridge regression, and what it would have said of items that it had not known."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import scipy

from ncdtree.arrays import Floats, Ints


class Ridge:
    """The inverse of a kernel with a ridge added. It is `factor.T @ factor`, and is made whole only on demand."""

    def __init__(self, kernel: Floats, ridge: float) -> None:
        kernel[np.diag_indices_from(kernel)] += ridge
        upper = scipy.linalg.cholesky(kernel.T, overwrite_a=True)
        self.factor: Floats = scipy.linalg.lapack.dtrtri(upper, overwrite_c=True)[0].T

    @cached_property
    def inverse(self) -> Floats:
        """All of it."""
        return np.asarray(self.factor.T @ self.factor)

    def block(self, items: Ints) -> Floats:
        """Return its rows and columns of some items."""
        return np.asarray(self.factor[:, items].T @ self.factor[:, items])

    def left_out_map(self, work: Ints) -> Floats:
        """Return the matrix that takes any targets to each item's scores from a regression without its work."""
        identity = np.eye(len(work))
        return left_out(self.inverse.diagonal(), self.block, identity, self.inverse, work)


def left_out(diagonal: Floats, block: Callable[[Ints], Floats], targets: Floats, weights: Floats, work: Ints) -> Floats:
    """Return each item's scores from a regression without its work, from the inverse's diagonal and its blocks."""
    scores = targets - weights / diagonal[:, None]
    for shared in np.flatnonzero(np.bincount(work) > 1):
        members = np.flatnonzero(work == shared)
        scores[members] = targets[members] - np.linalg.solve(block(members), weights[members])
    return scores
