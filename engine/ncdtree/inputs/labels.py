"""Give each item a name that no other has."""

import functools
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

from ncdtree.disk.archives import archive_stem
from ncdtree.disk.compressed import plain_name
from ncdtree.disk.paths import is_home
from ncdtree.words import as_label, listing


def bare_name(path: Path) -> str:
    """Return a file's name without the extensions of its format and its compression."""
    return archive_stem(path.name) or plain_name(path).stem


def unique_labels(paths: Sequence[Path], keep_suffix: bool = False, unpacked: bool = False) -> list[str]:
    """Name each file without its extension, led by as many parent folders as make it unique.

    Files that differ in extension alone keep it, and names that look the same even so are numbered.
    """
    stems = [(plain_name(path) if unpacked else path).stem for path in paths]
    plain = [as_label(stem) for stem in stems]
    names_of = functools.cache(_folder_names)
    folders = [path.parts[:-1] for path in paths]
    twins = Counter(zip(folders, plain, strict=True))
    parts = [
        (*names_of(folder), path.name if keep_suffix or twins[folder, label] > 1 else stem)
        for path, folder, stem, label in zip(paths, folders, stems, plain, strict=True)
    ]
    labels = [as_label(names[-1]) for names in parts]
    depth = [1] * len(paths)
    while True:
        uses = Counter(labels)
        owners = defaultdict(set)
        repeated = [k for k, label in enumerate(labels) if uses[label] > 1]
        for k in repeated:
            owners[labels[k]].add(as_label("/".join(parts[k])))
        clashing = [k for k in repeated if len(owners[labels[k]]) > 1 and depth[k] < len(parts[k])]
        if not clashing:
            return numbered(labels)
        for k in clashing:
            depth[k] += 1
            labels[k] = as_label("/".join(parts[k][-depth[k] :]))


def _folder_names(parts: tuple[str, ...]) -> list[str]:
    """Labels are published, so a home folder does not go by its user's name."""
    return ["home" if is_home(Path(*parts[: depth + 1])) else parts[depth] for depth in range(1, len(parts))]


def numbered(labels: Sequence[str]) -> list[str]:
    """Return the labels with " (2)", " (3)" and so on after those that repeat."""
    given = set(labels)
    result = dict[str, None]()
    for label in labels:
        name = label
        number = 1
        while name in result or (number > 1 and name in given):
            number += 1
            name = f"{label} ({number})"
        result[name] = None
    return list(result)


def alike_groups(groups: Iterable[str]) -> list[str]:
    """Warn of groups that differ only in letter case, accents, blanks or punctuation."""
    spellings = defaultdict(list)
    for group in dict.fromkeys(groups):
        bare = re.sub(r"[\s_.,'\u0300-\u036f-]", "", unicodedata.normalize("NFD", group)).casefold()
        spellings[bare if re.search(r"\d\D+\d", group) is None else group.casefold()].append(group)  # 1.12 is not 11.2
    return [
        f"these are spelt alike, but count as different groups: {listing(names)}"
        for key, names in spellings.items()
        if key and len(names) > 1
    ]
