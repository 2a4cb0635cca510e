"""The sound in a file, as FFmpeg decodes it, and the signs that some of it is lost.

FFmpeg gets an open file with no name, and may use no protocol. So the content alone decides the format, and a playlist
that is named like a recording makes it open nothing else.
"""

from collections.abc import Callable, Iterator
from itertools import groupby
from types import SimpleNamespace
from typing import IO

import av
import numpy as np

from ncdtree.arrays import Floats
from ncdtree.errors import InputError
from ncdtree.formats.audio.ends import ends_early, is_tag, next_link, runs_on
from ncdtree.words import clock

_BLOCK_SECONDS, _MOST_IN_A_BLOCK = 4, 1 << 21  # the second in samples of all channels
_RATES = range(1_000, 800_001)
_MISSING = 0.2  # seconds; less may be an encoder's padding
_MAY_STATE_NO_LENGTH = ("mp3", "aac", "ac3", "eac3", "dts", "amr", "mpeg", "ogg")
_OPTIONS = {
    "protocol_whitelist": "none",
    "max_probe_packets": "1",  # to search more of a WAV file for a hidden codec takes longer than to decode a clip
    "max_size": "16384",  # bytes in a packet of WAV
}
_CUT_OFF = "it is cut off"


class Sound:
    """The main stream of sound in a file. Its blocks can be gone through once, and then the rest is known."""

    def __init__(self, file: IO[bytes]) -> None:
        self._is_cut = ends_early(file)
        self._file = file
        self._options = _OPTIONS | {"ignore_length": str(int(runs_on(file)))}
        self._open(0)
        self.rate: int = self._stream.sample_rate
        if self.rate not in _RATES:
            raise InputError(f"it is damaged: it states {self.rate:,} samples a second")
        self.codec: str = self._stream.codec_context.codec.canonical_name
        self.tags: dict[str, str] = self._stream.metadata | self._container.metadata
        self.seconds = 0.0  # that were decoded
        self._stated_seconds = self._stated_length()
        self._nominal_bit_rate = self._stream.bit_rate or 0
        self._may_be_guessed = self._container.format.name in _MAY_STATE_NO_LENGTH
        self._coded_bytes = 0
        self._damaged_at: float | None = None

    def _open(self, start: int) -> None:
        file = self._file
        file.seek(0)
        nameless = SimpleNamespace(read=file.read, seek=_refusing_softly(file), tell=file.tell)
        options = self._options | {"skip_initial_bytes": str(start)}
        try:
            self._container = av.open(nameless, "r", container_options=options, metadata_errors="surrogateescape")
        except av.FFmpegError as error:
            raise InputError("it is no recording that can be read, or it is cut off or damaged") from error
        streams = [stream for stream in self._container.streams.audio if stream.codec_context]
        if not streams:
            raise InputError("it is no recording that can be read: it holds no sound of a known kind")
        self._stream = streams[0]
        self._reached = start  # in the file

    def blocks(self) -> Iterator[Floats]:
        """Yield time x channel, at the rate with which the file begins. Joined files may change their channels."""
        for _, frames in groupby(self._frames(), _kind_of):
            try:
                yield from self._converted(frames)
            except (av.FFmpegError, ValueError):  # a damaged header may ask for an absurd conversion
                self._note_damage()

    @property
    def bit_rate(self) -> float:
        """The bits a second of the sound alone, without tags and pictures."""
        return 8 * self._coded_bytes / self.seconds

    def loss(self) -> str:
        """Say what is amiss with the file, if anything."""
        read = clock(self.seconds)
        if self._stated_seconds - self.seconds > _MISSING and not self._is_length_guessed():
            return f"{_CUT_OFF} or damaged: {read} of its {clock(self._stated_seconds)} could be decoded"
        if self._damaged_at is not None and self.seconds - self._damaged_at > _MISSING:
            return f"it is damaged at {clock(self._damaged_at)}: {read} could be decoded"
        if self._damaged_at is not None:
            return f"{_CUT_OFF} or damaged: {read} could be decoded"
        return f"{_CUT_OFF}: {read} could be decoded" if self._is_cut else ""

    def _frames(self) -> Iterator[av.AudioFrame]:
        while True:
            has_failed = False
            try:
                with self._container:
                    yield from self._decoded()
            except (av.FFmpegError, IndexError):  # the second if a stream appears that the header did not name
                has_failed = True
            if not self._opens_next_link():
                break
        if has_failed:
            self._note_damage()

    def _decoded(self) -> Iterator[av.AudioFrame]:
        """A packet that cannot be decoded is passed over."""
        has_padding = False
        for packet in self._container.demux(self._stream):
            self._coded_bytes += packet.size
            self._reached = max(self._reached, packet.pos or 0)
            if self._is_cut is None and packet.is_corrupt:
                self._is_cut = True
            try:
                frames = packet.decode()
            except av.FFmpegError:
                has_padding = not any(bytes(packet))
                if not (has_padding or is_tag(bytes(packet))):
                    self._note_damage()
                continue
            for frame in frames:
                if has_padding:  # zeros do no harm at the end alone
                    self._note_damage()
                self.seconds += frame.samples / frame.sample_rate
                yield frame

    def _opens_next_link(self) -> bool:
        """FFmpeg stops between joined WAV or AIFF files, and Ogg files that differ in kind. So it is begun again."""
        start = next_link(self._file, self._reached)
        if start is None:
            return False
        try:
            self._open(start)
        except InputError:
            return False
        self._stated_seconds = 0.0  # which FFmpeg took from the last link, at the rate of the first
        return True

    def _converted(self, frames: Iterator[av.AudioFrame]) -> Iterator[Floats]:
        """Frames are short, so they are gathered before they are converted."""
        queue = av.AudioFifo()
        resampler = av.AudioResampler("flt", rate=self.rate)
        size = 0
        for frame in frames:
            size = size or min(_BLOCK_SECONDS * frame.sample_rate, _MOST_IN_A_BLOCK // frame.layout.nb_channels)
            frame.pts = None
            queue.write(frame)
            while queue.samples >= size:
                yield from map(_samples_of, resampler.resample(queue.read(size)))
        if queue.samples:
            yield from map(_samples_of, resampler.resample(queue.read()))
        yield from map(_samples_of, resampler.resample(None))

    def _note_damage(self) -> None:
        if self._damaged_at is None:
            self._damaged_at = self.seconds

    def _stated_length(self) -> float:
        stream = self._stream
        if stream.duration and stream.time_base:
            return float(stream.duration * stream.time_base)
        has_only_sound = len(self._container.streams) == 1
        return (self._container.duration or 0) / av.time_base if has_only_sound else 0.0

    def _is_length_guessed(self) -> bool:
        """Where a file states no length, FFmpeg gives the time that its bytes would take at the first bit rate."""
        implied_bytes = self._nominal_bit_rate * self._stated_seconds / 8
        return self._may_be_guessed and abs(implied_bytes - self._coded_bytes) < 0.02 * self._coded_bytes


def _kind_of(frame: av.AudioFrame) -> tuple[int, str, str]:
    return frame.sample_rate, frame.format.name, frame.layout.name


def _samples_of(frame: av.AudioFrame) -> Floats:
    return np.asarray(frame.to_ndarray(), np.float32).reshape(frame.samples, -1)


def _refusing_softly(file: IO[bytes]) -> Callable[[int, int], int]:
    """Return the file's `seek`, as FFmpeg expects it: a damaged header may name a place that cannot be."""

    def seek(offset: int, whence: int) -> int:
        try:
            return file.seek(offset, whence)
        except (OSError, ValueError):
            return -1

    return seek
