"""Find the files that a job names, and give each item its label and group."""

import glob
import os
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from ncdtree.collection.labels import unique_labels
from ncdtree.collection.sources import Found, Source
from ncdtree.errors import InputError, reason
from ncdtree.words import as_label, listing, printable


def find_sources(
    paths: Sequence[Path],
    suffixes: tuple[str, ...] | None,
    by_folder: bool = False,
    is_output: Callable[[Path], bool] = lambda _: False,
) -> Found:
    """Return the items in these folders, files and globs, by group and label. A file counts once."""
    found = Found()
    missing = [path for path in paths if not os.path.lexists(path) and not _matches(path)]
    if missing:
        raise InputError(f"no such file or folder: {listing([printable(path) for path in missing], 50)}")
    files: dict[str, Path] = {}
    walked: set[str] = set()
    for path in paths:
        named = os.path.lexists(path)
        for match in [path] if named else _matches(path):
            for file in _walk(match, walked, found) if os.path.isdir(match) else [match]:
                if is_output(file):
                    continue
                if suffixes and file.suffix.lower() not in suffixes and not (named and file == path):
                    found.passed_over["of other kinds"] += 1
                elif (real := os.path.realpath(file)) in files:
                    found.passed_over["found twice"] += 1
                    files[real] = file if real == str(file) else files[real]  # its own name, before a link's
                else:
                    files[real] = file

    members = defaultdict(list)
    for file in files.values():
        members[file.parent if by_folder else file].append(file)
    labels = unique_labels(list(members), keep_suffix=by_folder)
    found.sources = [
        Source(label, as_label(path.parent.name), path, tuple(members[path]))
        for path, label in zip(members, labels, strict=True)
    ]
    found.sources.sort(key=lambda source: (source.group, source.label))
    return found


def _matches(pattern: Path) -> list[Path]:
    """Expand a glob. The part of it that exists is taken literally, brackets and all."""
    base = next(folder for folder in pattern.parents if os.path.exists(folder))
    parts = pattern.relative_to(base).parts
    matches = [base]
    for part in parts:
        if part == "**":  # glob's own would follow a loop of links
            walked: set[str] = set()
            matches = [folder for top in matches for folder, _ in _folders(top, walked, Found())]
        else:
            matches = [folder / name for folder in matches for name in sorted(glob.glob(part, root_dir=folder))]
    return matches


def _walk(top: Path, walked: set[str], found: Found) -> Iterator[Path]:
    for _, files in _folders(top, walked, found):
        yield from files


def _folders(top: Path, walked: set[str], found: Found) -> Iterator[tuple[Path, list[Path]]]:
    """Yield each folder with its files, once, even through links. Real folders come before linked ones."""
    pending = [top] if os.path.isdir(top) else []
    while pending:
        folder = pending.pop()
        if (real := os.path.realpath(folder)) in walked:
            continue
        walked.add(real)
        try:
            entries = sorted(os.scandir(folder), key=lambda entry: entry.name)
        except OSError as error:
            found.faults.append(f"{printable(folder)}: cannot be read: {reason(error)}")
            continue
        files = []
        for entry in entries:
            if entry.name.startswith(".") or entry.name == "__MACOSX":
                found.passed_over["hidden"] += 1
            elif os.path.isdir(entry):  # false, not an error, for a link to itself
                pending.insert(0 if entry.is_symlink() else len(pending), Path(entry))
            else:
                files.append(Path(entry))
        yield folder, files
