from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

import ncdtree
from ncdtree.report.figure import draw_tree
from ncdtree.report.layout import group_marks, lay_out
from ncdtree.tree.topology import canonical, from_edges, random_tree, to_edges
from tests import make


def shapes(n):
    yield random_tree(n, np.random.default_rng(n))
    yield canonical(np.array([(1, 2), *((leaf, n + leaf - 3) for leaf in range(3, n))], np.int32))
    yield from_edges(ncdtree.build_tree(make.point_matrix(n, 0), max_rounds=1).edges)


@pytest.mark.parametrize("n", [4, 12, 60, 120])
def test_no_edges_cross(n):
    for joins in shapes(n):
        at = lay_out(joins, [""] * n).position @ (1, 1j)

        def parts(a, b, c, d, at=at):
            return ((at[c] - at[a]) / (at[b] - at[a])).imag * ((at[d] - at[a]) / (at[b] - at[a])).imag < 0

        for one, other in combinations(to_edges(joins).tolist(), 2):
            assert set(one) & set(other) or not (parts(*one, *other) and parts(*other, *one))


@pytest.mark.parametrize("n", [12, 60, 120])
def test_labels_meet_neither_each_other_nor_the_legend_nor_the_edge(n):
    labels = [f"Ígj_{'long' * (k % 6)}{k}" for k in range(n)]
    figure = draw_tree(next(shapes(n)), labels, [f"group {k % 11}" for k in range(n)], np.ones(2 * n - 3), 0.9)
    FigureCanvasAgg(figure).draw()
    boxes = []
    for text in figure.axes[0].texts:
        assert figure.bbox.contains(*text.get_window_extent().p0) and figure.bbox.contains(*text.get_window_extent().p1)
        turn = Affine2D().rotate_deg_around(*text.get_transform().transform(text.get_position()), text.get_rotation())
        text.set_rotation(0)
        boxes.append(Path(turn.transform(text.get_window_extent().corners()[[0, 1, 3, 2, 0]])))
    boxes.append(Path(figure.legends[0].get_window_extent().corners()[[0, 1, 3, 2, 0]]))
    assert not any(one.intersects_path(other) for one, other in combinations(boxes, 2))


def test_each_format_is_written_and_labels_stay_text(cli, awkward, tmp_path):
    for name, magic in (("t.png", b"\x89PNG"), ("t.PDF", b"%PDF"), ("t.svg", b"<?xml")):
        cli("report", awkward[0], "-o", tmp_path / name)
        assert (tmp_path / name).read_bytes().startswith(magic)
    texts = {element.text.strip() for element in ElementTree.parse(tmp_path / "t.svg").iterfind(".//{*}text")}
    assert texts >= {*awkward[1].labels, *awkward[1].groups}
    assert "extension" in cli("report", awkward[0], "-o", tmp_path / "t.gif", status=2).err


def test_66_groups_get_66_marks():
    assert len(set(group_marks([f"g{k}" for k in range(66)] * 2).values())) == 66
