"""Each format against a real reader."""

import csv
import io
import subprocess
from urllib.parse import unquote
from xml.etree import ElementTree

import dendropy
import h5py
import numpy as np
import pytest
import skbio

from ncdtree.formats.matrices.read import read_matrix
from ncdtree.tree.topology import to_edges
from tests import make, slow
from tests.running import tool


@pytest.mark.parametrize("schema", ["newick", "nexus"])
def test_dendropy_reads_the_tree(cli, awkward, schema):
    path, record = awkward
    tree, n = dendropy.Tree.get(data=cli("export", path, "--format", schema).out, schema=schema), len(record.labels)
    sides = [
        frozenset(record.labels.index(leaf.taxon.label) for leaf in node.leaf_nodes())
        for node in tree.seed_node.preorder_iter()
    ]
    assert {frozenset(range(n)) - side if 0 in side else side for side in sides[1:]} == slow.splits(
        to_edges(record.tree.joins), n
    )


def test_scikit_bio_reads_the_tree_and_the_matrices(cli, awkward):
    path, record = awkward
    tree = skbio.TreeNode.read(io.StringIO(cli("export", path, "--format", "newick").out))
    assert sorted(tip.name for tip in tree.tips()) == sorted(record.labels)
    printed = cli("export", path, "--format", "phylip")
    matrix = skbio.DistanceMatrix.read(io.StringIO(printed.out), format="phylip_dm")
    assert [unquote(name) for name in matrix.ids] == record.labels and np.array_equal(matrix.data, record.matrix)
    assert "a b -> a%20b" in printed.err


def test_quicktree_reads_phylip(cli, awkward, tmp_path):
    cli("export", awkward[0], "--format", "phylip", "-o", tmp_path / "d.phy")
    text = subprocess.check_output([tool("quicktree"), "-in", "m", tmp_path / "d.phy"], text=True)
    tree = dendropy.Tree.get(data=text, schema="newick", preserve_underscores=True)
    assert sorted(unquote(taxon.label) for taxon in tree.taxon_namespace) == sorted(make.AWKWARD)


def test_graphviz_draws_every_label(cli, awkward):
    text = cli("export", awkward[0], "--format", "dot").out
    drawing = ElementTree.fromstring(subprocess.check_output([tool("dot"), "-Tsvg"], input=text.encode()))
    assert {element.text for element in drawing.iterfind(".//{*}text")} >= set(make.AWKWARD)
    assert sum(element.get("class") == "edge" for element in drawing.iter()) == 2 * len(make.AWKWARD) - 3


def test_no_csv_cell_is_a_formula(cli, awkward):
    printed = cli("export", awkward[0], "--format", "csv")
    header, *rows = csv.reader(io.StringIO(printed.out))
    assert header[1:] == [row[0] for row in rows] and {"'=1+1", "'$5", "Dvořák"} <= set(header)
    assert [cell.removeprefix("'") for cell in header[1:]] == make.AWKWARD and "apostrophe" in printed.err


@pytest.mark.parametrize("name", ["phylip", "csv", "complearn"])
def test_our_own_reader_gets_the_matrix_back_exactly(cli, awkward, tmp_path, name):
    cli("export", awkward[0], "--format", name, "-o", tmp_path / "d")
    found = read_matrix(tmp_path / "d")
    assert np.array_equal(found.matrix, awkward[1].matrix) and not found.warnings


def test_an_export_never_overwrites_its_result(cli, awkward):
    assert "would be overwritten" in cli("export", awkward[0], "--format", "csv", "-o", awkward[0], status=2).err


def test_clusters_are_csv_in_which_names_stay_text(cli, awkward):
    path, record = awkward
    header, *rows = csv.reader(io.StringIO(cli("export", path, "--format", "clusters").out))
    assert header == ["label", "group", "cluster"] and ["'=1+1", "$a$"] in [row[:2] for row in rows]
    assert [(label.removeprefix("'"), group) for label, group, _ in rows] == list(
        zip(record.labels, record.groups, strict=True)
    )
    with h5py.File(path) as file:
        assert [int(row[2]) for row in rows] == file["items/cluster"][...].tolist() == [1] * 4 + [2] * 4 + [3] * 4
    assert "adjusted Rand index 1.00" in cli("show", path).out
    cut = csv.DictReader(io.StringIO(cli("export", path, "--format", "clusters", "--clusters", 5).out))
    assert {row["cluster"] for row in cut} == set("12345")
    assert "cannot make 13" in cli("export", path, "--format", "clusters", "--clusters", 13, status=2).err
    assert "goes with" in cli("export", path, "--format", "newick", "--clusters", 3, status=2).err
