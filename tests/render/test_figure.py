from itertools import combinations, groupby
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

import ncdtree
from ncdtree.analysis.clusters import level_with, levels_of
from ncdtree.render.figure import draw_figure
from ncdtree.render.figure.sheet import DrawnTree
from ncdtree.render.layout import lay_out
from ncdtree.render.marks import group_marks
from ncdtree.render.outline import outline_of
from ncdtree.result.dense import DenseDistances
from ncdtree.result.tree import repeatability_values
from ncdtree.tree.shape import shaped
from ncdtree.tree.topology import canonical, from_edges, random_tree, to_edges
from ncdtree.words import shortened_apart
from tests import make


def clusters_of(joins, count):
    graph = DenseDistances(make.point_matrix(len(joins) + 2, 0)).graph(30)
    if count:
        return level_with(graph, joins, count)
    levels, main = levels_of(graph, joins)
    return levels[main]


def shapes(n):
    yield random_tree(n, np.random.default_rng(n))
    yield canonical(np.array([(1, 2), *((leaf, n + leaf - 3) for leaf in range(3, n))], np.int32))
    yield from_edges(ncdtree.build_tree(make.point_matrix(n, 0), max_rounds=1).edges)


@pytest.mark.parametrize("n", [4, 12, 60, 120])
def test_no_edges_cross(n):
    for joins in shapes(n):
        at = lay_out(shaped(joins), [""] * n).position @ (1, 1j)

        def parts(a, b, c, d, at=at):
            return ((at[c] - at[a]) / (at[b] - at[a])).imag * ((at[d] - at[a]) / (at[b] - at[a])).imag < 0

        for one, other in combinations(to_edges(joins).tolist(), 2):
            assert set(one) & set(other) or not (parts(*one, *other) and parts(*other, *one))


def drawn_tree(n, count=None, group="group {}"):
    labels, joins = [f"Ígj_{'long' * (k % 6)}{k}" for k in range(n)], next(shapes(n))
    groups = [group.format(k % 11) for k in range(n)]
    return DrawnTree(
        joins,
        labels,
        groups,
        repeatability_values(np.ones(2 * n - 3)),
        0.9,
        *clusters_of(joins, count),
    )


def texts(figure):
    return [text.get_text() for text in figure.axes[0].texts]


@pytest.mark.parametrize("n", [4, 5, 12, 40])
def test_each_clusters_rows_follow_one_another(n):
    for joins in shapes(n):
        for count in range(1, n + 1):
            cluster, _ = clusters_of(joins, count)
            leaves = outline_of(joins, cluster).leaves
            assert sorted(leaves) == list(range(n)) and len(list(groupby(cluster[leaves]))) == count


def test_a_large_tree_is_drawn_as_its_largest_clusters():
    drawn = drawn_tree(200, 60)
    typical = {label for label, shown in zip(drawn.labels, drawn.typical & (drawn.cluster <= 40), strict=True) if shown}
    assert set(texts(draw_figure(drawn))) & set(drawn.labels) == typical and len(typical) == 40
    assert texts(draw_figure(drawn, whole=True)) == drawn.labels
    assert set(texts(draw_figure(drawn, cluster=2))) == set(np.array(drawn.labels)[drawn.cluster == 2])


def test_the_flags_choose_the_drawing(cli, awkward, tmp_path):
    def labels(*flags):
        cli("report", awkward[0], "-o", tmp_path / "t.svg", *flags)
        found = {element.text for element in ElementTree.parse(tmp_path / "t.svg").iterfind(".//{*}text")}
        return found & set(awkward[1].labels)

    assert len(labels("--outline", "--clusters", 2)) == 2
    assert sorted([*labels("--clusters", 2, "--only", 1), *labels("--clusters", 2, "--only", 2)]) == sorted(labels())
    assert "no cluster 99" in cli("report", awkward[0], "-o", tmp_path / "t.svg", "--only", 99, status=2).err
    assert "goes with a figure" in cli("report", awkward[0], "--only", 1, status=2).err


@pytest.mark.parametrize(
    ("n", "group", "options"),
    [
        *((n, "group {}", {}) for n in (12, 60, 120)),
        (24, "{} a very long name" + " that goes on" * 30, {}),
        (60, "{}" + "x" * 300, {"whole": False}),
        (60, "group {}", {"cluster": 1}),
    ],
    ids=["12", "60", "120", "long groups", "clusters", "one cluster"],
)
def test_labels_meet_neither_each_other_nor_the_legend_nor_the_edge(n, group, options):
    figure = draw_figure(drawn_tree(n, 6, group), **options)
    FigureCanvasAgg(figure).draw()
    boxes = []
    for text in figure.axes[0].texts:
        assert figure.bbox.contains(*text.get_window_extent().p0) and figure.bbox.contains(*text.get_window_extent().p1)
        turn = Affine2D().rotate_deg_around(*text.get_transform().transform(text.get_position()), text.get_rotation())
        text.set_rotation(0)
        boxes.append(Path(turn.transform(text.get_window_extent().corners()[[0, 1, 3, 2, 0]])))
    assert all(figure.bbox.contains(*corner) for corner in figure.legends[0].get_window_extent().corners())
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


def test_of_more_groups_than_marks_the_largest_come_first():
    groups = [f"g{k:02}" for k in range(67)] + ["g66", "g66", "g07"]
    assert list(group_marks(groups))[:4] == ["g66", "g07", "g00", "g01"]
    assert list(group_marks(groups[1:]))[:2] == ["g01", "g02"]


@pytest.mark.parametrize("options", [{}, {"whole": False}, {"cluster": 1}], ids=["whole", "clusters", "one cluster"])
def test_weak_branches_are_dashed_and_the_legend_names_the_measure(options):
    drawn = drawn_tree(60, 8)
    for value, kinds in ((0.2, {(0.9, True)}), (0.6, {(1.4, False)}), (0.95, {(2.6, False)})):
        figure = draw_figure(drawn._replace(numbers=repeatability_values(np.full(117, value))), **options)
        lines = figure.axes[0].collections[0]
        styles = zip(lines.get_linewidths(), lines.get_linestyles(), strict=True)
        assert {(width, dashes is not None) for width, (_, dashes) in styles} - {(0.5, False)} == kinds
        assert sum("repeatability" in text.get_text() for text in figure.legends[0].get_texts()) == 3


def test_where_colours_repeat_each_label_has_its_group():
    drawn = drawn_tree(40, 4)._replace(groups=[f"g{k % 12}" for k in range(40)])
    described = [f"{label} ({group})" for label, group in zip(drawn.labels, drawn.groups, strict=True)]
    assert texts(draw_figure(drawn)) == described and set(texts(draw_figure(drawn, cluster=1))) < set(described)


@pytest.mark.parametrize(
    "middles", [["1", "2"], ["", "x"], ["a" + "=" * 40 + "1", "a" + "=" * 40 + "2", "b" + "=" * 41]]
)
def test_names_that_differ_only_in_the_middle_stay_apart(middles):
    names = [f"{'before ' * 6}{middle}{' after' * 6}" for middle in middles]
    *short, other, again = shortened_apart([*names, "z" * 90, names[0]], 40)
    assert len(set(short)) == len(names) and len(other) == 40 and again == short[0]
    assert len(middles) > 2 or max(map(len, short)) <= 42
