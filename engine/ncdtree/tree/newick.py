"""Write Newick text, and read it, also from NEXUS. Neither recurses, so a tree of any depth will do."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import groupby

import numpy as np

from ncdtree.arrays import Floats, Ints
from ncdtree.errors import InputError
from ncdtree.tree.shape import Shape, shaped
from ncdtree.tree.spellings import SPELLINGS
from ncdtree.tree.topology import from_edges
from ncdtree.words import listing

_TOKEN = re.compile(r"\s+|\[[^\]]*\]|('(?:[^']|'')*'|[(),;:]|[^\s(),;:\[\]'][^\s(),;:\[\]]*)|(.)", re.DOTALL)


def quoted(label: str) -> str:
    """Return a label as Newick and NEXUS need it. An underscore is quoted too: bare, it stands for a blank."""
    plain = re.fullmatch(r"[A-Za-z][A-Za-z0-9.]*", label)
    return label if plain else "'" + label.replace("'", "''") + "'"


def unquoted(token: str) -> str:
    """Undo `quoted`."""
    return token[1:-1].replace("''", "'") if token.startswith("'") else token


def to_newick(joins: Ints, labels: Sequence[str], numbers: Floats | None = None) -> str:
    """Return an unrooted tree's text; `numbers` has a value for each row of `to_edges`."""
    return newick_of(shaped(joins, numbers), labels)


def newick_of(shape: Shape, labels: Sequence[str], spell: Callable[[str], str] = quoted) -> str:
    """Return a shape's text."""
    tree = shape.tree
    text = []
    for node, entering in tree.tour():
        if entering:
            if node != tree.root and node != tree.children[tree.parent[node]][0]:
                text.append(",")
            text.append("(" if tree.children[node] else spell(labels[node]))
            continue
        if tree.children[node]:
            text.append(f"){shape.number[node]:.2f}" if node in shape.number else ")")
        if node in shape.length:
            text.append(f":{shape.length[node]!r}")
    return "".join(text) + ";"


def from_newick(text: str, labels: Sequence[str], source: str, resolve: bool = False) -> Ints:
    """Return the joins of a tree over exactly these labels. Its root, lengths and supports are dropped.

    A node with more than three neighbours is an error, or with `resolve` is split up in the text's order.
    """
    parent, names = _parse(_of_nexus(text, source) if text.lstrip()[:6].lower() == "#nexus" else text, source)
    leaf = dict(zip(names, _match(list(names.values()), labels, source), strict=True))
    n = len(labels)
    below: list[list[int]] = [[] for _ in parent]
    joins: list[tuple[int, int]] = []
    for node in reversed(range(len(parent))):
        parts = [leaf[node]] if node in leaf else below[node]
        is_top = len(joins) + len(parts) == n  # where an unrooted tree has three subtrees
        if len(parts) > (3 if is_top else 2) and not resolve:
            raise InputError(
                f"{source}: a node joins {len(parts)} subtrees; S(T) is defined for fully resolved trees only"
            )
        while len(parts) > 1:
            joins.append((parts.pop(), parts.pop()))
            parts.append(n + len(joins) - 1)
        if node:
            below[parent[node]].append(parts[0])
    edges = [(child, n + row) for row, pair in enumerate(joins[:-1]) for child in pair]
    return from_edges(np.array([*edges, joins[-1]]))


def _of_nexus(text: str, source: str) -> str:
    """Return the Newick text of a NEXUS file's one tree, with its labels in place of their keys."""
    tokens = [token for match in _TOKEN.finditer(text) if (token := match[1] or match[2])]
    names = dict[str, str]()
    trees = []
    for word, *rest in (list(run) for ended, run in groupby(tokens, ";".__eq__) if not ended):
        if word.lower() == "taxlabels":
            taxa = set(map(unquoted, rest))
            names = {str(number): name for number, name in enumerate(rest, 1) if str(number) not in taxa}
        elif word.lower() == "translate":
            entries = [token for token in rest if token != ","]
            names = dict(zip(map(unquoted, entries[::2]), entries[1::2], strict=False))
        elif word.lower() in ("tree", "utree") and "(" in rest:
            trees.append(rest[rest.index("(") :])
    if len(trees) != 1:
        raise InputError(f"{source}: a NEXUS file with {len(trees)} trees; give one tree a file")
    pairs = zip(["", *trees[0]], trees[0], strict=False)
    return " ".join(names.get(unquoted(token), token) if before in ("(", ",") else token for before, token in pairs)


def _parse(text: str, source: str) -> tuple[list[int], dict[int, str]]:
    """Return each node's parent, parents first, and each leaf's token."""
    parent: list[int] = []
    names: dict[int, str] = {}
    open_node = -1
    previous = ","
    ended = False
    for match in _TOKEN.finditer(text):
        token = match[1] or match[2]
        if token is None:
            continue
        wants_node = previous in "(,"
        is_name = token not in "(),;:"
        fault = None
        if ended:
            fault = "text after the end of the tree; give one tree a file"
        elif match[2]:
            fault = f"an unmatched {token}"
        elif wants_node and (token == "(" or (is_name and parent)):
            parent.append(open_node)
            if is_name:
                names[len(parent) - 1] = token
            else:
                open_node = len(parent) - 1
        elif wants_node:
            fault = "a leaf with no label" if parent else "no opening bracket"
        elif token == "(" or (is_name and previous not in "):"):
            fault = f"{token} where a comma belongs (a label with blanks needs 'quotes')"
        elif token in ",)" and open_node < 0:
            fault = f"a {token} outside the brackets"
        elif token == ")":
            open_node = parent[open_node]
        if fault:
            raise InputError(f"{source}: not a Newick tree: at character {match.start() + 1}, {fault}")
        previous = "name" if is_name else token
        ended = token == ";"
    if open_node >= 0 or not parent:
        raise InputError(f"{source}: not a Newick tree: " + ("a bracket is never closed" if parent else "it is empty"))
    return parent, names


def _match(tokens: list[str], labels: Sequence[str], source: str) -> list[int]:
    """Return the item that each leaf names."""
    place = {label: number for number, label in enumerate(labels)}
    names = [unicodedata.normalize("NFC", unquoted(token)) for token in tokens]
    for spelt in (spell(labels) for spell in SPELLINGS if set(names) != set(place)):
        if len(names) == len(labels) and set(names) == set(spelt):
            place = {name: number for number, name in enumerate(spelt)}
    names = [
        name if name in place else name.replace("_", " ") if name.replace("_", " ") in place else name for name in names
    ]
    faults = {
        "leaves that are not items": [name for name in names if name not in place],
        "items that are not in the tree": sorted(set(place) - set(names)),
        "leaves that appear twice": [name for name, count in Counter(names).items() if count > 1],
    }
    if any(faults.values()):
        raise InputError(
            f"{source}: " + "; ".join(f"{kind}: {listing(found)}" for kind, found in faults.items() if found)
        )
    return [place[name] for name in names]
