"""The sections of a job: their keys, with the defaults and the limits of each."""

import codecs
import contextlib
import os
import re
from collections.abc import Collection
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    ValidationInfo,
    model_validator,
)

from ncdtree.config.durations import parse_duration
from ncdtree.disk.paths import inside
from ncdtree.distance.compressors import COMPRESSORS
from ncdtree.encodings.table import ENCODINGS
from ncdtree.formats.file_kinds import FILE_KINDS
from ncdtree.formats.matrices.read import MatrixOptions

_ALIASES = {
    "neighbors": "neighbours",
    "pianoroll": "piano-roll",
    "bz2": "bzip2",
    "zlib": "gzip",
    "lzma": "xz",
    "zstandard": "zstd",
    "aif": "aiff",
    "mid": "midi",
    "krn": "kern",
    "humdrum": "kern",
    "mxl": "musicxml",
    "xml": "musicxml",
    "similarity": "similarities",
    "distance": "distances",
    "records": "record",
    "scores": "score",
    "recordings": "recording",
}
CHOSEN_LATER = (
    "compressor",
    "level",
    "neighbours",
    "candidates",
    "keep_items",
)  # of `distance`, unless they are set


def _word(value: object) -> object:
    word = re.sub("[ _]", "-", str(value).strip().lower())
    return _ALIASES.get(word, word)


def _words(value: object) -> object:
    """Accept one word, a list, or words with commas between."""
    words = value if isinstance(value, list) else str(value).split(",")
    return [_word(str(word).strip().lstrip(".")) for word in words]


def _whole(value: object) -> object:
    """Accept 1e6 and 1_000 as whole numbers."""
    try:
        number = Decimal(str(value))
    except InvalidOperation:
        raise ValueError(f"{value!r} is not a whole number") from None
    if not number.is_finite() or number.adjusted() > 30 or number != number.to_integral_value():
        raise ValueError(f"{value!r} is not a whole number in range")
    return int(number)


def _codec(name: str) -> str:
    with contextlib.suppress(LookupError):
        if "a".encode(name) == b"a":
            return codecs.lookup(name).name
    raise ValueError(f"{name} is not a code page such as cp1250, cp1251, gbk or cp932")


def _unless(*words: str) -> BeforeValidator:
    return BeforeValidator(lambda value: None if _word(value) in ("none", *words) else value)


def _one_of(table: Collection[str], *more: str) -> AfterValidator:
    def known(word: str) -> str:
        words = [*more, *table]
        if word not in words:
            *others, last = map(repr, words)
            raise ValueError(f"it should be {', '.join(others)} or {last}, not {word!r}")
        return word

    return AfterValidator(known)


def _path(value: object, info: ValidationInfo) -> Path:
    """Resolve a path against the folder that the context gives for its key. A name that exists is literal."""
    if not isinstance(value, str | Path) or not str(value) or "\0" in str(value):
        raise ValueError("a path is needed here")
    if info.context is None:
        return Path(value)
    folder = Path(info.context(info.field_name))
    text = str(value)
    if not os.path.lexists(folder / text) and not inside(folder / text):
        names = re.findall(r"\$\{?([A-Za-z_]\w*)", text)
        if unset := [name for name in names if not os.environ.get(name)]:
            raise ValueError(f"the environment variable {unset[0]} is not set")
        text = os.path.expanduser(os.path.expandvars(text))  # never raises
        if "${" in text or text.startswith("~"):
            raise ValueError(f"{text} cannot be expanded; only ~, ~user, $NAME and ${{NAME}} are")
    path = folder / text
    if ".." in path.parts:  # what lies above a link is not what lies above its name
        last = len(path.parts) - path.parts[::-1].index("..")
        return Path(os.path.realpath(Path(*path.parts[:last])), *path.parts[last:])
    return path


Word = BeforeValidator(_word)
Whole = Annotated[int, BeforeValidator(_whole)]
Duration = Annotated[float, BeforeValidator(parse_duration), PlainSerializer(lambda seconds: f"{seconds:.12g}s")]
Location = Annotated[Path, BeforeValidator(_path), PlainSerializer(str)]
Count = Annotated[Annotated[Whole, Field(ge=1)] | None, _unless("auto")]
Limit = Annotated[Annotated[Duration, Field(gt=0)] | None, _unless("unlimited", "infinite")]


