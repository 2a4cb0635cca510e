"""What a module has to say about an encoding."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, NamedTuple

from ncdtree.arrays import Ints
from ncdtree.distance.compressors import Compressor
from ncdtree.distance.landmarks import choose_landmarks
from ncdtree.encodings.chords import ChordedPiece, score_of
from ncdtree.encodings.item import EncodedItem
from ncdtree.encodings.named_traits import named_traits_of
from ncdtree.encodings.works_rule import WorksRule
from ncdtree.errors import InputError
from ncdtree.formats.audio.recording import Recording
from ncdtree.formats.format import Format, HasWarnings
from ncdtree.formats.notes import Piece
from ncdtree.formats.packed_notes import pack, pieces_in
from ncdtree.formats.reading import format_of
from ncdtree.formats.table import MUSIC

LARGE_COLLECTION = 200  # items, from which the paper's objective parts near ones


class Learning(NamedTuple):
    """A joint step that needs only a sample of the items, so that no rank has to hold them all.

    The *code* that it learns is a table of numbers, which the result keeps for the items that come later.
    """

    sample_size: int
    learn: Callable[[Sequence[EncodedItem]], Ints]  # the same, whether or not those items are in a code already
    apply: Callable[[Ints, EncodedItem], EncodedItem]

    def sample(self, labels: Sequence[str]) -> list[int]:
        """Return the items to learn from."""
        return list(choose_landmarks(labels, self.sample_size).tolist())


@dataclass(frozen=True)
class Encoding:
    """An encoding gives each item one or more views, each with a matrix of its own."""

    name: str
    views: tuple[str, ...]
    formats: Sequence[Format[Any]]
    make_views: Callable[..., tuple[bytes, ...]]  # from what the formats read, and the options as keywords
    _: KW_ONLY
    purpose: str  # why a job would choose it, as `init` says
    description: str  # for a paper's methods: each item was encoded ...
    own_measure: str = ""  # likewise, if no compressor has any part in it: sizes were measured ...
    compressor: str = "bzip2"  # unless the job names another
    level: int | None = None  # of that compressor, unless it is the usual one
    measures: Mapping[str, type[Compressor]] = field(default_factory=dict)  # of the views that have their own
    weights: tuple[float, ...] = ()  # of the views in their blend, unless they are equal
    neighbours_from: int | None = None  # so many items on, the search's focus is on neighbours by default
    keeps_items: bool = True  # by default; not where they would be a copy of the files
    tells_versions: bool = False  # its distance is of the same piece, by a code of its own
    works: WorksRule | None = None  # unless it takes only notes, whose works are always found by their phrases
    # The views, and the traits that attribution learns from.
    with_traits: Callable[[Piece, ChordedPiece], tuple[tuple[bytes, ...], bytes]] | None = None
    names_traits: bool = False  # of music, for `describe`
    section: str | None = None  # of the job's `input`, where its options are
    options: Mapping[str, Any] = field(default_factory=dict)
    # From the items, their labels, how many of the first may not change, and the options.
    joint_step: Callable[..., list[EncodedItem]] | None = None
    learning: Learning | None = None
    code: Ints | None = None  # once it is learnt, `encode_files` puts each item into it
    keeps_notes: bool = False  # of music, beside its views; a job needs them, whether or not its result keeps them

    @property
    def reads_recordings(self) -> bool:
        """Whether sound is among what it takes."""
        return any(kind.stream for kind in self.formats)

    @property
    def has_works(self) -> bool:
        """Whether its job parts the items into works."""
        return self.formats is MUSIC or bool(self.works)

    @property
    def reader_version(self) -> str:
        """What a result records of how its files were read."""
        return str(max(kind.version for kind in self.formats))

    def without_traits(self) -> "Encoding":
        """Return one that gives the views alone."""
        return replace(self, with_traits=None, names_traits=False)

    def weight(self, view: int) -> float:
        """Return how much a view counts."""
        return self.weights[view] if self.weights else 1.0

    def encode(self, data: bytes, name: str = "") -> EncodedItem:
        """Encode one file's content, by its format's reader of record."""
        return self.item_of(format_of(self.formats, data, name).read(data))

    def shortcut(self, data: bytes) -> EncodedItem | None:
        """Return the same by a quicker reader, or None if there is none for this file. It never refuses a file."""
        try:
            content = format_of(self.formats, data).shortcut(data)
            return None if content is None else self.item_of(content)
        except InputError:
            return None

    def views_of_notes(self, notes: bytes) -> tuple[bytes, ...]:
        """Return the views that an item had, given the notes that a result has kept of it."""
        of_pieces = [self.make_views(piece.bare(), **self.options) for piece in pieces_in(notes)]
        return self.in_code(EncodedItem(tuple(map(b"".join, zip(*of_pieces, strict=True))))).views

    def having_learnt(self, items: Sequence[EncodedItem], labels: Sequence[str]) -> "Encoding":
        """Return the encoding with the code of these items, if it learns one and has none yet."""
        usable = [number for number, item in enumerate(items) if item.views]
        if not (self.learning and usable) or self.code is not None:
            return self
        sample = [items[usable[k]] for k in self.learning.sample([labels[k] for k in usable])]
        return replace(self, code=self.learning.learn(sample))

    def in_code(self, item: EncodedItem) -> EncodedItem:
        """Put an item into the code that has been learnt, if there is one."""
        return self.learning.apply(self.code, item) if self.learning and self.code is not None and item.views else item

    def encode_jointly(self, items: Sequence[EncodedItem], labels: Sequence[str]) -> list[EncodedItem]:
        """Do the step that needs the other items too, such as turning DNA to one strand."""
        if self.learning:
            return list(map(self.having_learnt(items, labels).in_code, items))
        usable = any(item.views for item in items)
        return self.joint_step(items, labels, 0, **self.options) if self.joint_step and usable else list(items)

    def encode_beside(
        self,
        known: Callable[[list[int]], list[EncodedItem]],
        labels: Sequence[str],
        new: Sequence[EncodedItem],
        names: Sequence[str],
    ) -> list[EncodedItem]:
        """Do that step for each new item, beside finished ones. `known` gives those of them that it takes."""
        if self.learning:
            code = self.learning.learn(known(self.learning.sample(labels))) if self.code is None else self.code
            return [self.learning.apply(code, item) for item in new]
        if not self.joint_step:
            return list(new)
        items = known(list(range(len(labels))))
        return [
            self.joint_step([*items, item], [*labels, name], len(items), **self.options)[-1]
            for item, name in zip(new, names, strict=True)
        ]

    def item_of(self, content: HasWarnings) -> EncodedItem:
        """Encode what a format has read."""
        if not isinstance(content, Piece):
            views = self.make_views(content, **self.options)
            return EncodedItem(views, content.warnings, header=content.header if isinstance(content, Recording) else {})
        score = score_of(content) if self.with_traits or self.names_traits else None
        if self.with_traits and score:
            views, traits = self.with_traits(content, score)
        else:
            views = self.make_views(content, **self.options)
            traits = b""
        notes = pack(content) if self.keeps_notes else b""
        named = named_traits_of(content, score).tobytes() if self.names_traits and score else b""
        return EncodedItem(views, content.warnings, traits, notes, content.notation.header.said(), named)
