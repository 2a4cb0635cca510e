"""Find the files that a job names, and give each item its label and group."""

import contextlib
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ncdtree.collection.kinds import Kinds
from ncdtree.collection.labels import bare_name, numbered, unique_labels
from ncdtree.collection.sources import Found, Source
from ncdtree.collection.walk import matches, walk
from ncdtree.disk.paths import exists, inside, is_archive, is_folder, reading_order, real_paths
from ncdtree.errors import InputError
from ncdtree.formats.reading import Formats, by_suffix, is_record, records_of, takes_any_file
from ncdtree.limits import MIN_ITEMS
from ncdtree.words import as_label, counted, listing, printable


def find_sources(
    paths: Sequence[Path], kinds: Kinds, unit: str = "file", is_output: Callable[[str], bool] = lambda _: False
) -> Found:
    """Return the items in these folders, archives, files and globs, by group and label. A file counts once.

    `is_output` is asked about each file's real path.
    """
    if missing := [
        path for path in paths if not exists(path) and not matches(path, kinds.takes_hidden) and not is_record(path)
    ]:
        raise InputError(f"no such file or folder: {listing([printable(path) for path in missing], 50)}")
    named, real_path = {path for path in paths if exists(path) or is_record(path)}, real_paths()
    search = _Search(kinds, named, lambda file: is_output(real_path(file)))
    files: dict[str, Path] = {}
    for file in search.files(paths):
        if (real := real_path(file)) in files:
            search.found.passed_over["found twice"] += 1
        if real not in files or real == str(file):  # its own name, before a link's
            files[real] = file

    search.found.warnings += _hidden_warning(search.found.hidden, kinds.formats)
    members = defaultdict(list)
    for file in files.values():
        members[file.parent if unit == "folder" else file].append(file)
    labels = unique_labels(list(members), keep_suffix=unit == "folder", unpacked=not takes_any_file(kinds.formats))
    sources = [
        Source(label, group_of(path), path, tuple(members[path])) for path, label in zip(members, labels, strict=True)
    ]
    sources = _records(sources, kinds.formats) if unit == "record" else sources
    search.found.sources = sorted(sources, key=lambda source: (source.group, source.label))
    return search.found


def _hidden_warning(hidden: list[Path], formats: Formats) -> list[str]:
    """Name the hidden files that look like items, and the folders that begin with several dots, as a title may."""
    names = [
        printable(path.name)
        for path in hidden
        if path.name.startswith("..") or (not takes_any_file(formats) and by_suffix(formats, path))
    ]
    told = f"passed over as hidden, since their names begin with a dot: {listing(names)}; input.hidden: true takes them"
    return [told] if names else []


def group_of(path: Path) -> str:
    """Return the name of a file's folder, or of its archive."""
    folder = path.parent
    return as_label(bare_name(folder) if is_archive(folder) else folder.name)


class _Search:
    def __init__(self, kinds: Kinds, named: set[Path], is_output: Callable[[Path], bool]) -> None:
        self.found = Found()
        self._kinds, self._named, self._is_output = kinds, named, is_output
        self._walked, self._readable = set[str](), list[Path]()

    def files(self, paths: Sequence[Path]) -> list[Path]:
        """Choose among all that is on the disk at once, and in each archive that a path names by itself."""
        places, as_they_are = defaultdict[Path | None, list[Path]](list), takes_any_file(self._kinds.formats)
        opened = set() if as_they_are else set(filter(is_archive, self._named))
        for path in paths:
            for match in [path] if path in self._named else matches(path, self._kinds.takes_hidden):
                opens = match in opened or is_folder(match)
                for file in self._walk(match) if opens else [match]:
                    if not self._is_output(file) and file not in opened:
                        places[place.archive if (place := inside(file)) else None].append(file)
        if as_they_are:
            files = [file for each in places.values() for file in each]
            return files if len(files) >= MIN_ITEMS else list(self._opened(files, self._named.__contains__))
        taken = [file for files in places.values() for file in self._chosen(files)]
        if self._readable:
            self.found.passed_over["of other formats"] = len(self._readable)
            self.found.warnings.append(
                f"passed over {counted(len(self._readable), 'file')} that input.formats: all would read or look into: "
                + listing([printable(file.name) for file in self._readable])
            )
        if self.found.others:
            self.found.passed_over["of other kinds"] = len(self.found.others)
        return taken

    def _chosen(self, files: list[Path]) -> list[Path]:
        kinds, named = self._kinds, sum(file in self._named for file in files)
        is_auto = "auto" in kinds.chosen
        narrow = is_auto and (named >= MIN_ITEMS or any(kinds.came_first(f) for f in files if f not in self._named))
        files = files if narrow else list(self._opened(files, lambda _: True))
        taken = set[Path]()
        for file in sorted(files, key=reading_order):
            if file in self._named or (narrow and kinds.came_first(file)):
                taken.add(file)
            elif not (name := kinds.name_of(file)) and not is_archive(file):
                self.found.others.append(file)
            elif name and not narrow and kinds.allows(name):
                taken.add(file)
            elif is_auto:
                self._readable.append(file)
            else:
                self.found.passed_over["not among input.formats"] += 1
        return [file for file in files if file in taken]

    def _opened(self, files: Iterable[Path], may_open: Callable[[Path], bool]) -> Iterator[Path]:
        for file in files:
            yield from self._walk(file) if may_open(file) and is_archive(file) else [file]

    def _walk(self, top: Path) -> Iterator[Path]:
        return walk(top, self._walked, self.found, self._kinds.takes_hidden)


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