class Section(BaseModel):
    """A mapping of the job file."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class PianoRoll(Section):
    """`input.piano_roll`."""

    step: Annotated[Duration, Field(ge=0.001, le=60)] = 0.05
    tempo: Annotated[Literal["constant", "map"], Word] = "constant"
    drums: bool = True
    pitch: Annotated[Literal["modal", "absolute"], Word] = "modal"


class Fasta(Section):
    """`input.fasta`."""

    strand: Annotated[Literal["given", "same"], Word] = "given"


class Input(Section):
    """`input`."""

    paths: Annotated[list[Location], BeforeValidator(lambda v: v if isinstance(v, list) else [v])] = []
    manifest: Location | None = None
    matrix: Location | None = None
    encoding: Annotated[str, _one_of(ENCODINGS, "auto"), Word] = "auto"
    piano_roll: PianoRoll = PianoRoll()
    fasta: Fasta = Fasta()
    code_page: Annotated[str, AfterValidator(_codec)] | None = None
    values: Annotated[Literal["auto", "distances", "similarities"], Word] = "auto"
    half: Annotated[Literal["both", "lower", "upper"], Word] = "both"
    unit: Annotated[Literal["auto", "file", "folder", "record"], Word] = "auto"
    formats: Annotated[list[str], BeforeValidator(_words), Field(min_length=1)] = ["auto"]
    hidden: bool = False
    on_error: Annotated[Literal["stop", "skip"], Word] = "stop"

    def matrix_options(self) -> MatrixOptions:
        """Return the keys that say how to read a matrix."""
        return MatrixOptions(self.code_page, self.values, self.half)


class Distance(Section):
    """`distance`."""

    compressor: Annotated[Annotated[str, _one_of(COMPRESSORS), Word] | None, _unless("auto")] = None
    level: Annotated[Whole | None, _unless("auto")] = None
    engine: Annotated[Literal["auto", "library"], Word] = "auto"
    reuse: Location | None = None
    keep_views: bool = False
    keep_items: bool = False  # until it is chosen, unless the job sets it
    neighbours: Annotated[Annotated[Whole, Field(ge=1, le=1_000)] | None, _unless("all")] = None
    candidates: Annotated[Annotated[Whole, Field(ge=1, le=10_000)] | None, _unless("all")] = None

    @model_validator(mode="before")
    @classmethod
    def _auto_is_unset(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        open_keys = [key for key in CHOSEN_LATER if _word(values.get(key)) == "auto"]
        return {key: value for key, value in values.items() if key not in open_keys}

    @property
    def leaves_compressor_open(self) -> bool:
        """Whether the job names no compressor and no level."""
        return not {"compressor", "level"} & self.model_fields_set

    @property
    def leaves_neighbours_open(self) -> bool:
        """Whether the size of the input is to decide between a dense job and a sparse one."""
        return "neighbours" not in self.model_fields_set

    @property
    def leaves_candidates_open(self) -> bool:
        """Whether it is to decide if all pairs are measured."""
        return "candidates" not in self.model_fields_set


class Search(Section):
    """`search`."""

    strategy: Annotated[Literal["fast", "paper"], Word] = "fast"
    focus: Annotated[Literal["auto", "overall", "neighbours"], Word] = "auto"
    seed: Annotated[Whole, Field(ge=0, lt=1 << 63)] = 0
    chains: Annotated[Annotated[Whole, Field(ge=1, le=65_536)] | None, _unless("auto")] = None
    orphan_penalty: Annotated[float, Field(ge=0, le=1)] = 0.0
    start: Location | None = None
    prove: Annotated[Literal["auto", "always", "never"], Word] = "auto"
    bounds: Annotated[Literal["auto", "exact", "estimate"], Word] = "auto"
    patience: Count = None
    max_rounds: Count = None
    time_limit: Limit = None


class Support(Section):
    """`support`."""

    replicates: Annotated[Whole, Field(ge=0, le=100_000)] = 0


class Works(Section):
    """`works`."""

    threshold: Annotated[float, Field(ge=1, le=1_000)] = 3.5
    decisions: Location | None = None
    prefer: Annotated[list[Annotated[str, _one_of(FILE_KINDS)]], BeforeValidator(_words)] = []
