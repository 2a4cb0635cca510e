"""What is passed on to others names no place on the machine that it was made on."""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import PurePosixPath, PureWindowsPath
from typing import Any

import yaml

from ncdtree.disk.paths import is_home
from ncdtree.inputs.labels import numbered
from ncdtree.result.metadata import Columns, Metadata
from ncdtree.result.record import Record
from ncdtree.words import printable

_FILE_KEYS = (
    ("input", "manifest"),
    ("input", "matrix"),
    ("distance", "reuse"),
    ("search", "start"),
    ("works", "decisions"),
)
# From where an absolute path begins, in any text, to the end of that text.
_ABSOLUTE = re.compile(r"""(?<![^\s("'=\[<])(?:~?/|file:/+|[A-Za-z]:[\\/]|\\\\)[^\s\\/][^\\/]*[\\/]\S.*""", re.DOTALL)
_LEADING_PATH = re.compile(r"^(skipped |)((?:\.\.)?/.*?)(?=: |, line \d| was made )", re.DOTALL)
_END_OF_A_PATH = re.compile(r": |, line \d| was made ")
_QUOTED_PATH = re.compile(r"""'/(?:[^']|'"'"')*'(?=$|[ ;,])""")  # as in a command
_OTHER_FOLDERS = re.compile(r"(?<![^\s])/(?:[^/\s]+/)+")


class ShortPaths:
    """A file is named from the folder that the job names. One that lies elsewhere is named with its own folder."""

    def __init__(self, record: Record) -> None:
        job = yaml.safe_load(record.config)
        source = job["input"]
        named = [str(PurePosixPath(source["manifest"]).parent)] if source["manifest"] else source["paths"]
        self._roots = {printable(root) for root in named}
        self._items = {*(record.files.path if record.files else ()), *(row.path for row in record.skipped)}
        folders = {path.rpartition("/")[0] for path in self._items if path.startswith("/")} - {""}
        self._common = os.path.commonpath(list(folders)) if folders else ""  # the folder that holds them all
        places = [
            *self._roots,
            self._common,
            job.get("output"),
            *(job.get(section, {}).get(key) for section, key in _FILE_KEYS),
        ]
        paths = [PurePosixPath(printable(place)) for place in places if place]
        above = {str(folder) for path in paths for folder in (path, *path.parents)}
        self._with_colons = sorted((folder for folder in above if ": " in folder), key=len, reverse=True)

    def of(self, path: str) -> str:
        """Return the end of a path."""
        if not path.startswith("/"):
            return path
        file, mark, number = path.rpartition("/#")
        if mark and number.isdecimal():
            return f"{self.of(file)}/#{number}"
        parts = path.split("/")
        for depth in range(len(parts) - 1, 1, -1):
            root = "/".join(parts[:depth])
            if root in self._roots:
                if len(self._roots) > 1:
                    return "/".join(parts[depth - 1 :])
                return path[max(len(root), len(self._common)) + 1 :]
        return parts[-1] if _lies_at_home(path) else "/".join(filter(None, parts[-2:]))

    def in_text(self, text: str) -> str:
        """Return a warning with short paths. It begins with the file that it is about, if it is about one."""
        lead = "skipped " if text.startswith("skipped ") else ""
        for end in _END_OF_A_PATH.finditer(text):  # a folder's name may hold a colon too
            path = text[len(lead) : end.start()]
            if path in self._items:
                return lead + self.of(path) + without_folders(text[end.start() :])
        for folder in self._with_colons:  # where a path would seem to end
            text = text.replace(folder, folder.replace(": ", ":"))
        return without_folders(text)


def without_folders(text: str) -> str:
    """Return a message with each absolute path cut to its last name."""
    text = _LEADING_PATH.sub(lambda match: match[1] + match[2].rpartition("/")[2], text)
    text = _QUOTED_PATH.sub(lambda match: "'" + match[0].rpartition("/")[2], text)
    return _OTHER_FOLDERS.sub("", text)


def with_short_paths(record: Record) -> Record:
    """Return a record whose paths, warnings, metadata and job tell nothing of where its files lie."""
    short = ShortPaths(record)
    files = record.files
    groups = record.groups
    if files:
        warnings = ["\n".join(map(short.in_text, notes.splitlines())) for notes in files.warnings]
        groups = list(map(_group, record.groups, files.path))
        files = replace(files, path=list(map(short.of, files.path)), warnings=warnings)
    skipped = [
        row._replace(path=short.of(row.path), group="", reason="\n".join(map(short.in_text, row.reason.splitlines())))
        for row in record.skipped
    ]
    return replace(
        record,
        groups=groups,
        works=record.works and _work_names(record.works),
        files=files,
        skipped=skipped,
        named_files=[],
        warnings=list(map(short.in_text, record.warnings)),
        metadata=Metadata(_with_names(record.metadata.of_manifest), _with_names(record.metadata.of_headers)),
        config=_without_places(record.config),
    )


def home_groups(record: Record) -> dict[str, str]:
    """Return the name to show for each group that is called after a home folder."""
    if not record.files:
        return {}
    pairs = zip(record.groups, record.files.path, strict=True)
    one_file_of = {(group, path.rpartition("/")[0]): path for group, path in pairs}
    return {group: shown for (group, _), path in one_file_of.items() if (shown := _group(group, path)) != group}


def renamed(texts: Iterable[str], paths: Sequence[str], names: Sequence[str]) -> list[str]:
    """Return warnings about these files, each under its other name."""

    def rename(text: str) -> str:
        pairs = zip(paths, names, strict=True)
        return next((name + text.removeprefix(path) for path, name in pairs if text.startswith(f"{path}: ")), text)

    return [without_folders(rename(text)) for text in texts]


def _lies_at_home(path: str) -> bool:
    return is_home(PurePosixPath(path).parent)


def _name_of(path: str) -> str:
    """Return the last name of a path of any system."""
    parts = PurePosixPath(PureWindowsPath(path).as_posix())
    return "home" if is_home(parts) else parts.name


def _group(group: str, path: str) -> str:
    """A group is named after its folder, and a home folder after its user."""
    return "home" if f"/{group}/" in path and _lies_at_home(path) else group


def _with_names(columns: Columns) -> Columns:
    """A manifest, or a file's header, may hold the path of a scan or of a source."""
    return {column: _without_paths(texts) for column, texts in columns.items()}


def _without_paths(texts: list[str]) -> list[str]:
    return [_ABSOLUTE.sub(lambda match: _name_of(match[0]), text) for text in texts]


def _work_names(works: list[str]) -> list[str]:
    """Two works stay two, even if their paths end alike."""
    distinct = list(dict.fromkeys(works))
    names = dict(zip(distinct, numbered(_without_paths(distinct)), strict=True))
    return [names[work] for work in works]


def _without_places(config: str) -> str:
    job: dict[str, Any] = yaml.safe_load(config)
    job["input"]["paths"] = []
    for holder, key in [*((job.get(section, {}), key) for section, key in _FILE_KEYS), (job, "output")]:
        if holder.get(key):
            holder[key] = PurePosixPath(holder[key]).name
    return yaml.safe_dump(job, sort_keys=False, allow_unicode=True, width=1_000)
