"""What a module has to say about an encoding."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ncdtree.distance.compressors import Compressor
from ncdtree.errors import InputError
from ncdtree.formats.format import Format
from ncdtree.formats.reading import format_of


@dataclass(frozen=True)
class Encoding:
    """An encoding gives each item one or more views, each with a matrix of its own."""

    name: str
    views: tuple[str, ...]
    formats: Sequence[Format[Any]]
    make_views: Callable[..., tuple[bytes, ...]]  # from what the formats read, and the options as keywords
    compressor: str = "bzip2"  # unless the job names another
    measures: Mapping[str, type[Compressor]] = field(default_factory=dict)  # of the views that have their own
    weights: tuple[float, ...] = ()  # of the views in their blend, unless they are equal
    focus: str = "overall"  # unless the job names another
    section: str | None = None  # of the job's `input`, where its options are
    options: Mapping[str, Any] = field(default_factory=dict)
    # From all items' views and labels, the number that are settled, and the options: views that change, and warnings.
    together: Callable[..., tuple[dict[int, tuple[bytes, ...]], list[str]]] | None = None

    def weight(self, view: int) -> float:
        """Return how much a view counts."""
        return self.weights[view] if self.weights else 1.0

    def encode(self, data: bytes, name: str = "") -> tuple[tuple[bytes, ...], list[str]]:
        """Return the views of one file's content, and warnings, by its format's reader of record."""
        content = format_of(self.formats, data, name).read(data)
        return self.make_views(content, **self.options), content.warnings

    def shortcut(self, data: bytes) -> tuple[tuple[bytes, ...], list[str]] | None:
        """Return the same by a quicker reader, or None if there is none for this file. It never refuses a file."""
        try:
            content = format_of(self.formats, data).shortcut(data)
            return None if content is None else (self.make_views(content, **self.options), content.warnings)
        except InputError:
            return None
