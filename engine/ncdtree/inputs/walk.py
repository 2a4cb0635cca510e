"""The files under a folder, an archive or a glob."""

import fnmatch
import glob
import os
from collections.abc import Iterator
from pathlib import Path

from ncdtree.disk.paths import entries_in, exists, inside, is_archive, is_folder, is_hidden, is_litter
from ncdtree.errors import InputError
from ncdtree.inputs.kinds import Kinds
from ncdtree.inputs.sources import Found
from ncdtree.words import printable


def matches(pattern: Path, kinds: Kinds) -> list[Path]:
    """Expand a glob. The part of it that exists is taken literally, brackets and all."""
    base = next(folder for folder in pattern.parents if os.path.exists(folder) or is_folder(folder))
    found = [base]
    for part in pattern.relative_to(base).parts:
        if part == "**":  # glob's own would follow a loop of links
            walked: set[str] = set()
            found = [folder for top in found for folder, _ in _folders(top, walked, Found(), kinds)]
        else:
            found = [folder / name for folder in found for name in _named(folder, part, kinds)]
    return found


def _named(folder: Path, pattern: str, kinds: Kinds) -> list[str]:
    if not inside(folder / pattern):
        names = sorted(glob.glob(pattern, root_dir=folder, include_hidden=True))
    elif not exists(folder):
        return []
    else:
        try:
            names = fnmatch.filter(entries_in(folder), pattern)
        except InputError:
            return [pattern]  # reading it will say why
    if is_hidden(pattern):  # it asks for such names
        return names
    return [name for name in names if not (kinds.hides(name) or kinds.waits_for_update(name))]


def walk(top: Path, walked: set[str], found: Found, kinds: Kinds) -> Iterator[Path]:
    """Yield the files of a folder or an archive, at any depth. An archive in it is a file."""
    for _, files in _folders(top, walked, found, kinds):
        yield from files


def _folders(top: Path, walked: set[str], found: Found, kinds: Kinds) -> Iterator[tuple[Path, list[Path]]]:
    """Yield each folder with its files, once, even through links. Real folders come before linked ones."""
    pending = [top] if is_folder(top) or is_archive(top) else []
    while pending:
        folder = pending.pop()
        real = os.path.realpath(folder)
        if real in walked:
            continue
        walked.add(real)
        try:
            entries = entries_in(folder)
        except InputError as error:
            found.unreadable[printable(folder)] = str(error)
            continue
        files = []
        for name, is_a_folder in entries.items():
            entry = folder / name
            if kinds.hides(name):
                found.passed_over["hidden"] += 1
                found.hidden += [] if is_litter(name) else [entry]
            elif kinds.waits_for_update(name):
                found.passed_over["that only --update takes in"] += 1
            elif is_a_folder:
                pending.insert(0 if os.path.islink(entry) else len(pending), entry)
            else:
                files.append(entry)
        yield folder, files
