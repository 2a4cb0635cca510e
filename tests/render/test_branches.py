"""Every branch that is drawn, on the page and in each figure, is held against the support that the result stores."""

import dataclasses
import re
from collections import defaultdict

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

from ncdtree.analysis.findings import findings_of, on_level
from ncdtree.questions.page import html_page
from ncdtree.render.figure import draw_figure, drawn_tree_of
from ncdtree.render.options import PLAIN
from ncdtree.render.outline import outline_of
from ncdtree.result.tree import BranchSupport, Level
from ncdtree.tree.topology import to_edges
from tests.browsers import PHONE, opened
from tests.render.browsing import families, written

WIDTHS = {2.6: "firm", 1.4: "fair", 0.9: "weak", 0.5: "plain"}  # in a figure
_ROWS = """() => {
  const origin = document.querySelector(".gutter").getBoundingClientRect().top;
  const rows = [...document.querySelectorAll("#outline .row:not([aria-expanded=true])")];
  return rows.filter((row) => row.checkVisibility()).map((row) => {
    const { top, height } = row.getBoundingClientRect();
    return [top + height / 2 - origin, row.dataset.item ?? null, row.parentElement.dataset.cluster ?? null];
  });
}"""


def kind_of(support):
    return "plain" if support is None else "firm" if support >= 0.9 else "fair" if support >= 0.5 else "weak"


class Truth:
    """The splits of a record's tree, as sets of items."""

    def __init__(self, record):
        count = len(record.labels)
        self.all = frozenset(range(count))
        below = defaultdict(frozenset, {leaf: frozenset([leaf]) for leaf in range(count)})
        self.support = {}
        for (node, above), value in zip(to_edges(record.tree.joins).tolist(), record.tree.support.splits, strict=True):
            below[above] |= below[node]
            if 1 < len(below[node]) < count - 1:
                self.support[below[node]] = self.support[self.all - below[node]] = value
        self.levels = record.findings.levels
        hung = outline_of(record.tree.joins, self.levels[0].cluster)
        clades = {leaf: frozenset([leaf]) for leaf in range(count)}
        for node in reversed(hung.order):
            clades.setdefault(node, frozenset().union(*map(clades.get, hung.children[node])))
        self.clades = sorted(clades.values(), key=len)

    def cluster(self, level, number):
        """Return its typical item, and all its items."""
        is_in = self.levels[level - 1].cluster == number
        return int(np.argmax(is_in & self.levels[level - 1].typical)), frozenset(np.flatnonzero(is_in).tolist())

    def check(self, lines, rows):
        """A line is (its fork, its end, its kind). `rows` has each row's leaf and items, by the end of its line."""
        parts = defaultdict(list)
        for fork, end, _ in lines:
            parts[fork].append(end)

        def leaves(end):
            return {rows[end][0]} if end in rows else set().union(*map(leaves, parts[end]))

        shown = {leaf for leaf, _ in rows.values()}
        assert sorted(end for _, end, _ in lines if end not in parts) == sorted(rows)
        for _, end, kind in lines:
            own = leaves(end)
            side = rows[end][1] if end in rows else next(clade for clade in self.clades if own <= clade)
            assert kind == kind_of(self.support.get(side)) and (end in rows or side & shown == own)
        return {kind for _, end, kind in lines if end in rows}


@pytest.fixture(scope="module")
def made(awkward, tmp_path_factory):
    """A result with any support on two levels. One cluster has taken in a twig, and is no whole branch."""
    path, rng = tmp_path_factory.mktemp("branches") / "r.html", np.random.default_rng(1)
    points = np.vstack([families(60, 5), rng.normal(size=(12, 16)) * 7])
    record = written(awkward, path, squareform(pdist(points)), [f"g{k % 3}" for k in range(312)])
    values = rng.choice([0, 0.4996, 0.5, 0.7, 0.8996, 0.9, 1], 2 * 312 - 3)
    record = dataclasses.replace(
        record, tree=dataclasses.replace(record.tree, support=BranchSupport(9, values, values))
    )
    top, main = findings_of(record).levels
    leaves = np.array(outline_of(record.tree.joins, top.cluster).leaves)
    borders = np.flatnonzero(np.diff(top.cluster[leaves]))
    twigs = ((main.cluster == main.cluster[leaves[place]], leaves[place + 1]) for place in borders)
    twig, neighbour = next(each for each in twigs if not top.typical[each[0]].any())
    top.cluster[twig] = top.cluster[neighbour]
    path.write_text(html_page(record, "r"))
    return path, record, Truth(record)


def lines_on(page, truth):
    lines = []
    for kind, path in page.locator(".gutter path").evaluate_all(
        "all => all.map(p => [p.classList[0], p.getAttribute('d')])"
    ):
        numbers = np.array(re.findall(r"[\d.]+", path), float).reshape(-1, 4).tolist()
        lines += [((x, y), (end_x, end_y), kind) for x, y, end_y, end_x in numbers]
    ends = [end for _, end, _ in lines if end[0] == max(end[0] for _, end, _ in lines)]
    rows = {}
    for y, item, cluster in page.evaluate(_ROWS):
        own = truth.cluster(*map(int, cluster.split(":"))) if cluster else (int(item), frozenset([int(item)]))
        (end,) = (end for end in ends if abs(end[1] - y) < 1)
        rows[end] = own
    return lines, rows


