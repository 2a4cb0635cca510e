"""`compare`: how far are two pieces apart, and what do they share?

The distance is the encoding's own. What they share is found apart from it: passages in the notes of written music,
and stretches in the pitches of recordings. Only a page or a figure needs those notes and pitches again.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ncdtree.auto import settle
from ncdtree.auto.encoding import Aim
from ncdtree.config.load import Overrides, load_settings
from ncdtree.config.schema import Settings
from ncdtree.disk.paths import PathLike
from ncdtree.distance.ncd import ncd, pair_sizes
from ncdtree.encodings.audio.chroma import CHROMA
from ncdtree.encodings.encoding import Encoding
from ncdtree.encodings.files import encode_files
from ncdtree.encodings.item import EncodedItem
from ncdtree.errors import InputError
from ncdtree.formats.in_memory import Content, GivenPieces, one_piece
from ncdtree.formats.notes import Piece
from ncdtree.formats.reading import by_suffix, format_of, open_stream, read_content
from ncdtree.formats.table import AUDIO, MUSIC
from ncdtree.formats.timing import Barring, barring_of
from ncdtree.questions.citing import Cited
from ncdtree.questions.compare.answer import Apart, Comparison, OfNotes, ViewDistance
from ncdtree.questions.compare.members import Compared, Member, of_result
from ncdtree.questions.compare.pages import page_of, passage_svg, shown_passages, shown_stretches
from ncdtree.questions.compare.passages import bars_in, with_passages
from ncdtree.questions.compare.stretches import with_stretches
from ncdtree.questions.subject import Subject
from ncdtree.render.addresses import addresses
from ncdtree.render.template import PageData
from ncdtree.store.saving import save_text
from ncdtree.words import printable

_PASSAGES = 5


def compare(
    a: GivenPieces,
    b: GivenPieces,
    path: PathLike | None = None,
    *,
    result: Subject | None = None,
    encoding: str = "auto",
    passages: int = _PASSAGES,
    only: int | None = None,
    bars: str | None = None,
    metre: str | Sequence[str] = (),
    upbeat: str | Sequence[str] = (),
    overrides: Overrides = None,
) -> Comparison:
    """Return two pieces' distance, and up to so many passages that they share.

    A `path` that ends in .html gets a page that shows and plays them. One in .svg gets passage `only`, or the first.
    With a `result`, a `str` may be one of its labels, and the encoding is by default the result's.
    `bars` cuts the passages to a range, such as "5-12". `metre` and `upbeat` bar both MIDI files, or each of them.
    """
    chosen_bars = bars_in(bars) if bars else None
    barrings = list(map(barring_of, _for_each(metre), _for_each(upbeat)))
    files: list[Compared]
    if result is None:
        files = [one_piece(a, "A"), one_piece(b, "B")]
    else:
        files, of_the_result = of_result(result, a, b)
        encoding = of_the_result if encoding == "auto" else encoding
    output = None if path is None else Path(path)
    drawn = _passage_to_draw(output, only)
    on_hand = [file for file in files if not isinstance(file, Member)]
    settings = settle.for_pieces(load_settings({"input": {"encoding": encoding}}, overrides), on_hand, Aim.PAIR)
    if len(on_hand) < len(files) and settings.encoding().formats is not MUSIC:
        raise InputError(f"the result keeps notes, which {settings.input.encoding} does not compare; give the files")
    items = _encoded(settings, files)
    apart = _apart(settings, files, items)
    most = max(passages, drawn or 0)

    if settings.encoding().formats is MUSIC:
        pieces = [_cited(file, given) for file, given in zip(files, barrings, strict=True)]
        if any(barrings) and all(each.timing.bars != "given" for each in pieces):
            raise InputError("a metre bars a MIDI file in strict time, and these are scores or performances")
        found, pairs = with_passages(apart, pieces, most, chosen_bars)
        if output and drawn and drawn > len(pairs):
            raise InputError(f"{printable(output)} was not written: there is no passage {drawn}")
        if output and drawn:
            save_text(output, passage_svg(found, drawn - 1, pairs[drawn - 1]))
        elif output:
            save_text(output, page_of(shown_passages(found, [each.piece for each in pieces], pairs)))
        return found

    if chosen_bars or any(barrings):
        raise InputError(f"bars and metres are for notes, and {apart['encoding']} compares none")
    chroma = _chroma(settings, files, items)
    if output and (drawn or not chroma):
        raise InputError(f"{printable(output)}: that is for music, and {apart['encoding']} has no notes")
    if not chroma:
        unsearched: OfNotes = {**apart, "passages": [], "searched": None}
        return unsearched
    heard = with_stretches(apart, chroma, most)
    if output:
        scores = list(map(score_in, files))
        on_disk = [
            None if score or not isinstance(file, Path) else file for file, score in zip(files, scores, strict=True)
        ]
        save_text(output, page_of(shown_stretches(heard, chroma, scores, addresses(on_disk, output))))
    return heard


def side_by_side(files: Sequence[Compared], encoding: str) -> PageData:
    """Return what the page of two pieces of music shows. Whoever serves it knows where the recordings are."""
    on_hand = [file for file in files if not isinstance(file, Member)]
    settings = settle.for_pieces(load_settings({"input": {"encoding": encoding}}), on_hand, Aim.PAIR)
    items = _encoded(settings, files)
    apart = _apart(settings, files, items)
    if settings.encoding().formats is MUSIC:
        pieces = [_cited(file, None) for file in files]
        found, pairs = with_passages(apart, pieces, _PASSAGES, None)
        return shown_passages(found, [each.piece for each in pieces], pairs)
    chroma = _chroma(settings, files, items)
    if not chroma:
        raise InputError("these two have no notes or pitches in which to look for passages")
    return shown_stretches(with_stretches(apart, chroma, _PASSAGES), chroma, list(map(score_in, files)), [None, None])


def score_in(file: Compared) -> Piece | None:
    """Return the notes of a piece, unless it is a recording."""
    return None if _is_recording(file) else piece_at(file)


def _for_each(given: str | Sequence[str]) -> list[str]:
    values = [given] if isinstance(given, str) else list(given) or [""]
    if len(values) > 2:
        raise InputError("give one metre or upbeat for both pieces, or one for each")
    return [values[0], values[-1]]


def _cited(file: Compared, given: Barring | None) -> Cited:
    return Cited.of(piece_at(file), given or (file.barring if isinstance(file, Member) else None))


def piece_at(path: Compared) -> Piece:
    """Read a MIDI file or a score."""
    if isinstance(path, Member):
        return path.piece
    data = read_content(MUSIC, path)
    piece: Piece = format_of(MUSIC, data, path.name).read(data)
    return piece


def _passage_to_draw(output: Path | None, only: int | None) -> int | None:
    """Return the number of the passage if the output is a figure."""
    suffix = output.suffix.lower() if output else None
    if suffix == ".svg":
        return only or 1
    if suffix not in (None, ".html", ".htm"):
        raise InputError(f"{printable(output)}: the extension must be .html for the page, or .svg for one passage")
    if only:
        raise InputError("--only goes with a figure: -o FILE.svg")
    return None


def _encoded(settings: Settings, files: Sequence[Compared]) -> list[EncodedItem]:
    """The second file is finished beside the first, as a new item is beside a result's."""
    encoding = replace(settings.encoding(), keeps_notes=False)
    first, second = (_item(encoding, file) for file in files)
    if faults := first.faults + second.faults:
        raise InputError("\n".join(faults))
    return [first, *encoding.encode_beside(lambda _: [first], [printable(files[0])], [second], [printable(files[1])])]


