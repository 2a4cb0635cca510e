"""The music of a served result: from the notes that it keeps, or else from each item's own unchanged file."""

import io
import threading
import wave
from functools import lru_cache
from pathlib import Path

import numpy as np

from ncdtree.config.schema import stored_settings
from ncdtree.disk.spelling import real_path
from ncdtree.encodings.files import encode_files
from ncdtree.errors import InputError
from ncdtree.formats.audio.recording import Recording
from ncdtree.formats.in_memory import Content
from ncdtree.formats.notes import Piece
from ncdtree.formats.packed_notes import pieces_in
from ncdtree.formats.reading import is_there, read_content
from ncdtree.formats.table import AUDIO, MUSIC
from ncdtree.questions.compare import score_in, side_by_side
from ncdtree.questions.compare.members import Compared, member_of
from ncdtree.questions.compare.pages import piano_roll
from ncdtree.questions.new_items.reading import items_in
from ncdtree.render.template import PageData
from ncdtree.result.record import Record

_BETWEEN_FILES = 1.0  # seconds, where an item has several


class Music:
    """A record's pieces. Files are read under the lock."""

    def __init__(self, record: Record, lock: threading.Lock) -> None:
        self._record = record
        self._lock = lock
        self._settings = stored_settings(record.config)
        self.recording = lru_cache(2)(self._recording)  # a browser asks for one piece by piece

    def notes(self, item: int) -> list[list[float]] | None:
        """Return all of an item's notes as a piano roll, or None if it is a recording."""
        kept = self._record.items.notes(np.array([item]))[0] if self._record.items else b""
        pieces: list[Piece | None] = [piece.bare() for piece in pieces_in(kept)]
        if not pieces:
            with self._lock:
                pieces = [score_in(self._own_file(item))]
        notes = list[list[float]]()
        for piece in filter(None, pieces):
            begin = max(note[1] for note in notes) + _BETWEEN_FILES if notes else 0.0
            notes += [[start + begin, end + begin, *rest] for start, end, *rest in piano_roll(piece, [], most=None)]
        return notes or None

    def _recording(self, item: int, is_decoded: bool) -> bytes:
        """Return its file or, for a browser that does not know the format, its sound as WAV."""
        with self._lock:
            path = self._own_file(item)
            if score_in(path):
                raise InputError(f"{self._record.labels[item]} is no recording")
            data = read_content(AUDIO, path)
        return _as_wav(Recording(io.BytesIO(data))) if is_decoded else data

    def compared(self, a: int, b: int) -> PageData:
        """Return two items side by side, with what they share."""
        with self._lock:
            found = side_by_side([self._piece(a), self._piece(b)], self._settings.input.encoding)
        return found | {"files": [self._record.labels[a], self._record.labels[b]]}

    def pieces_in(self, content: Content) -> list[Path | Content]:
        """Return a new file, or each of its tunes."""
        return list(items_in(self._settings, content, ()))

    def _piece(self, item: int) -> Compared:
        has_notes = self._record.items and self._record.items.has_notes
        return member_of(self._record, item) if has_notes else self._own_file(item)

    def _own_file(self, item: int) -> Path:
        """A result may have come from elsewhere, and name any path. So only the very content that it read is served."""
        record = self._record
        label = record.labels[item]
        encoding = self._settings.encoding()
        if not record.files or record.is_shareable or not (encoding.reads_recordings or encoding.formats is MUSIC):
            raise InputError(f"the result has no music of {label}")
        path = real_path(record.files.path[item])
        if not is_there(path):
            raise InputError(f"the file of {label} is no longer at {record.files.path[item]}")
        if encode_files(encoding, [path], hash_only=True).sha256 != record.files.sha256[item]:
            raise InputError(f"{record.files.path[item]} is not the file that the job read; run it with --update")
        return path


def _as_wav(recording: Recording) -> bytes:
    data = io.BytesIO()
    with wave.open(data, "wb") as file:
        file.setparams((1, 2, recording.rate, 0, "NONE", ""))
        for block in recording.blocks():
            file.writeframes((block.clip(-1, 1) * 32_767).astype(np.int16).tobytes())
    return data.getvalue()
