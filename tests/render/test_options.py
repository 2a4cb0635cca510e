"""Support, lengths, a root and collapsed branches, as other programs read them."""

import csv
import io
import subprocess
from xml.etree import ElementTree

import dendropy
import numpy as np
import pytest

import ncdtree
from ncdtree.tree.topology import spans
from tests.running import tool


def read(cli, path, schema, *flags):
    text = cli("export", path, "--format", schema, *flags).out
    return dendropy.Tree.get(data=text, schema=schema, case_sensitive_taxon_labels=True)


def numbers(tree, labels):
    """Return the number on each inner edge, by the side without the first item."""
    found = {}
    for node in tree.internal_nodes():
        side = {leaf.taxon.label for leaf in node.leaf_iter()}
        if node.label:
            found[frozenset(set(labels) - side if labels[0] in side else side)] = node.label
    return found


def expected(record, values):
    leaves, first, size = spans(record.tree.joins)
    sides = [frozenset(record.labels[k] for k in leaves[a : a + count]) for a, count in zip(first, size, strict=True)]
    return {sides[node]: f"{values[node - 1]:.2f}" for node in range(len(leaves), len(sides) - 1)}


@pytest.mark.parametrize("schema", ["newick", "nexus"])
def test_any_root_keeps_each_splits_support_and_each_paths_length(cli, supported, schema):
    path, record = supported
    depths = read(cli, path, schema, "--lengths").phylogenetic_distance_matrix()
    depths = {(a.label, b.label): depths.distance(a, b) for a, b in depths.distinct_taxon_pair_iter()}
    for label in record.labels[::3]:
        tree = read(cli, path, schema, "--lengths", "--root", label)
        first, _ = tree.seed_node.child_nodes()
        assert first.taxon.label == label and tree.length() == pytest.approx(record.findings.lengths.sum())
        assert numbers(tree, record.labels) == expected(record, record.tree.support.splits)
        paths, taxon = tree.phylogenetic_distance_matrix(), {taxon.label: taxon for taxon in tree.taxon_namespace}
        assert all(paths.distance(taxon[a], taxon[b]) == pytest.approx(depth) for (a, b), depth in depths.items())
    tree = read(cli, path, schema, "--support", "transfer")
    assert numbers(tree, record.labels) == expected(record, record.tree.support.transfer) and not tree.length()


def test_weak_branches_collapse(cli, supported):
    path, record = supported
    whole, tree = (read(cli, path, "newick", "--lengths", *flags) for flags in ([], ["--collapse", 0.7]))
    firm = {side: text for side, text in numbers(whole, record.labels).items() if float(text) >= 0.7}
    assert numbers(tree, record.labels) == firm and 0 < len(firm) < len(record.labels) - 3
    depths = [{leaf.taxon.label: leaf.distance_from_root() for leaf in t.leaf_node_iter()} for t in (whole, tree)]
    assert depths[0] == pytest.approx(depths[1])
    dot = cli("export", path, "--format", "dot", "--collapse", 0.7, "--lengths", "--root", record.labels[0]).out
    drawn = subprocess.run([tool("dot"), "-Tplain"], input=dot, capture_output=True, text=True, check=True)
    assert drawn.stdout.count("\nedge ") == len(record.labels) + len(firm) + 1 and not drawn.stderr


def test_each_output_says_what_its_numbers_are(cli, supported, tmp_path):
    path, record = supported
    assert "are support: the share of 10 replicates" in cli("export", path, "--format", "newick").err
    assert "[the numbers on inner edges are support" in cli("export", path, "--format", "nexus").out
    cli("report", path, "-o", tmp_path / "t.svg", "--support", "transfer", "--lengths", "--root", record.labels[2])
    texts = [element.text for element in ElementTree.parse(tmp_path / "t.svg").iterfind(".//{*}text")]
    assert " transfer support ≥ 0.9" in texts and any("branch length of" in text for text in texts)
    assert " support ≥ 0.9" in [key.get_text() for key in ncdtree.draw(ncdtree.open_result(path)).legends[0].texts]
    rows = list(csv.DictReader(io.StringIO(cli("export", path, "--format", "clusters", "--clusters", 1).out)))
    assert {row["stability"] for row in rows} == {"1.0"}


def test_a_figure_draws_each_leaf_as_deep_as_it_is(cli, supported):
    path, record = supported
    figure = ncdtree.draw(ncdtree.open_result(path), lengths=True, root=record.labels[1])
    tips = np.array([np.hypot(*leader[0]) for leader in figure.axes[0].collections[1].get_segments()])
    tree = read(cli, path, "newick", "--lengths", "--root", record.labels[1])
    depths = np.array(
        [tree.find_node_with_taxon(lambda t, k=k: t.label == k).distance_from_root() for k in record.labels]
    )
    assert tips / tips.max() == pytest.approx(depths / depths.max())


def test_what_cannot_be_done_is_said(cli, awkward):
    path, _ = awkward
    assert "the most alike are Dvořák" in cli("export", path, "--format", "newick", "--root", "Dvorák", status=2).err
    assert (
        "result.h5: it has no support" in cli("export", path, "--format", "nexus", "--support", "splits", status=2).err
    )
    assert "goes with --format newick" in cli("export", path, "--format", "csv", "--lengths", status=2).err
