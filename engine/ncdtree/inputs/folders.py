"""Find the files that a job names, and give each item its label and group."""

import contextlib
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ncdtree.disk.paths import exists, is_archive, is_folder, reading_order, real_paths
from ncdtree.errors import InputError
from ncdtree.formats.reading import Formats, by_suffix, is_record, records_of, takes_any_file
from ncdtree.inputs.kinds import Kinds
from ncdtree.inputs.labels import bare_name, numbered, unique_labels
from ncdtree.inputs.sources import OTHER_FORMATS, Found, Source
from ncdtree.inputs.twins import one_of_each
from ncdtree.inputs.walk import matches, walk
from ncdtree.limits import MIN_ITEMS
from ncdtree.words import as_label, listing, printable


def find_sources(
    paths: Sequence[Path], kinds: Kinds, unit: str = "file", is_output: Callable[[str], bool] = lambda _: False
) -> Found:
    """Return the items in these folders, archives, files and globs, by group and label. A file counts once.

    `unit` may be `auto`. `is_output` is asked about each file's real path.
    """
    if missing := [path for path in paths if not exists(path) and not matches(path, kinds) and not is_record(path)]:
        raise InputError(f"no such file or folder: {listing([printable(path) for path in missing], 50)}")
    named = {path for path in paths if exists(path) or is_record(path)}
    real_path = real_paths()
    search = _Search(kinds, named, lambda file: is_output(real_path(file)))
    found = search.found
    files: dict[str, Path] = {}
    for file in search.files(paths):
        real = real_path(file)
        if real in files:
            found.passed_over["found twice"] += 1
        if real not in files or real == str(file):  # its own name, before a link's
            files[real] = file

    found.warnings += _hidden_warning(found.hidden, kinds.formats)
    taken = list(files.values())
    if "auto" in kinds.chosen and not takes_any_file(kinds.formats):
        taken = one_of_each(taken, kinds, named, found)
    found.unit = _unit_for(taken, kinds.formats) if unit == "auto" else unit
    members = defaultdict(list)
    for file in taken:
        members[file.parent if unit == "folder" else file].append(file)
    labels = unique_labels(list(members), keep_suffix=unit == "folder", unpacked=not takes_any_file(kinds.formats))
    one_of_each_folder = {path.parts[:-1]: path for path in members}
    groups = {folder: group_of(path) for folder, path in one_of_each_folder.items()}
    sources = [
        Source(label, groups[path.parts[:-1]], path, tuple(own))
        for (path, own), label in zip(members.items(), labels, strict=True)
    ]
    sources = _records(sources, kinds.formats) if found.unit == "record" else sources
    found.sources = sorted(sources, key=lambda source: (source.group, source.label))
    return found


def _unit_for(files: list[Path], formats: Formats) -> str:
    """The tunes of a book are items, but a genome's contigs only if the files are too few."""
    if len(files) >= MIN_ITEMS:
        books = [kind for kind in formats if kind.records_are_pieces]
        files = [file for file in files if by_suffix(books, file)] if books else []
    for file in sorted(files, key=reading_order):
        with contextlib.suppress(InputError):  # reading it will say why
            if any(kind.records for kind in by_suffix(formats, file)) and len(records_of(formats, file)) > 1:
                return "record"
    return "file"


def _hidden_warning(hidden: list[Path], formats: Formats) -> list[str]:
    """Name the hidden files that look like items."""
    names = [printable(path.name) for path in hidden if not takes_any_file(formats) and by_suffix(formats, path)]
    told = f"passed over as hidden, since their names begin with a dot: {listing(names)}; input.hidden: true takes them"
    return [told] if names else []


def group_of(path: Path) -> str:
    """Return the name of a file's folder, or of its archive."""
    folder = path.parent
    return as_label(bare_name(folder) if is_archive(folder) else folder.name)


class _Search:
    def __init__(self, kinds: Kinds, named: set[Path], is_output: Callable[[Path], bool]) -> None:
        self.found = Found()
        self._kinds = kinds
        self._named = named
        self._is_output = is_output
        self._walked = set[str]()

    def files(self, paths: Sequence[Path]) -> list[Path]:
        """Return the files of the job's formats, those in archives included."""
        files: list[Path] = []
        for path in paths:
            for match in [path] if path in self._named else matches(path, self._kinds):
                files += self._walk(match) if is_folder(match) else [match]
        files = [file for file in files if not self._is_output(file)]
        if takes_any_file(self._kinds.formats):
            return files if len(files) >= MIN_ITEMS else list(self._opened(files, self._named.__contains__))
        files = list(self._opened(files, lambda _: True))
        taken = set(filter(self._takes, sorted(files, key=reading_order)))
        if self.found.others:
            self.found.passed_over["of other kinds"] = len(self.found.others)
        return [file for file in files if file in taken]

    def _takes(self, file: Path) -> bool:
        if file in self._named:
            return True
        name = self._kinds.name_of(file)
        if name is None:
            self.found.others.append(file)
        elif not self._kinds.allows(name):
            self.found.passed_over[OTHER_FORMATS] += 1
        return name is not None and self._kinds.allows(name)

    def _opened(self, files: Iterable[Path], may_open: Callable[[Path], bool]) -> Iterator[Path]:
        for file in files:
            yield from self._walk(file) if may_open(file) and is_archive(file) else [file]

    def _walk(self, top: Path) -> Iterator[Path]:
        return walk(top, self._walked, self.found, self._kinds)


def _records(files: list[Source], formats: Formats) -> list[Source]:
    """Make each record an item, with its file as its group. A name that repeats is led by the file's."""
    found = list[tuple[Source, str]]()
    for file in sorted(files, key=lambda file: (reading_order(file.path), file.path)):
        records = []
        if any(kind.records for kind in by_suffix(formats, file.path) or formats):
            with contextlib.suppress(InputError):  # reading it will say why
                records = records_of(formats, file.path)
        group = as_label(bare_name(file.path)) if len(records) > 1 else file.group
        for number, (name, _) in enumerate(records, 1):
            path = file.path / f"#{number}"
            found.append((Source(as_label(name) or f"{file.label}/{number}", group, path, (path,)), file.label))
        found += [] if records else [(file, "")]
    owners = Counter(label for label, _ in {(source.label, owner) for source, owner in found})
    labels = [f"{owner}/{s.label}" if owner and owners[s.label] > 1 else s.label for s, owner in found]
    return [replace(source, label=label) for (source, _), label in zip(found, numbered(labels), strict=True)]
