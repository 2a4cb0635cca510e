"""The files under a folder, an archive or a glob."""

import fnmatch
import glob
import os
from collections.abc import Iterator
from pathlib import Path

from ncdtree.collection.sources import Found
from ncdtree.disk.paths import exists, inside, is_archive, is_folder, is_hidden, is_litter, names_in
from ncdtree.errors import InputError
from ncdtree.words import printable


def matches(pattern: Path, takes_hidden: bool = False) -> list[Path]:
    """Expand a glob. The part of it that exists is taken literally, brackets and all."""
    base = next(folder for folder in pattern.parents if os.path.exists(folder) or is_folder(folder))
    found = [base]
    for part in pattern.relative_to(base).parts:
        if part == "**":  # glob's own would follow a loop of links
            walked: set[str] = set()
            found = [folder for top in found for folder, _ in _folders(top, walked, Found(), takes_hidden)]
        else:
            found = [folder / name for folder in found for name in _named(folder, part, takes_hidden)]
    return found


def _named(folder: Path, pattern: str, takes_hidden: bool) -> list[str]:
    if not inside(folder / pattern):
        names = glob.glob(pattern, root_dir=folder, include_hidden=takes_hidden)
        return sorted(name for name in names if not (takes_hidden and is_hidden(name) and is_litter(name)))
    if not exists(folder):
        return []
    try:
        return [name for name in fnmatch.filter(names_in(folder), pattern) if not _is_passed_over(name, takes_hidden)]
    except InputError:
        return [pattern]  # reading it will say why


def _is_passed_over(name: str, takes_hidden: bool) -> bool:
    return is_hidden(name) and (not takes_hidden or is_litter(name))


def walk(top: Path, walked: set[str], found: Found, takes_hidden: bool) -> Iterator[Path]:
    """Yield the files of a folder or an archive, at any depth. An archive in it is a file."""
    for _, files in _folders(top, walked, found, takes_hidden):
        yield from files


def _folders(top: Path, walked: set[str], found: Found, takes_hidden: bool) -> Iterator[tuple[Path, list[Path]]]:
    """Yield each folder with its files, once, even through links. Real folders come before linked ones."""
    pending = [top] if is_folder(top) or is_archive(top) else []
    while pending:
        folder = pending.pop()
        if (real := os.path.realpath(folder)) in walked:
            continue
        walked.add(real)
        try:
            names = names_in(folder)
        except InputError as error:
            found.faults.append(f"{printable(folder)}: {error}")
            continue
        files = []
        for name in names:
            if _is_passed_over(name, takes_hidden):
                found.passed_over["hidden"] += 1
                found.hidden += [] if is_litter(name) else [folder / name]
            elif is_folder(entry := folder / name):  # false, not an error, for a link to itself
                pending.insert(0 if os.path.islink(entry) else len(pending), entry)
            else:
                files.append(entry)
        yield folder, files
