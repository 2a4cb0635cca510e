"""A recording, decoded a block at a time, so that a long one needs little memory."""

import io
from collections.abc import Iterator
from typing import IO

import numpy as np

from ncdtree.arrays import Flags, Floats
from ncdtree.errors import InputError

LEAST_SECONDS = 5.0
_SILENT = 1e-4  # of full scale: a little above the dither of 16 bits
_LOUDEST, _CANCELLED = 1e6, 0.01  # a sample; the share of the channels' power that is left in their mean
_OVERLOAD, _WILD = 2.0, 20  # times full scale, which only floats can pass; times the level round about
_GLIMPSE, _NO_HISS = 256, 1e-9  # samples of every tenth of a second; of the mean power
_ROUND_ABOUT = np.arange(-32, 33)  # samples


class Recording:
    """Its sound can be gone through once. After that, its `warnings` and its `header` are whole."""

    def __init__(self, file: IO[bytes]) -> None:
        from ncdtree.formats.audio import decoding, tags  # which load libraries that no other input needs

        file.seek(0)
        if file.read(4) == b"MThd":
            raise InputError("it is a MIDI file, which has no sound; input.encoding: chroma takes it beside recordings")
        if not file.seek(0, io.SEEK_END):
            raise InputError("it is empty")
        lists = tags.lists_in(file)
        self._sound = decoding.Sound(file)
        self.rate = self._sound.rate
        self.header = tags.header_of(self._sound.tags) | lists | {"codec": self._sound.codec}
        self.warnings: list[str] = []

    def blocks(self) -> Iterator[Floats]:
        """Yield the sound as one channel. At the end, raise if it is silent or too short."""
        sounding = 0
        powers = bytearray()
        for block in self._sound.blocks():
            mono = self._mixed(block)
            sounding += _sounding(mono, self.rate // 10)
            powers += _powers(mono, self.rate // 10).tobytes()
            yield mono
        self._judge(self._sound.seconds, sounding / self.rate, self._sound.loss())
        self.header["bit_rate"] = str(round(self._sound.bit_rate / 1_000))
        self.header["hiss"] = _hiss(np.frombuffer(powers, np.float32).reshape(-1, 2))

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

    def _judge(self, seconds: float, sounding: float, loss: str) -> None:
        if round(seconds, 6) < LEAST_SECONDS:
            length = loss or f"it lasts {int(10 * seconds) / 10} seconds"
            raise InputError(f"{length}, which is too short to judge: that takes {LEAST_SECONDS:.0f} seconds")
        if sounding < LEAST_SECONDS:
            but = f" but for {int(10 * sounding) / 10} seconds, which is too short to judge" if sounding else ""
            raise InputError(f"it is silent{but}{f'; {loss}' if loss else ''}")
        if loss:
            self.warnings.append(f"{loss}; that much is used")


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


def _powers(sound: Floats, step: int) -> Floats:
    """Return two columns, for a glimpse at every step: its power, and that of its highest frequencies."""
    glimpses = sound[: len(sound) // step * step].reshape(-1, step)[:, :_GLIMPSE]
    highs = np.diff(glimpses, 2)
    return np.column_stack([np.einsum("ij,ij->i", each, each) for each in (glimpses, highs)]).astype(np.float32)


def _hiss(powers: Floats) -> str:
    """Return the usual level of the highest frequencies, in decibels from the mean of all. Added noise raises it."""
    whole, highs = powers.astype(float).T
    return f"{10 * np.log10(np.maximum(highs / max(whole.mean(), 1e-30), _NO_HISS)).mean():.2f}"
