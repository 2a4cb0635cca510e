"""Each format against a real reader."""

import csv
import io
import itertools
import subprocess
from urllib.parse import unquote
from xml.etree import ElementTree

import dendropy
import h5py
import numpy as np
import pytest
import skbio
from Bio import Phylo

from ncdtree.formats.matrices.read import read_matrix
from ncdtree.tree.topology import to_edges
from tests import make, slow
from tests.running import run_here, tool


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


UNDERSCORED = ["bach_846", "bach_847", "chopin_op28_1", "mozart-k331", "haydn35", "3"]
_APE = "t <- ape::read.%s(commandArgs(TRUE)); t$node.label <- t$edge.length <- NULL; cat(ape::write.tree(t))"


def result_of(folder, labels):
    rows = [
        ["", *labels],
        *([label, *row] for label, row in zip(labels, make.point_matrix(len(labels), 0), strict=True)),
    ]
    with (folder / "d.csv").open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    return folder / "out/result.h5", run_here(make.job(folder, {"matrix": "d.csv"}))


def sides_read_by(reader, path, schema):
    """Return the labels below each node, as a program reads them."""
    if reader == "Biopython":
        return [{tip.name for tip in clade.get_terminals()} for clade in Phylo.read(path, schema).find_clades()]
    if reader == "ete3":
        return [set(node.get_leaf_names()) for node in pytest.importorskip("ete3").Tree(str(path)).traverse()]
    if reader == "ape":
        code = _APE % ("tree" if schema == "newick" else "nexus")
        text = subprocess.check_output([tool("Rscript"), "-e", code, path], text=True)
        tree = dendropy.Tree.get(data=text, schema="newick", preserve_underscores=True)
    else:
        tree = dendropy.Tree.get(path=path, schema=schema)
    return [{leaf.taxon.label for leaf in node.leaf_nodes()} for node in tree]


def assert_is_the_tree(sides, names, record):
    everything = frozenset(range(len(names)))
    numbered = {frozenset(map(names.index, side)) for side in sides} - {everything}
    assert {everything - side if 0 in side else side for side in numbered} == slow.splits(
        to_edges(record.tree.joins), len(names)
    )


@pytest.mark.parametrize("reader", ["ape", "Biopython", "DendroPy"])
def test_nexus_with_underscores_and_numbers(cli, tmp_path, reader):
    path, record = result_of(tmp_path, UNDERSCORED)
    cli("export", path, "--format", "nexus", "-o", tmp_path / "t.nex")
    sides = [{name.strip("'") for name in side} for side in sides_read_by(reader, tmp_path / "t.nex", "nexus")]
    assert_is_the_tree(sides, UNDERSCORED, record)


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::SyntaxWarning")
@pytest.mark.parametrize(
    ("reader", "schema"),
    [("ete3", "newick"), *itertools.product(["ape", "Biopython", "DendroPy"], ["newick", "nexus"])],
)
def test_safe_labels_load_everywhere_and_lead_back(cli, supported, tmp_path, reader, schema):
    path, record = supported
    cli("export", path, "--format", schema, "--labels", "safe", "--lengths", "--root", "$5", "-o", tmp_path / "t")
    table = list(csv.DictReader(io.StringIO((tmp_path / "t.labels.csv").read_text())))
    assert [row["label"].removeprefix("'") for row in table] == record.labels
    assert_is_the_tree(sides_read_by(reader, tmp_path / "t", schema), [row["name"] for row in table], record)
    assert f"{record.tree.score:.7f}" in cli("score", path, tmp_path / "t").out


def test_safe_labels_fit_phylip(cli, tmp_path):
    path, _ = result_of(tmp_path, [*(f"beethoven_sonata_{k}" for k in range(10)), "beethovex1", "Бах", "баХ"])
    cli("export", path, "--format", "phylip", "--labels", "safe", "-o", tmp_path / "infile")
    subprocess.run([tool("phylip"), "neighbor"], input=b"y\n", cwd=tmp_path, check=True, capture_output=True)
    assert "S(T) = 0.9" in cli("score", path, tmp_path / "outtree").out
    assert "beethovex1,beethoven_sonata_0" in cli("export", path, "--format", "newick", "--labels", "safe").err


def test_score_takes_back_our_own_spellings(cli, awkward, tmp_path):
    path, record = awkward
    cli("export", path, "--format", "nexus", "-o", tmp_path / "t.nex")
    assert f"{record.tree.score:.7f}" in cli("score", path, tmp_path / "t.nex").out
    cli("export", path, "--format", "phylip", "-o", tmp_path / "d.phy")
    (tmp_path / "t.nwk").write_bytes(subprocess.check_output([tool("quicktree"), "-in", "m", tmp_path / "d.phy"]))
    assert cli("score", path, tmp_path / "t.nwk").out == cli("score", tmp_path / "d.phy", tmp_path / "t.nwk").out


def test_nexus_labels_that_differ_only_in_case(cli, tmp_path):
    path, record = result_of(tmp_path, ["air", "Air", "AIR", "air.2", "jig"])
    assert "Air -> Air.3" in cli("export", path, "--format", "nexus", "-o", tmp_path / "t").err
    names = ["air", "Air.3", "AIR.4", "air.2", "jig"]
    assert_is_the_tree(sides_read_by("DendroPy", tmp_path / "t", "nexus"), names, record)
    assert f"{record.tree.score:.7f}" in cli("score", path, tmp_path / "t").out