def _item(encoding: Encoding, file: Compared) -> EncodedItem:
    return encoding.item_of(file.piece) if isinstance(file, Member) else encode_files(encoding, [file])


def _apart(settings: Settings, files: Sequence[Compared], items: list[EncodedItem]) -> Apart:
    """A view is left out if it is empty in both, or is one symbol throughout, as the harmony of two single lines is."""
    encoding = settings.encoding()
    numbers = range(len(encoding.views))
    filled = [number for number in numbers if len({*items[0].views[number], *items[1].views[number]}) > 1]
    filled = filled or list(numbers)
    total_weight = sum(map(encoding.weight, filled))
    views = []
    for number in filled:
        compressor = settings.compressors()[number]
        data = [item.views[number] for item in items]
        sizes = np.array([compressor.size(each) for each in data])
        both = pair_sizes(compressor, data[:1], data[1:], np.ones((1, 1), bool), shortcuts=False)
        distance = float(ncd(both[0, 0], sizes[0], sizes[1]))
        part = distance * encoding.weight(number) / total_weight
        views.append(ViewDistance(view=encoding.views[number], distance=distance, part=part))
    return Apart(
        files=list(map(printable, files)),
        encoding=encoding.name,
        distance=sum(view["part"] for view in views),
        views=views,
        empty_views=[encoding.views[number] for number in numbers if number not in filled],
        warnings=[warning for item in items for warning in item.warnings],
    )


def _chroma(settings: Settings, files: Sequence[Compared], items: list[EncodedItem]) -> list[bytes]:
    """Return both files' pitch classes, if the encoding reads recordings and both have pitches to be heard."""
    encoding = settings.encoding()
    if not encoding.reads_recordings:
        return []
    heard = items if encoding.views == CHROMA.views else [_item(CHROMA, file) for file in files]
    return [item.views[0] for item in heard] if all(item.views for item in heard) else []


def _is_recording(path: Compared) -> bool:
    """Tell by a file's first bytes, or else by its name."""
    if isinstance(path, Member):
        return False
    if isinstance(path, Content):
        return format_of(CHROMA.formats, read_content(CHROMA.formats, path)) in AUDIO
    if opened := open_stream(AUDIO, path):
        opened[1].close()
    return bool(opened or by_suffix(AUDIO, path))
