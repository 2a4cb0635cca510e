"""A recording, decoded a block at a time, so that a long one needs little memory."""

import contextlib
import io
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from ncdtree.arrays import Flags, Floats
from ncdtree.errors import InputError
from ncdtree.formats.audio.mp3 import mp3_parts
from ncdtree.formats.audio.parts import Piece, Spliced, Streams, chunked_parts, ogg_parts, read_at
from ncdtree.formats.not_read import TO_FLAC
from ncdtree.formats.notation import one_line
from ncdtree.words import clock

LEAST_SECONDS = 5.0
_BLOCK_SECONDS, _MOST_IN_A_BLOCK = 4, 1 << 21  # the second in samples of all channels
_RATES = range(1_000, 800_001)
_TAGS = ("title", "artist", "album", "date", "genre", "tracknumber")
_SILENT = 1e-4  # of full scale: a little above the dither of 16 bits
_LOUDEST, _CANCELLED = 1e6, 0.01  # a sample; the share of the channels' power that is left in their mean
_OVERLOAD, _WILD = 2.0, 20  # times full scale, which only floats can pass; times the level round about
_ROUND_ABOUT = np.arange(-32, 33)  # samples
_MISSING = 0.5  # seconds; less may be an encoder's padding
_UNKNOWN_LENGTH = 1 << 62
_IF_IT_PLAYS = f"If such files play elsewhere, {TO_FLAC}"


class Recording:
    """Its sound can be gone through once. After that, its `warnings` are known."""

    def __init__(self, file: IO[bytes]) -> None:
        self.warnings: list[str] = []
        self._file = file
        self._parts = _parts_of(file)
        self._first, self._remark = self._opened(self._parts.streams[0]), self._parts.remark
        self.rate: int = self._first.samplerate
        if self.rate not in _RATES:
            raise InputError(f"it is damaged: it states {self.rate:,} samples a second")
        self.header = {name: text for name in _TAGS if (text := one_line(getattr(self._first, name)))}

    def _opened(self, stream: list[Piece]) -> Any:
        import soundfile  # which loads a library that only these encodings need

        try:
            sound = soundfile.SoundFile(Spliced(self._file, stream), "r")
        except soundfile.SoundFileError as error:
            cause = one_line(str(getattr(error, "error_string", error)).rstrip("."))
            raise InputError(f"it is no recording that can be read ({cause}). {_IF_IT_PLAYS}") from error
        sound.seekable = lambda: False  # or soundfile seeks after every block, which spoils the next frames of an MP3
        return sound

    def blocks(self) -> Iterator[Floats]:
        """Yield the sound as one channel. At the end, raise if it is silent or too short."""
        count = 0
        sounding = 0
        stated = 0
        for sound in self._streams():
            stated += sound.frames if sound.frames < _UNKNOWN_LENGTH else 0
            size = min(_BLOCK_SECONDS * self.rate, _MOST_IN_A_BLOCK // sound.channels)
            try:
                while len(block := sound.read(size, "float32", always_2d=True)):
                    mono, count = self._mixed(block), count + len(block)
                    sounding += _sounding(mono, self.rate // 10)
                    yield mono
            except RuntimeError:  # as soundfile's errors are
                self._remark = self._remark or ("" if stated else "it is cut off or damaged")
        length = stated / self.rate if self._parts.seconds is None else self._parts.seconds
        self._judge(count / self.rate, sounding / self.rate, length)

    def _streams(self) -> Iterator[Any]:
        with self._first:
            yield self._first
        for number, stream in enumerate(self._parts.streams[1:], 2):
            with contextlib.suppress(InputError), self._opened(stream) as sound:
                if sound.samplerate == self.rate:
                    yield sound
                    continue
            self._remark = f"its stream {number} is damaged, or has another sample rate"

    def _mixed(self, block: Floats) -> Floats:
        """Channels that cancel each other are not averaged."""
        if not np.abs(block).max() <= _OVERLOAD and (is_wild := _wild_samples(block)).any():
            block = _bridged(block, is_wild)
            self.warnings[:] = ["some of its samples are not numbers, or are far too large; they are left out"]
        if block.shape[1] == 1:
            return block[:, 0]
        mean = block @ np.full(block.shape[1], 1 / block.shape[1], np.float32)
        powers = np.einsum("ij,ij->j", block, block)
        return np.asarray(mean if mean @ mean >= _CANCELLED * powers.mean() else block[:, powers.argmax()])

    def _judge(self, seconds: float, sounding: float, stated: float) -> None:
        read = clock(seconds)
        loss = self._remark
        if stated - seconds > _MISSING:
            loss = f"{loss or 'it is cut off or damaged'}: {read} of its {clock(stated)} could be decoded"
        elif loss or self._parts.is_cut:
            loss = f"{loss or 'it is cut off'}: {read} could be decoded"
        if seconds < LEAST_SECONDS:
            length = loss or f"it lasts {int(10 * seconds) / 10} seconds"
            raise InputError(f"{length}, which is too short to judge: that takes {LEAST_SECONDS:.0f} seconds")
        if sounding < LEAST_SECONDS:
            but = f" but for {int(10 * sounding) / 10} seconds, which is too short to judge" if sounding else ""
            raise InputError(f"it is silent{but}{f'; {loss}' if loss else ''}")
        self.warnings += [f"{loss}; that much is used"] if loss else []


def _parts_of(file: IO[bytes]) -> Streams:
    size = file.seek(0, io.SEEK_END)
    start = read_at(file, 0, 4)
    if not size:
        raise InputError("it is empty")
    if start == b"MThd":
        raise InputError("it is a MIDI file, which has no sound; input.encoding: chroma takes it beside recordings")
    if start in (b"RIFF", b"RIFX", b"FORM"):
        return chunked_parts(file, size)
    if start == b"OggS":
        return ogg_parts(file, size)
    return (start not in (b"fLaC", b"RF64", b"riff") and mp3_parts(file, size)) or Streams([[range(size)]])


def _wild_samples(block: Floats) -> Flags:
    """Tell the samples that are no sound: not numbers, or overloads that stand far above all that is round them."""
    sizes = np.abs(block)
    is_wild = ~(sizes <= _LOUDEST)
    sizes[is_wild] = 0
    times, channels = np.nonzero(sizes > max(_OVERLOAD, _WILD * np.quantile(sizes, 0.95)))
    around = sizes[np.clip(times[:, None] + _ROUND_ABOUT, 0, len(block) - 1), channels[:, None]]
    is_wild[times, channels] = sizes[times, channels] > _WILD * np.quantile(around, 0.75, axis=1)
    return np.asarray(is_wild)


def _bridged(block: Floats, is_wild: Flags) -> Floats:
    """Draw a straight line over the wild samples, since a gap would be a click."""
    block = np.where(is_wild, np.float32(0), block)
    for channel, gaps in zip(block.T, is_wild.T, strict=True):
        if not gaps.all():
            channel[gaps] = np.interp(np.flatnonzero(gaps), np.flatnonzero(~gaps), channel[~gaps])
    return block


def _sounding(sound: Floats, step: int) -> int:
    """Return the number of samples in stretches that are not silent."""
    starts = np.arange(0, len(sound), step)
    is_heard = np.maximum.reduceat(sound, starts) - np.minimum.reduceat(sound, starts) > 2 * _SILENT
    return int(np.diff(starts, append=len(sound)) @ is_heard)
