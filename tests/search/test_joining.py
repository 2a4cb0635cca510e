import numpy as np
import pytest

from ncdtree.search.joining import neighbour_joining
from tests import make
from trials import peers


@pytest.mark.parametrize("n", [4, 5, 9, 60])
@pytest.mark.parametrize("matrix_of", [make.point_matrix, make.random_matrix])
def test_the_tree_is_that_of_scikit_bio(n, matrix_of):
    matrix = matrix_of(n, n)
    assert np.array_equal(neighbour_joining(matrix.copy(), lambda: False), peers.neighbour_joining(matrix))
    assert neighbour_joining(matrix, lambda: True) is None
