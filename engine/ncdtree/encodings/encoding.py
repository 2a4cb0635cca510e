"""What a module has to say about an encoding."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ncdtree.arrays import Bytes
from ncdtree.distance.compressors import Compressor
from ncdtree.errors import InputError
from ncdtree.formats.format import Format, Warned
from ncdtree.formats.reading import format_of


class Made(NamedTuple):
    """What an encoding makes of one file."""

    views: tuple[bytes, ...]
    warnings: list[str]
    traits: bytes


class Together(NamedTuple):
    """How an encoding holds the items against each other. Only `glance` and `change` see bytes, an item at a time."""

    choose: Callable[..., list[int]]  # from the usable items' lengths by number, and the options: those to look at
    glance: Callable[[tuple[bytes, ...]], Any]
    # From the glances by number, all labels, how many items are settled, and the options: those to change, and warnings
    judge: Callable[..., tuple[list[int], list[str]]]
    change: Callable[[tuple[bytes, ...]], tuple[bytes, ...]]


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
    make_traits: Callable[..., Bytes] | None = None  # from the same and its views: what attribution learns from
    section: str | None = None  # of the job's `input`, where its options are
    options: Mapping[str, Any] = field(default_factory=dict)
    together: Together | None = None

    def weight(self, view: int) -> float:
        """Return how much a view counts."""
        return self.weights[view] if self.weights else 1.0

    def encode(self, data: bytes, name: str = "") -> Made:
        """Encode one file's content, by its format's reader of record."""
        return self._made(format_of(self.formats, data, name).read(data))

    def shortcut(self, data: bytes) -> Made | None:
        """Return the same by a quicker reader, or None if there is none for this file. It never refuses a file."""
        try:
            content = format_of(self.formats, data).shortcut(data)
            return None if content is None else self._made(content)
        except InputError:
            return None

    def _made(self, content: Warned) -> Made:
        views = self.make_views(content, **self.options)
        return Made(views, content.warnings, self.make_traits(content, views).tobytes() if self.make_traits else b"")
