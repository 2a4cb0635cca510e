"""`ncdtree export`: a result in another tool's format."""

from collections.abc import Iterator
from typing import NamedTuple

from ncdtree.commands.opened import Opened
from ncdtree.errors import InputError
from ncdtree.report import exports
from ncdtree.report.options import PLAIN, TreeOptions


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
        if self.name not in exports.FORMATS:
            return f"there is no format {self.name}; they are {', '.join(exports.FORMATS)}"
        if (self.only or self.kept) and self.name not in exports.FILE_LISTS:
            return f"{'--only' if self.only else '--kept'} goes with --format manifest and m3u"
        if self.across_groups and self.name != "pairs":
            return "--across-groups goes with --format pairs"
        if (clusters or level) and self.name != "clusters" and not self.only:
            return f"{'--clusters' if clusters else '--level'} goes with --format clusters, or with --only"
        if self.tree != PLAIN and self.name not in exports.TREES:
            return "--lengths, --root, --support and --collapse go with newick, nexus and dot"
        return None


def export(result: Opened, choices: Choices) -> Export:
    """Return the lines of a format."""
    if fault := choices.fault(None, None):
        raise InputError(fault)
    with result.naming() as given:
        record, tree, table = (
            exports.with_safe_labels(given, choices.tree) if choices.safe_labels else (given, choices.tree, None)
        )
        return Export(
            *exports.export(record, choices.name, tree, choices.only, choices.kept, choices.across_groups), table
        )