def test_the_clusters_on_the_page_closed_and_open(browser, made, monkeypatch):
    path, record, truth = made
    with opened(browser, path) as page:
        assert truth.check(*lines_on(page, truth)) == {"firm", "fair", "weak", "plain"}
        for number in (1, 2, 7, 20):
            page.click(f'.cluster[data-cluster="1:{number}"] > .row')
            truth.check(*lines_on(page, truth))
            support = truth.support.get(truth.cluster(1, number)[1])
            assert ("no whole branch" if support is None else f"of {support:.2f}.") in page.inner_text(".sureness")
        page.set_viewport_size(PHONE)
        page.wait_for_timeout(100)
        truth.check(*lines_on(page, truth))
    monkeypatch.setattr("ncdtree.questions.page.collection.LARGEST_SHOWN", 6)
    path.with_stem("few").write_text(html_page(record, "r"))
    with opened(browser, path.with_stem("few"), address="#open=1:3") as page:
        assert page.locator("#outline > .cluster:visible").count() == 6
        truth.check(*lines_on(page, truth))


def test_a_copy_that_lies_elsewhere_in_the_tree_gets_no_branch(browser, made, tmp_path):
    _, record, truth = made
    levels = [Level(level.cluster.copy(), level.typical) for level in truth.levels]
    copy, original = (
        min(truth.cluster(1, k)[1] - {*np.flatnonzero(levels[0].typical | levels[1].typical)}) for k in (1, 9)
    )
    for level in levels:
        level.cluster[copy] = level.cluster[original]
    record = dataclasses.replace(record, findings=dataclasses.replace(record.findings, levels=tuple(levels)))
    (tmp_path / "r.html").write_text(html_page(record, "r"))
    with opened(browser, tmp_path / "r.html", address=f"#item=item{copy}!") as page:
        assert page.is_visible(f'.leaf[data-item="{original}"]')
        page.locator(".leaf.chosen").evaluate("row => (row.ariaExpanded = true)")  # which leaves it out of the rows
        Truth(record).check(*lines_on(page, Truth(record)))


def check_whole(lines, leaves, truth):
    """A line is its lower end, its upper end and its kind. `leaves` has the item at each of the lowest ends."""
    below = {end: frozenset([item]) for end, item in leaves.items()}

    def side(end):
        return below.get(end) or frozenset().union(*(side(lower) for lower, upper, _ in lines if upper == end))

    assert len(lines) == 2 * len(leaves) - 3
    assert [kind for *_, kind in lines] == [kind_of(truth.support.get(side(lower))) for lower, *_ in lines]


def test_the_whole_tree_on_the_page(browser, made):
    path, _, truth = made
    with opened(browser, path, address="#view=whole") as page:
        drawn = page.locator("#tree polyline").evaluate_all(
            "all => all.map(p => [p.getAttribute('points'), p.classList[0]])"
        )
        places = page.locator("#tree .leaf").evaluate_all("all => all.map(leaf => leaf.getAttribute('transform'))")
    leaves = {place[10:-1].replace(" ", ","): item for item, place in enumerate(places)}
    check_whole([(*points.split(), kind) for points, kind in drawn], leaves, truth)


def lines_in(figure):
    lines = figure.axes[0].collections[0]
    ends = [[tuple(point) for point in path.vertices.round(4).tolist()] for path in lines.get_paths()]
    return [(own[0], own[-1], WIDTHS[width]) for own, width in zip(ends, lines.get_linewidths(), strict=True)]


def test_each_figure(made):
    _, record, truth = made

    def check_rows(figure, own_of_label):
        texts = {
            round(text.get_position()[1], 4): text.get_text()
            for text in figure.axes[0].texts
            if text.get_text() in own_of_label
        }
        lines = lines_in(figure)
        right = max(end[0] for _, end, _ in lines)
        return truth.check(lines, {(right, y): own_of_label[label] for y, label in texts.items()})

    for level in (1, 2):
        drawn = drawn_tree_of(dataclasses.replace(record, findings=on_level(record.findings, level)), PLAIN)
        clusters = (truth.cluster(level, number) for number in range(1, drawn.cluster.max() + 1))
        assert len(check_rows(draw_figure(drawn), {record.labels[own[0]]: own for own in clusters})) >= 3
        check_rows(draw_figure(drawn, cluster=1), {label: (k, frozenset([k])) for k, label in enumerate(record.labels)})
    lines = lines_in(figure := draw_figure(drawn, whole=True))
    tips = np.array(list({lower for lower, _, _ in lines} - {upper for _, upper, _ in lines}))
    nearest = [tips[np.hypot(*(tips - text.get_position()).T).argmin()] for text in figure.axes[0].texts]
    check_whole(lines, {tuple(tip.tolist()): item for item, tip in enumerate(nearest)}, truth)
