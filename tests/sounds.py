"""Made-up recordings."""

import functools
import io

import av
import numpy as np
import soundfile

from ncdtree.examples.recordings import BANDS, played, song

RATE = BANDS["harp"].rate


def piece(seed, bars=12):
    return song(np.random.default_rng(seed), bars)


@functools.cache
def sound(seed, band="harp", semitones=0.0, speed=1.0, rate=RATE, bars=12):
    """Return a song of two seconds a bar."""
    return played(piece(seed, bars), BANDS[band]._replace(rate=rate), semitones, speed, np.random.default_rng(seed))


def write(path, samples, rate=RATE, subtype=None):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(as_file(samples, rate, path.suffix[1:], subtype))
    return path


def as_file(samples, rate, suffix, subtype=None):
    """Return a sound as libsndfile writes it, which is another library than the one that reads it."""
    channels = 1 if samples.ndim == 1 else samples.shape[1]
    with soundfile.SoundFile(data := io.BytesIO(), "w", rate, channels, subtype, format=suffix) as file:
        for first in range(0, len(samples), rate):  # the Vorbis encoder crashes on a long block
            file.write(samples[first : first + rate])
    return data.getvalue()


def by_ffmpeg(samples, container, codec, rate=RATE, tags=(), picture=False, **options):
    """Return a sound of one channel in any container, perhaps with a cover picture before it."""
    frame = av.AudioFrame.from_ndarray(samples[None].astype(np.float32), "flt", "mono")
    frame.sample_rate, frame.pts = rate, 0
    with av.open(data := io.BytesIO(), "w", format=container, options=options) as file:
        file.metadata.update(tags)
        if picture:
            cover = file.add_stream("png", width=8, height=8, pix_fmt="rgb24")
            cover.disposition = av.stream.Disposition.attached_pic
        stream = file.add_stream(codec, rate, layout="mono", bit_rate=64_000)
        if picture:
            file.mux(cover.encode(av.VideoFrame(8, 8, "rgb24")) + cover.encode(None))
        file.mux(stream.encode(frame) + stream.encode(None))
    return data.getvalue()
