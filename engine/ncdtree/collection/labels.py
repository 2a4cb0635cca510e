"""Give each item a name that no other has."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

from ncdtree.words import as_label


def unique_labels(paths: Sequence[Path], keep_suffix: bool = False) -> list[str]:
    """Name each file without its extension, led by as many parent folders as make it unique.

    Files that differ in extension alone keep it, and names that look the same even so are numbered.
    """
    twins = Counter((path.parent, as_label(path.stem)) for path in paths)
    parts = [
        (*path.parent.parts[1:], path.name if keep_suffix or twins[path.parent, as_label(path.stem)] > 1 else path.stem)
        for path in paths
    ]
    depth = [1] * len(paths)
    while True:
        labels = [as_label("/".join(names[-count:])) for names, count in zip(parts, depth, strict=True)]
        owners = defaultdict(set)
        for label, names in zip(labels, parts, strict=True):
            owners[label].add(as_label("/".join(names)))
        clashing = [k for k, label in enumerate(labels) if len(owners[label]) > 1 and depth[k] < len(parts[k])]
        if not clashing:
            return numbered(labels)
        for k in clashing:
            depth[k] += 1


def numbered(labels: Sequence[str]) -> list[str]:
    """Return the labels with " (2)", " (3)" and so on after those that repeat."""
    given, result = set(labels), dict[str, None]()
    for label in labels:
        name, number = label, 1
        while name in result or (number > 1 and name in given):
            number += 1
            name = f"{label} ({number})"
        result[name] = None
    return list(result)
