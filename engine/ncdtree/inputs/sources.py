"""The items of a collection, before they are read."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ncdtree.disk.paths import reading_order

OTHER_FORMATS = "not among input.formats"  # one reason to pass over a file


@dataclass(frozen=True, slots=True)
class Source:
    """An item before it is read."""

    label: str
    group: str
    path: Path  # its file or folder
    files: tuple[Path, ...]
    work: str = ""  # shared by the movements of a work, or the versions of a piece
    columns: Mapping[str, str] = field(default_factory=dict, compare=False)  # the rest of its row in a manifest


@dataclass
class Found:
    """The items of a job, in the matrix's order."""

    sources: list[Source] = field(default_factory=list)
    passed_over: Counter[str] = field(default_factory=Counter)  # by why
    others: list[Path] = field(default_factory=list)  # the files of kinds that the encoding does not read
    hidden: list[Path] = field(default_factory=list)  # the files and folders that `input.hidden` would take
    unreadable: dict[str, str] = field(default_factory=dict)  # folders and archives, each with its fault
    warnings: list[str] = field(default_factory=list)
    unit: str = "file"  # what an item is

    @property
    def faults(self) -> list[str]:
        """What is wrong with the folders and archives."""
        return [f"{name}: {fault}" for name, fault in self.unreadable.items()]


def in_reading_order(sources: Sequence[Source]) -> list[int]:
    """Return the items' numbers in the order in which their archives, and their files of records, hold them."""
    keys = [(reading_order(source.files[0]), source.path.parts[:-1]) for source in sources]
    return sorted(range(len(sources)), key=keys.__getitem__)


def works_of(sources: Sequence[Source], labels: Sequence[str]) -> list[str] | None:
    """Return the work of each of these items, if any has one."""
    works = {source.label: source.work for source in sources}
    return [works[label] for label in labels] if any(works[label] for label in labels) else None
