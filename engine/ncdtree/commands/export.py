"""`ncdtree export`: a result in another tool's format."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ncdtree.commands.opened import Opened
from ncdtree.errors import InputError
from ncdtree.report import exports
from ncdtree.report.lists import in_ascii
from ncdtree.report.options import PLAIN, TreeOptions
from ncdtree.report.shareable import shareable
from ncdtree.store.damage import may_be_result
from ncdtree.store.lookup import Lookup
from ncdtree.store.write import write_record
from ncdtree.words import printable

SHAREABLE = "shareable"


class Export(NamedTuple):
    """What to write, and what to tell the user."""

    lines: Iterator[str]
    notes: list[str]
    real_labels: Iterator[str] | None  # the lines of a table, if safe labels were asked for


class Choices(NamedTuple):
    """The format, and the flags that go with only some formats."""

    name: str
    only: int | None = None
    kept: bool = False
    across_groups: bool = False
    tree: TreeOptions = PLAIN
    safe_labels: bool = False

    def fault(self, clusters: int | None, level: int | None) -> str | None:
        """Return what is wrong with the flags, if anything is."""
        if self.name not in (formats := (*exports.FORMATS, SHAREABLE)):
            return f"there is no format {self.name}; they are {', '.join(formats)}"
        if self.safe_labels and self.name == SHAREABLE:
            return "--labels goes with the formats of text"
        if (self.only or self.kept) and self.name not in exports.FILE_LISTS:
            return f"{'--only' if self.only else '--kept'} goes with --format manifest and m3u8"
        if self.across_groups and self.name != "pairs":
            return "--across-groups goes with --format pairs"
        if (clusters or level) and self.name != "clusters" and not self.only:
            return f"{'--clusters' if clusters else '--level'} goes with --format clusters, or with --only"
        if self.tree != PLAIN and self.name not in exports.TREES:
            return "--lengths, --root, --support and --collapse go with newick, nexus and dot"
        return None


def write_shareable(result: Opened, path: Path | None) -> None:
    """Write the copy to publish. It never takes the place of a result that holds more."""
    if path is None:
        raise InputError("a shareable result is an HDF5 file; name it, as with -o shared.h5")
    if path.is_file() and may_be_result(path) and not Lookup(path).is_shareable:
        raise InputError(f"{printable(path)}: that is a result, which would be overwritten")
    with result.naming() as record:
        copy = shareable(record)
    write_record(path, copy)


def export(result: Opened, choices: Choices, path: Path | None = None) -> Export:
    """Return the lines of a format of text, for a file at this path."""
    if fault := choices.fault(None, None):
        raise InputError(fault)
    with result.naming() as given:
        record, tree, table = (
            exports.with_safe_labels(given, choices.tree) if choices.safe_labels else (given, choices.tree, None)
        )
        lines, notes = exports.export(record, choices.name, tree, choices.only, choices.kept, choices.across_groups)
    if choices.name.startswith("m3u") and path and path.suffix.lower() == ".m3u":
        entries = list(lines)
        lines = in_ascii(iter(entries))
        if not all(map(str.isascii, entries)):
            notes.append("a .m3u file cannot hold all these letters, so some paths are URIs; a .m3u8 file can")
    return Export(lines, notes, table)
