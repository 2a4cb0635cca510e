"""Give every key that is left to `auto` its value. The result records them, and later launches take them from it."""

import contextlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from ncdtree.auto.choices import (
    BY_RECORD,
    CANDIDATES,
    NEIGHBOURS,
    Choice,
    candidates_choice,
    compressor_choices,
    encoding_choice,
    focus_for,
    has_plain_bytes,
    sparse_choices,
    strand_choices,
)
from ncdtree.auto.encoding import Aim, Given, encoded, encoding_for, sample_of
from ncdtree.config.load import with_keys
from ncdtree.config.schema import Settings
from ncdtree.encodings.encoding import Encoding
from ncdtree.encodings.piano_roll import PIANO_ROLL
from ncdtree.encodings.plain import RAW
from ncdtree.errors import InputError
from ncdtree.formats.table import KNOWN, MUSIC
from ncdtree.inputs.finder import Finder
from ncdtree.inputs.sources import Found
from ncdtree.limits import MAX_ITEMS, check_count
from ncdtree.log import Log
from ncdtree.words import listing, printable

Asked = TypeVar("Asked", bound=Settings)
Read = TypeVar("Read")

_TOO_LARGE = f"a whole matrix holds {MAX_ITEMS:,} items at most"


def for_files(asked: Asked, finder: Finder, log: Log) -> tuple[Asked, Found]:
    """Return the settings for a job's files, and its items."""
    choices = [] if asked.has_encoding else [encoding_choice(encoding_of_files(asked, finder))]
    found = finder.find(_with(asked, choices).encoding().formats, asked.input.unit)
    if asked.input.unit == "auto":
        choices.append(BY_RECORD if found.unit == "record" else Choice("input.unit", found.unit))
    files = [file for source in found.sources for file in source.files]
    return _for_items(asked, choices, files, len(found.sources), log), found


def for_pieces(asked: Asked, pieces: Sequence[Given], aim: Aim = Aim.CLUSTERS) -> Asked:
    """Return the settings for some files, or their contents, each of which is one item."""
    try:
        choices = [] if asked.has_encoding else [encoding_choice(_implied(asked) or encoding_for(pieces, aim=aim))]
    except InputError as error:
        raise InputError(f"{listing(list(map(printable, pieces)))}: {error}") from error
    choices += [Choice("input.unit", "file")] if asked.input.unit == "auto" else []
    return _for_items(asked, choices, pieces, len(pieces), Log())


def for_distances(asked: Asked, made_with: Encoding | None = None, count: int = 0) -> Asked:
    """Return the settings for ready distances, of which it may be known how they were measured."""
    keys: dict[str, object] = {"input.unit": "file", "distance.neighbours": asked.distance.neighbours or "all"}
    if not asked.has_encoding:
        keys["input.encoding"] = RAW.name
    if asked.search.focus == "auto":
        keys["search.focus"] = "neighbours" if asked.distance.neighbours else focus_for(made_with or RAW, count)
    return with_keys(asked, keys)


def for_matrix_file(asked: Asked, read: Callable[[Asked], Read], count: Callable[[Read], int]) -> tuple[Asked, Read]:
    """Return the settings for a file of distances, and what they read. A graph may be too large to be dense."""
    dense = for_distances(asked)
    try:
        return dense, read(dense)
    except InputError:
        if asked.distance.leaves_neighbours_open and not asked.needs_of_a_matrix():
            with contextlib.suppress(InputError):
                sparse = for_distances(_with(asked, sparse_choices(None, 0, "", _TOO_LARGE)))
                graph = read(sparse)
                if count(graph) > MAX_ITEMS:
                    return sparse, graph
        raise


def as_stored(asked: Asked, stored: Settings) -> Asked:
    """Return the settings with a saved result's choices in place of `auto`."""
    keys: dict[str, object] = {}
    if not asked.has_encoding and (implied := _implied(asked)):
        asked = _with(asked, [encoding_choice(implied)])
    if not asked.has_encoding and not asked.input.matrix:
        keys["input.encoding"] = stored.input.encoding
    elif stored.input.encoding != asked.input.encoding and not asked.input.matrix:
        return asked  # which is another job
    if "fasta" not in asked.input.model_fields_set:
        keys["input.fasta"] = stored.input.fasta
    if asked.distance.leaves_compressor_open and not asked.input.matrix:
        keys |= {"distance.compressor": stored.distance.compressor, "distance.level": stored.distance.level}
    if asked.input.matrix and asked.input.values == "auto":
        keys["input.values"] = stored.input.values
    if asked.input.paths and asked.input.unit == "auto":
        keys["input.unit"] = stored.input.unit
    if asked.input.paths and asked.input.formats == ["auto"]:
        keys["input.formats"] = stored.input.formats
    for key in ("keep_items", "keep_views"):
        if key not in asked.distance.model_fields_set and not asked.input.matrix:
            keys[f"distance.{key}"] = getattr(stored.distance, key)
    if asked.passages and "keep_items" not in asked.distance.model_fields_set:
        keys["distance.keep_items"] = True
    if "passages" not in asked.model_fields_set and keys.get("distance.keep_items", asked.distance.keep_items):
        keys["passages"] = stored.passages
    is_sparse = bool(asked.distance.neighbours)
    if asked.distance.leaves_neighbours_open:
        is_sparse = bool(stored.distance.neighbours)
        keys["distance.neighbours"] = stored.distance.neighbours or "all"
    has_the_same_lists = keys.get("distance.neighbours", asked.distance.neighbours) == stored.distance.neighbours
    if asked.distance.leaves_candidates_open:
        keys[CANDIDATES] = stored.distance.candidates if has_the_same_lists and not asked.input.matrix else None
    if asked.search.focus == "auto":
        keys["search.focus"] = "neighbours" if is_sparse else stored.search.focus
    return with_keys(asked, keys)


