"""A recording, decoded a block at a time, so that a long one needs little memory."""

from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from ncdtree.arrays import Floats
from ncdtree.errors import InputError
from ncdtree.formats.audio.damage import is_cut_off, mp3_frames, states_its_length
from ncdtree.formats.not_read import TO_FLAC
from ncdtree.formats.notation import one_line
from ncdtree.words import clock

LEAST_SECONDS = 5.0
_BLOCK_SECONDS, _MOST_IN_A_BLOCK = 4, 1 << 21  # the second in samples of all channels
_RATES = range(1_000, 800_001)
_TAGS = ("title", "artist", "album", "date", "genre", "tracknumber")
_SILENT = 1e-4  # of full scale: a little above the dither of 16 bits
_LOUDEST, _CANCELLED = 1e6, 0.01  # a sample; the share of the channels' power that is left in their mean
_MISSING = 0.5  # seconds; less may be an encoder's padding
_UNKNOWN_LENGTH = 1 << 62


class Recording:
    """Its sound can be gone through once. After that, `warnings` and `seconds` are known."""

    def __init__(self, file: IO[bytes]) -> None:
        import soundfile  # which loads a library that only these encodings need

        self.warnings: list[str] = []
        self.seconds, self._fault, self._is_cut = 0.0, soundfile.SoundFileError, is_cut_off(file)
        (self._whole_until, self._has_junk), states_length = mp3_frames(file), states_its_length(file)
        file.seek(0)
        try:
            self._sound = soundfile.SoundFile(_Nameless(file))
        except soundfile.SoundFileError as error:
            cause = str(getattr(error, "error_string", error)).rstrip(".")
            raise InputError(
                f"it is no recording that can be read ({one_line(cause)}). If such files play elsewhere, {TO_FLAC}"
            ) from error
        # soundfile seeks after every block unless it cannot, and a seek spoils the next frames of an MP3.
        self._sound.seekable = lambda: False
        self.rate: int = self._sound.samplerate
        if self.rate not in _RATES:
            raise InputError(f"it is damaged: it states {self.rate:,} samples a second")
        is_stated = self._sound.frames < _UNKNOWN_LENGTH and (states_length or self._sound.format != "MP3")
        self._stated = self._sound.frames / self.rate if is_stated else 0.0
        self.header = {name: text for name in _TAGS if (text := one_line(getattr(self._sound, name)))}

    def blocks(self) -> Iterator[Floats]:
        """Yield the sound as one channel. At the end, raise if it is silent or too short."""
        size, count, sounding = min(_BLOCK_SECONDS * self.rate, _MOST_IN_A_BLOCK // self._sound.channels), 0, 0
        has_failed = False
        with self._sound as sound:
            while True:
                try:
                    block = sound.read(size, "float32", always_2d=True)
                except self._fault:
                    has_failed = True
                    break
                if not len(block):
                    break
                mono, count = self._mixed(block), count + len(block)
                sounding += _sounding(mono, self.rate // 10)
                yield mono
        self.seconds = count / self.rate
        self._judge(sounding / self.rate, has_failed)

    def _mixed(self, block: Floats) -> Floats:
        """Channels that cancel each other are not averaged."""
        if not np.abs(block).max() <= _LOUDEST:
            block = np.where(np.abs(block) <= _LOUDEST, block, np.float32(0))
            self.warnings[:] = ["some of its samples are not numbers, or are far too large; they count as silence"]
        if block.shape[1] == 1:
            return block[:, 0]
        mean, powers = (
            block @ np.full(block.shape[1], 1 / block.shape[1], np.float32),
            np.einsum("ij,ij->j", block, block),
        )
        return np.asarray(mean if mean @ mean >= _CANCELLED * powers.mean() else block[:, powers.argmax()])

    def _judge(self, sounding: float, has_failed: bool) -> None:
        read, loss = clock(self.seconds), ""
        if self._has_junk:
            loss = f"it is damaged at {clock(self._whole_until)}, and {read} of it could be decoded"
        elif self._stated - self.seconds > _MISSING:
            loss = f"it is cut off or damaged: {read} of its {clock(self._stated)} could be decoded"
        elif self._is_cut or (has_failed and not self._stated):
            loss = f"it is cut off after {read}"
        if self.seconds < LEAST_SECONDS:
            length = loss or f"it lasts {self.seconds:.1f} seconds"
            raise InputError(f"{length}, which is too short to judge: that takes {LEAST_SECONDS:.0f} seconds")
        if sounding < LEAST_SECONDS:
            but = f" but for {sounding:.1f} seconds, which is too short to judge" if sounding else ""
            raise InputError(f"it is silent{but}{f'; {loss}' if loss else ''}")
        self.warnings += [f"{loss}; that much is used"] if loss else []


class _Nameless:
    """A file with no name, so that its content alone decides its format."""

    def __init__(self, file: Any) -> None:
        self._file, self.tell, self.readinto = file, file.tell, file.readinto

    def seek(self, offset: int, whence: int = 0) -> None:
        """A damaged header may send the decoder before the start."""
        self._file.seek(max(offset, 0) if not whence else offset, whence)


def _sounding(sound: Floats, step: int) -> int:
    """Return the number of samples in stretches that are not silent."""
    starts = np.arange(0, len(sound), step)
    is_heard = np.maximum.reduceat(sound, starts) - np.minimum.reduceat(sound, starts) > 2 * _SILENT
    return int(np.diff(starts, append=len(sound)) @ is_heard)
