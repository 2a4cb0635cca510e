"""Collections that are mostly copies."""

import numpy as np
import pytest

import ncdtree
from ncdtree.analysis.copies import with_copies_together
from ncdtree.distance.structure import looks_random
from ncdtree.result.tree import Level
from tests import make
from tests.running import run_here


def copies(tmp_path, counts, distance):
    (tmp_path / "music").mkdir()
    for piece, count in enumerate(counts):
        for copy in range(count):
            (tmp_path / f"music/{piece} {copy}.mid").write_bytes(make.midi(make.tune(piece, length=60)))
    source = {"paths": "music", "encoding": "style"}
    return run_here(make.job(tmp_path, source, distance=distance, search={"max_rounds": 1}))


@pytest.mark.parametrize("distance", [{}, {"neighbours": 30}], ids=["dense", "sparse"])
@pytest.mark.parametrize("counts", [[60], [60, 1], [40, 40]], ids=str)
def test_each_piece_is_one_cluster(cli, tmp_path, counts, distance):
    record = copies(tmp_path, counts, distance)
    assert record.findings.cluster.tolist() == np.repeat(np.arange(len(counts)) + 1, counts).tolist()
    assert record.findings.typical.sum() == len(counts) and len(record.findings.levels) <= 1
    assert (
        not any("page was not written" in text for text in record.warnings) and (tmp_path / "out/result.html").exists()
    )
    cli("report", tmp_path / "out/result.h5", "--outline", "-o", tmp_path / "r.svg")
    assert counts != [40, 40] or ncdtree.show(tmp_path / "out/result.h5")["structure"]


@pytest.mark.parametrize("distance", [{}, {"neighbours": 10}], ids=["dense", "sparse"])
def test_ten_pairs_among_21_are_structure(tmp_path, distance):
    assert not any("no structure" in text for text in copies(tmp_path, [2] * 10 + [1], distance).warnings)


@pytest.mark.parametrize("n", [12, 21, 40])
def test_so_are_pairs_that_are_only_near(n):
    matrix = 1 - np.eye(n) + 0.1 * make.random_matrix(n, n)
    assert looks_random(matrix)
    for item in range(0, n - 1, 2):
        matrix[item, item + 1] = matrix[item + 1, item] = 0.6
    assert not looks_random(matrix)


def test_a_stray_copy_follows_the_others_on_every_level():
    coarse = Level(np.array([1, 1, 1, 1, 2, 2, 2]), np.array([1, 0, 0, 0, 1, 0, 0], bool))
    fine = Level(np.array([2, 2, 3, 3, 1, 1, 1]), np.array([1, 0, 1, 0, 1, 0, 0], bool))
    levels, main = with_copies_together([coarse, fine], 1, np.array([0, 0, 2, 3, 0, 5, 6]))
    assert [level.cluster.tolist() for level in levels] == [[1, 1, 1, 1, 1, 2, 2], [1, 1, 2, 2, 1, 3, 3]] and main == 1
    assert np.flatnonzero(levels[1].typical).tolist() == [0, 2, 5]
