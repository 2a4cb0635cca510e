"""What a module has to say about a format of export, and what it is handed."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ncdtree.render.options import TreeOptions
from ncdtree.result.record import Record


@dataclass(frozen=True, kw_only=True)
class Request:
    """The options of `export`, under the names that the command and the function both give them."""

    path: Path | None = None
    only: int | None = None
    clusters: int | None = None
    level: int | None = None
    group_by: str | None = None
    kept: bool = False
    no_junk: bool = False
    diverse: int | None = None
    across_groups: bool = False
    lengths: bool = False
    root: str | None = None
    support: str | None = None
    collapse: float | None = None
    labels: str = "real"

    @property
    def tree(self) -> TreeOptions:
        """Those that shape a tree."""
        return TreeOptions(self.lengths, self.root, self.support, self.collapse)


class Exported(NamedTuple):
    """What to write, and what to tell the user."""

    lines: Iterable[str]
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class ExportFormat:
    """One format. `write` returns its lines, unless it is no text and has written its own file."""

    name: str
    about: str  # for --help
    write: Callable[[Record, Request], Exported]
    options: tuple[str, ...] = ()  # that it takes, beside those that every format of text does
    needs_tree: bool = False
    tells_works: bool = False
    is_text: bool = True
