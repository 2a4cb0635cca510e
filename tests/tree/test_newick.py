import dendropy
import numpy as np
import pytest

from ncdtree.errors import InputError
from ncdtree.render.layout import lay_out
from ncdtree.search.descent import descend
from ncdtree.search.fusion import fuse
from ncdtree.tree.newick import from_newick, to_newick
from ncdtree.tree.score import problem_of, scored
from ncdtree.tree.shape import shaped
from ncdtree.tree.topology import canonical, path_lengths, random_tree, to_edges
from tests import make, slow


@pytest.mark.parametrize("seed", range(5))
def test_dendropy_reads_the_same_splits_labels_and_support(seed):
    labels, n = make.AWKWARD, len(make.AWKWARD)
    joins = random_tree(n, np.random.default_rng(seed))
    support = np.arange(2 * n - 3) / 100
    text = to_newick(joins, labels, support)
    assert np.array_equal(from_newick(text, labels, "t"), joins)

    tree, edges = dendropy.Tree.get(data=text, schema="newick"), to_edges(joins)
    assert len(tree.seed_node.child_nodes()) == 3
    assert len(tree.internal_nodes()) == n - 2
    for node in tree.internal_nodes(exclude_seed_node=True):
        below = {labels.index(leaf.taxon.label) for leaf in node.leaf_nodes()}
        one_side = slow.side(slow.adjacency(edges), *edges[round(float(node.label) * 100)]) & set(range(n))
        assert below in (one_side, set(range(n)) - one_side)


@pytest.mark.parametrize(
    "text",
    [
        "((a,b),(c,('d e',f_g)));",
        "[&R] ( (a:1e-3,b:2)90:0.1,\n c , (d_e,'f_g')x[note] ) root:0;\n",
        "(((a,b),(c,((d_e),f_g))))",
        "(f_g,d_e,(c,(b,a)));",
    ],
)
def test_roots_lengths_and_comments_change_nothing(text):
    labels = ["a", "b", "c", "d e", "f_g"]
    assert slow.splits(to_edges(from_newick(text, labels, "t")), 5) >= {frozenset({3, 4}), frozenset({2, 3, 4})}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("((a,b),(c,d);", "never closed"),
        ("((a,b),(c,d)));", "outside the brackets"),
        ("((a,b),(c,d));((a,b),(c,d));", "one tree"),
        ("((a,b),(c,));", "no label"),
        ("((a,b),(c,'d));", "unmatched"),
        ("((a,b),(c d));", "comma"),
        ("(a,b,c,d);", "fully resolved"),
        ("(a,(b,c,d));", None),
        ("((a,b),(c,e));", "not items: e; items that are not in the tree: d"),
        ("((a,b),(c,(d,d)));", "twice: d"),
    ],
)
def test_faults_are_named(text, cause):
    with pytest.raises(InputError, match=f"^t.nwk: .*{cause or 'fully resolved'}"):
        from_newick(text, list("abcd"), "t.nwk")


def test_a_start_tree_may_be_unresolved():
    joins = from_newick("(a,b,c,(d,e,f,g));", list("abcdefg"), "t", resolve=True)
    assert frozenset({3, 4, 5, 6}) in slow.splits(to_edges(joins), 7)


def test_nothing_recurses_on_a_tree_of_any_depth():
    n = 2_500
    joins = canonical(np.array([(1, 2), *((leaf, n + leaf - 3) for leaf in range(3, n))], np.int32))
    labels = [f"x{leaf}" for leaf in range(n)]
    assert np.array_equal(from_newick(to_newick(joins, labels), labels, "t"), joins)
    assert np.isfinite(lay_out(shaped(joins), [""] * n).position).all()
    problem = problem_of(path_lengths(joins))
    descended, _ = descend(problem, joins, np.random.default_rng(0), lambda: False)
    assert np.array_equal(fuse(problem, [descended, scored(problem, joins)]).joins, joins)