def grown(asked: Settings, stored: Asked, count: int, log: Log) -> Asked:
    """Return the settings of an update to so many items. A dense result may have become too large for a matrix."""
    choices = list[Choice]()
    if count > MAX_ITEMS and not stored.distance.neighbours and asked.distance.leaves_neighbours_open:
        choices = [*_as_sparse(asked, stored, count), Choice("search.focus", "neighbours")]
    if asked.distance.leaves_candidates_open and not _with(stored, choices).distance.candidates:
        choices.append(_candidates_for(_with(stored, choices), count))
    return _told(stored, choices, log)


def encoding_of_files(asked: Settings, finder: Finder, aim: Aim = Aim.CLUSTERS) -> Encoding:
    """Return the encoding that suits a job's files."""
    if implied := _implied(asked):
        return implied
    found = finder.find(KNOWN, "auto")
    files = [file for source in found.sources for file in source.files]
    others = found.others if {"auto", "all"} & set(asked.input.formats) else []
    try:
        if not files and not others:
            check_count(0)
        return encoding_for(files, others, aim)
    except InputError as error:
        where = listing(list(map(printable, finder.paths))) or printable(finder.manifest)
        raise InputError("\n  ".join([f"{where}: {error}", *found.faults, *found.warnings])) from error


def _implied(asked: Settings) -> Encoding | None:
    """Who sets the piano roll's options wants the piano roll."""
    return PIANO_ROLL if "piano_roll" in asked.input.model_fields_set else None


def _for_items(asked: Asked, choices: list[Choice], pieces: Sequence[Given], count: int, log: Log) -> Asked:
    """Add the choices that follow from the encoding and the items."""
    encoding = _with(asked, choices).encoding()
    if encoding.formats is not MUSIC and has_plain_bytes(encoding) and pieces:
        choices = [*choices, *_for_plain_bytes(asked, encoding, pieces)]
    if asked.distance.leaves_neighbours_open:
        is_dense = count <= MAX_ITEMS and not asked.distance.candidates
        choices += (
            [Choice("distance.neighbours", "all")] if is_dense else _as_sparse(asked, _with(asked, choices), count)
        )
    if _with(asked, choices).distance.leaves_candidates_open:
        choices.append(_candidates_for(_with(asked, choices), count))
    if asked.search.focus == "auto":
        is_sparse = bool(_with(asked, choices).distance.neighbours)
        choices.append(Choice("search.focus", "neighbours" if is_sparse else focus_for(encoding, count)))
    if "keep_items" not in asked.distance.model_fields_set:
        is_sparse = bool(_with(asked, choices).distance.neighbours)
        choices.append(Choice("distance.keep_items", encoding.keeps_items or is_sparse))
    return _told(asked, choices, log)


def _for_plain_bytes(asked: Settings, encoding: Encoding, pieces: Sequence[Given]) -> Iterator[Choice]:
    """A job that names such an encoding keeps the paper's bzip2 for as long as that sees a whole pair."""
    chooses_strand = encoding.section == "fasta" and "fasta" not in asked.input.model_fields_set
    if not (chooses_strand or asked.distance.leaves_compressor_open):
        return
    sample = list(encoded(encoding, sample_of(encoding, pieces)))
    if chooses_strand:
        yield from strand_choices(encoding, sample)
    if asked.distance.leaves_compressor_open:
        yield from compressor_choices(encoding, sample, pieces, only_if_needed=asked.has_encoding)


def _as_sparse(asked: Settings, dense: Settings, count: int) -> list[Choice]:
    if candidates := asked.distance.candidates:
        return [Choice("distance.neighbours", min(candidates, NEIGHBOURS), "only a sparse job has candidates")]
    if needs := asked.needs_of_a_matrix():
        raise InputError(
            f"{needs[0]} needs the whole matrix, and {count:,} items are more than the limit of {MAX_ITEMS:,} for one. "
            "Leave it out, and the job keeps only each item's nearest"
        )
    choices = sparse_choices(dense.encoding(), count, str(dense.distance.compressor), _TOO_LARGE)
    return [choice for choice in choices if choice.key != CANDIDATES or asked.distance.leaves_candidates_open]


def _candidates_for(settings: Settings, count: int) -> Choice:
    return candidates_choice(settings.encoding(), settings.pair_measure(), settings.distance.neighbours, count)


def _told(asked: Asked, choices: list[Choice], log: Log) -> Asked:
    for choice in choices:
        if choice.why:
            log.line(f"chose {choice.key}: {choice.value} ({choice.why})")
    return _with(asked, choices)


def _with(asked: Asked, choices: Iterable[Choice]) -> Asked:
    return with_keys(asked, {choice.key: choice.value for choice in choices})
