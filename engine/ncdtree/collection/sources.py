"""The items of a collection, before they are read."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Source:
    """An item before it is read."""

    label: str
    group: str
    path: Path  # its file or folder
    files: tuple[Path, ...]


@dataclass
class Found:
    """The items of a job, in the matrix's order."""

    sources: list[Source] = field(default_factory=list)
    passed_over: Counter[str] = field(default_factory=Counter)  # by why
    faults: list[str] = field(default_factory=list)  # folders that cannot be read
    warnings: list[str] = field(default_factory=list)
