"""What a module has to say about an encoding."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ncdtree.distance.compressors import Compressor
from ncdtree.encodings.item import EncodedItem
from ncdtree.errors import InputError
from ncdtree.formats.format import Format, HasWarnings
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
    with_traits: Callable[..., tuple[tuple[bytes, ...], bytes]] | None = None  # the views, and what attribution learns
    section: str | None = None  # of the job's `input`, where its options are
    options: Mapping[str, Any] = field(default_factory=dict)
    joint_step: Callable[..., list[EncodedItem]] | None = (
        None  # from the arguments of `encode_jointly`, and the options
    )

    def weight(self, view: int) -> float:
        """Return how much a view counts."""
        return self.weights[view] if self.weights else 1.0

    def encode(self, data: bytes, name: str = "") -> EncodedItem:
        """Encode one file's content, by its format's reader of record."""
        return self._item(format_of(self.formats, data, name).read(data))

    def shortcut(self, data: bytes) -> EncodedItem | None:
        """Return the same by a quicker reader, or None if there is none for this file. It never refuses a file."""
        try:
            content = format_of(self.formats, data).shortcut(data)
            return None if content is None else self._item(content)
        except InputError:
            return None

    def encode_jointly(self, items: Sequence[EncodedItem], labels: Sequence[str], fixed: int = 0) -> list[EncodedItem]:
        """Do the step that needs all items, such as turning DNA to one strand. The first `fixed` do not change."""
        if self.joint_step and any(item.views for item in items):
            return self.joint_step(items, labels, fixed, **self.options)
        return list(items)

    def _item(self, content: HasWarnings) -> EncodedItem:
        views, traits = (
            self.with_traits(content) if self.with_traits else (self.make_views(content, **self.options), b"")
        )
        return EncodedItem(views, content.warnings, traits)
