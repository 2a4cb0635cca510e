"""Reading recordings: every format, rate, depth and number of channels, and every way in which one is unusable."""

import io
import shlex
import tracemalloc
import warnings
import zipfile

import numpy as np
import pytest
import soundfile

import ncdtree
from ncdtree.distance.chroma_alignment import FIELDS, savings, sounding_frames
from ncdtree.encodings.audio.chroma import CHROMA
from ncdtree.encodings.audio.spectra import spectra
from ncdtree.encodings.audio.timbre import TIMBRE
from ncdtree.encodings.files import encode_bytes, encode_files
from ncdtree.examples.recordings import as_file
from ncdtree.formats.audio.recording import Recording
from tests import make
from tests.sounds import RATE, sound, write

SUFFIXES = ("wav", "flac", "ogg", "aiff", "mp3")


def distance(a, b):
    """Return how much less a saves on b than b does without its last frame."""
    saved, most = savings([a.views[0], b.views[0][:-FIELDS]], b.views)[:, 0]
    return 1 - saved / most


@pytest.mark.parametrize(
    ("suffix", "subtype", "rate", "channels"),
    [
        *(("wav", "PCM_U8", 8_000, 1), ("wav", "FLOAT", 11_025, 6), ("wav", "ULAW", 8_001, 1), ("w64", None, RATE, 1)),
        *(("flac", "PCM_24", 96_000, 2), ("ogg", "VORBIS", 22_050, 2), ("ogg", "OPUS", RATE, 1)),
        *(("aiff", "PCM_32", 12_345, 2), ("mp3", None, 44_100, 2), ("mp3", None, RATE, 1)),
    ],
)
def test_any_format_gives_the_same_music(tmp_path, capfd, suffix, subtype, rate, channels):
    samples = np.outer(sound(0, rate=rate, bars=6), np.linspace(1, 0.3, channels))
    item = encode_files(CHROMA, [write(tmp_path / f"a.{suffix}", samples, rate, subtype)])
    assert not item.warnings and not item.faults and not capfd.readouterr().err
    assert distance(item, encode_files(CHROMA, [write(tmp_path / "b.wav", sound(0, bars=6))])) < 0.1


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_blocks_are_the_whole_file_and_their_spectra_those_of_each_window(suffix):
    data = as_file(sound(0, rate=22_050, bars=6), 22_050, suffix)
    whole = soundfile.read(io.BytesIO(data), dtype="float32")[0]
    assert np.concatenate(list(Recording(io.BytesIO(data)).blocks())) == pytest.approx(whole, abs=1e-5)
    found = np.concatenate(list(spectra(Recording(io.BytesIO(data)), 0.04, 50, 4_000)))
    windows = np.array([whole[k * 441 :][:882] for k in range((len(whole) - 882) // 441 + 1)])
    windows -= windows.mean(axis=1, keepdims=True)
    assert np.allclose(found, np.abs(np.fft.rfft(windows * np.hanning(882)))[:, :160] / 882, atol=1e-6)


def test_channels_that_cancel_and_samples_that_are_no_numbers(tmp_path):
    plain, spoilt = encode_files(CHROMA, [write(tmp_path / "a.wav", sound(0))]), sound(0).copy()
    assert distance(encode_files(CHROMA, [write(tmp_path / "b.wav", np.outer(sound(0), [1, -1]))]), plain) < 0.01
    spoilt[[500, 90_000]] = np.nan, np.inf
    item = encode_files(CHROMA, [write(tmp_path / "c.wav", spoilt, subtype="FLOAT")])
    assert "not numbers" in item.warnings[0] and distance(item, plain) < 0.05


@pytest.mark.parametrize("suffix", ["flac", "mp3"])
def test_tags_become_metadata_in_an_archive_too(tmp_path, suffix):
    with soundfile.SoundFile(path := tmp_path / f"a.{suffix}", "w", RATE, 1) as file:
        file.title, file.artist, file.date = "<Air>", "Quartet", "1962"
        file.write(sound(0))
    with zipfile.ZipFile(tmp_path / "all.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(path, path.name)
    plain, packed = (encode_files(TIMBRE, [each]) for each in (path, tmp_path / "all.zip" / path.name))
    assert plain == packed and plain.header == {"title": "<Air>", "artist": "Quartet", "date": "1962"}
    assert encode_files(TIMBRE, [path], hash_only=True).sha256 == plain.sha256


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("encoding", [CHROMA, TIMBRE], ids=["chroma", "timbre"])
def test_a_cut_file_is_used_with_a_warning_or_refused(tmp_path, suffix, encoding):
    data, path = as_file(sound(0), RATE, suffix), tmp_path / f"a.{suffix}"
    path.write_bytes(data[: len(data) * 2 // 3])
    (warning,) = (item := encode_files(encoding, [path])).warnings
    assert item.views and warning.startswith(f"{path}: it is cut off") and "0:1" in warning
    for length in (len(data) // 10, 30, 0):
        path.write_bytes(data[:length])
        (fault,) = encode_files(encoding, [path]).faults
        assert fault.startswith(str(path)) and any(words in fault for words in ("cut off", "no recording", "is empty"))


@pytest.mark.parametrize("suffix", ["flac", "ogg", "mp3"])
def test_a_hole_in_the_middle_is_told(suffix):
    data = bytearray(as_file(sound(0), RATE, suffix))
    data[len(data) // 2 : len(data) // 2 + 3_000] = bytes(3_000)
    (warning,) = encode_bytes(CHROMA, "a", bytes(data)).warnings
    assert "damaged" in warning


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_spoilt_headers_never_crash(suffix):
    rng, data = np.random.default_rng(0), np.frombuffer(as_file(sound(0, bars=3), RATE, suffix), np.uint8)
    for _ in range(40):
        spoilt = data.copy()
        spoilt[rng.integers(4, 70, 3)] = rng.integers(256, size=3)
        item = encode_bytes(CHROMA, "a", spoilt.tobytes())
        assert bool(item.views) != bool(item.faults)


@pytest.mark.parametrize("encoding", [CHROMA, TIMBRE], ids=["chroma", "timbre"])
def test_silence_a_short_clip_and_m4a_each_get_their_message(tmp_path, encoding):
    def fault(name, samples):
        return encode_files(encoding, [write(tmp_path / name, samples)]).faults[0]

    assert fault("a.wav", np.full(9 * RATE, 0.5)).endswith("a.wav: it is silent")
    assert "silent but for 1.0 seconds" in fault("b.flac", np.append(np.zeros(9 * RATE), sound(0)[:RATE]))
    assert "lasts 2.0 seconds, which is too short to judge" in fault("c.wav", sound(0)[: 2 * RATE])
    (path := tmp_path / "it's $5.m4a").write_bytes(b"\0\0\0\x20ftypM4A " + bytes(999))
    command = encode_files(encoding, [path]).faults[0].partition("convert it with: ")[2]
    assert shlex.split(command) == ["ffmpeg", "-i", str(path), str(path.with_suffix(".flac"))]


def test_notes_that_chroma_cannot_use_are_refused():
    for notes, message in (
        ([(0, 9_000, 40, 64, 9)], "only drums"),
        ([(0, 99, 60)], "0:00"),
        ([(0, 10**8, 60)], "hours"),
    ):
        assert message in encode_bytes(CHROMA, "a.mid", make.midi(notes)).faults[0]


@pytest.mark.parametrize("encoding", [CHROMA, TIMBRE], ids=["chroma", "timbre"])
def test_a_long_recording_is_never_held_whole(tmp_path, encoding):
    path = write(tmp_path / "a.wav", np.outer(np.tile(sound(0), 10), np.ones(4, np.float32)), subtype="FLOAT")
    tracemalloc.start()
    try:
        assert encode_files(encoding, [path]).views
        assert tracemalloc.get_traced_memory()[1] < path.stat().st_size / 4
    finally:
        tracemalloc.stop()


def seconds_of(data):
    recording = Recording(io.BytesIO(data))
    return round(sum(map(len, recording.blocks())) / recording.rate), recording.warnings


def test_all_of_a_joined_padded_or_unclosed_file_is_read(capfd):
    loud_then_quiet = np.append(np.random.default_rng(0).uniform(-1, 1, 2 * RATE), sound(0)[2 * RATE :] / 99)
    mp3, ogg, wav = (as_file(loud_then_quiet, RATE, suffix) for suffix in ("mp3", "ogg", "wav"))
    unstated, tag = mp3[mp3.index(mp3[:2], 100) :], b"ID3\3\0\0\0\0\0\x0a" + bytes(10)
    assert b"Xing" in mp3[:40] and b"Xing" not in unstated
    for data in (unstated, tag + bytes(700) + mp3, mp3 + b"TAG" + bytes(125)):
        assert seconds_of(data) == (24, [])
    for data in (mp3 + mp3, tag + mp3 + tag + mp3, ogg + as_file(sound(1), RATE, "ogg")):
        assert seconds_of(data) == (48, [])
    assert not capfd.readouterr().err
    for data, words in (
        (wav[:4] + bytes(4) + wav[8:40] + bytes(4) + wav[44:], "not been closed"),
        (mp3 + as_file(sound(0, rate=22_050), 22_050, "mp3"), "change at 0:24"),
        (ogg + as_file(sound(0, rate=22_050), 22_050, "ogg"), "another sample rate"),
    ):
        seconds, (warning,) = seconds_of(data)
        assert seconds == 24 and words in warning


def test_an_offset_and_silence_change_nothing():
    plain, lifted, padded = (
        CHROMA.encode(as_file(samples, RATE, "wav", "FLOAT"))
        for samples in (sound(0) / 9, sound(0) / 9 + 0.5, np.pad(sound(0) / 9, 40 * RATE))
    )
    assert distance(lifted, plain) < 0.01 and distance(padded, plain) < 0.02
    assert sounding_frames(padded.views[0]) - sounding_frames(plain.views[0]) <= 2


@pytest.mark.parametrize(
    ("gain", "wild", "count"), [(1, 30, 1), (1, 9e5, 1), (1, 1e3, 200), (1e-3, 1, 1), (3e4, 9e5, 1)]
)
def test_wild_samples_leave_a_recording_beside_its_original(gain, wild, count):
    original = sound(0, bars=6) * np.float32(gain)
    spoilt = original.copy()
    spoilt[np.random.default_rng(0).integers(len(spoilt), size=count)] = wild
    others = [sound(seed, band, bars=6) for seed in (1, 2) for band in ("harp", "organ")]
    files = [as_file(each, RATE, "wav", "FLOAT") for each in (original, spoilt, *others)]
    with warnings.catch_warnings(record=True, action="always") as told:
        distances = ncdtree.distance_matrix(files, encoding="timbre").matrix[0]
    with_a_copy = ncdtree.distance_matrix(
        [files[0], as_file(original[:-99], RATE, "wav", "FLOAT"), *files[2:]], encoding="timbre"
    )
    assert distances[1] - with_a_copy.matrix[0, 1] < 0.2 * (distances[2:].min() - with_a_copy.matrix[0, 1])
    assert sum("far too large" in str(each.message) for each in told) == (wild > 1)
