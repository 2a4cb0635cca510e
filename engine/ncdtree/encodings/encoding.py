"""What a module has to say about an encoding."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ncdtree.errors import InputError
from ncdtree.formats.format import Format


@dataclass(frozen=True)
class Encoding:
    """An encoding gives each item one or more views, each with a matrix of its own."""

    name: str
    views: tuple[str, ...]
    formats: Sequence[Format[Any]]
    make_views: Callable[..., tuple[bytes, ...]]  # from what the formats read, and the options as keywords
    compressor: str = "bzip2"  # unless the job names another
    section: str | None = None  # of the job's `input`, where its options are
    options: Mapping[str, Any] = field(default_factory=dict)

    @property
    def suffixes(self) -> tuple[str, ...] | None:
        """The extensions that a folder yields, or None for all."""
        if any(kind.suffixes is None for kind in self.formats):
            return None
        return tuple(suffix for kind in self.formats for suffix in kind.suffixes or ())

    @property
    def max_bytes(self) -> int:
        """The size of the largest file that is read."""
        return max(kind.max_bytes for kind in self.formats)

    def encode(self, data: bytes) -> tuple[tuple[bytes, ...], list[str]]:
        """Return the views of one file's bytes, and warnings, by its format's reader of record."""
        content = self._format_of(data).read(data)
        return self.make_views(content, **self.options), content.warnings

    def shortcut(self, data: bytes) -> tuple[tuple[bytes, ...], list[str]] | None:
        """Return the same by a quicker reader, or None if there is none for this file. It never refuses a file."""
        try:
            content = self._format_of(data).shortcut(data)
            return None if content is None else (self.make_views(content, **self.options), content.warnings)
        except InputError:
            return None

    def _format_of(self, data: bytes) -> Format[Any]:
        return next((kind for kind in self.formats if kind.recognises(data)), self.formats[0])
