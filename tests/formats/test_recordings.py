"""Reading recordings: every format, rate, depth and number of channels, and every way in which one is unusable."""

import io
import select
import socket
import tracemalloc
import warnings
import zipfile

import mutagen
import mutagen.id3
import numpy as np
import pytest
import soundfile

import ncdtree
from ncdtree.distance.chroma_alignment import FIELDS, savings, sounding_frames
from ncdtree.encodings.audio.chroma import CHROMA
from ncdtree.encodings.audio.spectra import spectra
from ncdtree.encodings.audio.timbre import TIMBRE
from ncdtree.encodings.files import encode_bytes, encode_files
from ncdtree.formats.audio.recording import Recording
from tests import make
from tests.running import command, patched
from tests.sounds import RATE, as_file, by_ffmpeg, sound, write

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
    assert np.concatenate(list(Recording(io.BytesIO(data)).blocks())) == pytest.approx(whole, abs=1e-4)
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
    tags = {"title": "<Air>", "artist": "Quartet", "date": "1962", "codec": suffix}
    assert plain == packed and plain.header == tags | {key: plain.header[key] for key in ("bit_rate", "hiss")}
    assert int(plain.header["bit_rate"]) == pytest.approx(8e-3 * path.stat().st_size / 24, rel=0.05)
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
def test_silence_and_a_short_clip_each_get_their_message(tmp_path, encoding):
    def fault(name, samples):
        return encode_files(encoding, [write(tmp_path / name, samples)]).faults[0]

    assert fault("a.wav", np.full(9 * RATE, 0.5)).endswith("a.wav: it is silent")
    assert "silent but for 1.0 seconds" in fault("b.flac", np.append(np.zeros(9 * RATE), sound(0)[:RATE]))
    assert "lasts 2.0 seconds, which is too short to judge" in fault("c.wav", sound(0)[: 2 * RATE])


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
    louder_later = as_file(loud_then_quiet[::-1].copy(), RATE, "mp3")
    unclosed = wav[:4] + bytes(4) + wav[8:40] + bytes(4) + wav[44:-2]
    piped = wav[:4] + b"\xff" * 4 + wav[8:40] + b"\xff" * 4 + wav[44:-2]
    padded = (tag + bytes(700) + mp3, mp3 + b"TAG" + bytes(125), mp3 + bytes(5_000))
    for data in (unstated, louder_later[louder_later.index(mp3[:2], 100) :], *padded, unclosed, piped):
        assert seconds_of(data) == (24, [])
    faster = as_file(sound(0, rate=22_050), 22_050, "mp3")
    stereo = as_file(np.outer(sound(0), [1, 0.5]), RATE, "mp3")
    for data in (mp3 + mp3, tag + mp3 + tag + mp3, mp3 + faster, mp3 + stereo, ogg + as_file(sound(1), RATE, "ogg")):
        assert seconds_of(data) == (48, [])
    faster = as_file(sound(0, rate=48_000), 48_000, "ogg")
    stereo = as_file(np.outer(sound(0), [1, 0.5]), RATE, "ogg")
    opus = as_file(sound(0), RATE, "ogg", "OPUS")
    for data in (ogg + faster, ogg + stereo, ogg + opus, opus + ogg):
        assert seconds_of(data) == (48, [])
    assert seconds_of(faster + stereo + ogg) == (72, [])
    seconds, (warning,) = seconds_of(ogg + faster[: len(faster) // 2])
    assert 30 < seconds < 40 and "cut off" in warning and not capfd.readouterr().err


@pytest.mark.parametrize("suffix", ["wav", "rf64", "aiff"])
def test_joined_files_that_each_state_their_end_are_read_whole(suffix):
    first = as_file(sound(0), RATE, suffix)
    second = as_file(np.outer(sound(1, rate=22_050), [1, 0.5]), 22_050, suffix, "PCM_24")
    assert seconds_of(first + second + first) == (72, [])
    whole = as_file(np.concatenate([sound(0), sound(1)]), RATE, suffix)
    assert distance(CHROMA.encode(first + second), CHROMA.encode(whole)) < 0.1


def test_a_wav_file_may_run_on_beyond_its_stated_end_with_sound_or_with_a_tag():
    wav, shorter = (as_file(sound(0)[:stop], RATE, "wav") for stop in (None, 8 * RATE))
    assert CHROMA.encode(shorter[:44] + wav[44:]).views == CHROMA.encode(wav).views
    for tag in (b"ID3\3\0\0\0\x10\0\0", b"id3 \0\0\4\0"):
        assert seconds_of(wav + tag + bytes(1 << 18)) == (24, [])


def test_a_part_at_another_rate_keeps_its_pitch():
    first, second = (as_file(sound(0, rate=rate, bars=6), rate, "mp3") for rate in (RATE, 44_100))
    assert distance(CHROMA.encode(first + second), CHROMA.encode(first + first)) < 0.1


def test_a_header_with_a_wrong_length_loses_nothing_and_hides_no_cut():
    flac = bytearray(as_file(sound(0), RATE, "flac"))
    assert int.from_bytes(flac[22:26]) == len(sound(0))
    flac[22:26] = (6 * RATE).to_bytes(4)
    assert seconds_of(bytes(flac)) == (24, [])
    for data in (as_file(sound(0), RATE, "rf64"), as_file(sound(0), RATE, "w64"), as_file(sound(0), RATE, "caf")):
        seconds, (warning,) = seconds_of(data[: len(data) * 3 // 4])
        assert seconds == 18 and "cut off" in warning


OTHERS = [
    *(("m4a", "mp4", "aac"), ("m4a", "mp4", "alac"), ("aac", "adts", "aac"), ("webm", "webm", "libopus")),
    *(("wma", "asf", "wmav2"), ("oga", "ogg", "flac"), ("wv", "wv", "wavpack"), ("mka", "matroska", "flac")),
]


@pytest.mark.parametrize(("suffix", "container", "codec"), OTHERS)
def test_whatever_ffmpeg_decodes_is_read_with_its_tags_and_its_cut_is_told(tmp_path, capfd, suffix, container, codec):
    tags = {"title": "Café", "artist": "Zoë Ek", "album": "Shore", "date": "1987", "genre": "Jazz"}
    path = tmp_path / f"a.{suffix}"
    data = by_ffmpeg(sound(0), container, codec, tags=tags | {"track": "3/12"}, picture=container == "mp4")
    path.write_bytes(data)
    item = encode_files(CHROMA, [path])
    assert not item.warnings and not item.faults and distance(item, CHROMA.encode(as_file(sound(0), RATE, "wav"))) < 0.1
    assert item.header.pop("codec") == codec.removeprefix("lib") and 30 < int(item.header.pop("bit_rate")) < 400
    assert float(item.header.pop("hiss")) < 0
    assert item.header == ({} if container == "adts" else tags | {"tracknumber": "3"})
    path.write_bytes(data[: len(data) * 2 // 3])
    cut = encode_files(CHROMA, [path])
    (told,) = cut.warnings + cut.faults  # an M4A file has its index at its end
    assert "cut off" in told and bool(cut.faults) == (container == "mp4") and not capfd.readouterr().err


@pytest.mark.parametrize(("suffix", "container", "codec"), [("mp3", "mp3", "mp3"), ("flac", "flac", "flac"), OTHERS[0]])
def test_several_artists_and_genres_are_kept(tmp_path, suffix, container, codec):
    (path := tmp_path / f"a.{suffix}").write_bytes(by_ffmpeg(sound(0, bars=3), container, codec))
    file = mutagen.File(path, easy=True)
    file.update(artist=["Ann Ek", "Bo Lund"], genre=["Jazz", "Folk"])
    file.save()
    header = encode_files(TIMBRE, [path]).header
    assert (header["artist"], header["genre"]) == ("Ann Ek; Bo Lund", "Jazz; Folk")


def test_tags_of_every_age_are_read(tmp_path):
    def header_of(data):
        return Recording(io.BytesIO(data)).header

    def id3(**frames):
        tag = mutagen.id3.ID3()
        for name, text in frames.items():
            tag.add(mutagen.id3.Frames[name](text=text))
        tag.save(data := io.BytesIO())
        return data.getvalue()

    def with_chunk(name, content):
        chunk = name + len(content).to_bytes(4, "little") + content + bytes(len(content) % 2)
        return b"RIFF" + (len(wav) - 8 + len(chunk)).to_bytes(4, "little") + wav[8:] + chunk

    mp3, wav = (as_file(sound(0, bars=3), RATE, suffix) for suffix in ("mp3", "wav"))
    first_version = b"TAG" + b"".join(text.encode("latin-1").ljust(30, b"\0") for text in ("Café", "Zoë Ek", ""))
    old = header_of(mp3 + first_version + b"1987" + bytes(30) + b"\x08")
    assert old == {"title": "Café", "artist": "Zoë Ek", "date": "1987", "genre": "Jazz", "codec": "mp3"}
    assert header_of(id3(TCON="(8)") + mp3)["genre"] == "Jazz"
    assert header_of(id3(TIT2="Tide") + id3(TALB="Shore") + mp3).items() >= {"title": "Tide", "album": "Shore"}.items()
    assert header_of(with_chunk(b"id3 ", id3(TIT2="Tide", TRCK="3")))["tracknumber"] == "3"
    assert header_of(with_chunk(b"LIST", b"INFOINAM\6\0\0\0Caf\xe9\0\0"))["title"] == "Café"


def test_a_playlist_with_a_recordings_name_opens_nothing_else(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(real := tmp_path / "real.mp3", sound(0))
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"http://127.0.0.1:{server.getsockname()[1]}/real.mp3"
        streams = (
            f"#EXTM3U\n#EXT-X-TARGETDURATION:30\n#EXTINF:24,\n{each}\n#EXT-X-ENDLIST\n" for each in (real, address)
        )
        for text in ("ffconcat version 1.0\nfile real.mp3\n", *streams, address):
            (tmp_path / "list.mp3").write_text(text)
            assert "list.mp3: it is no recording" in encode_files(CHROMA, [tmp_path / "list.mp3"]).faults[0]
        assert not select.select([server], [], [], 0)[0]


def test_a_job_of_midi_files_loads_no_decoder(music_job):
    loaded = "import atexit, sys; atexit.register(lambda: print('loaded:', {'av', 'tinytag'} & set(sys.modules)))"
    assert "loaded: set()" in command("run", music_job, program=patched(loaded)).stdout


SECONDS = {"aac.m4a": 8, "ogg-flac.oga": 8, "cover-as-theora.ogg": 8, "zero-data-size.wav": 8, "depth12.flac": 7}
SECONDS |= {"joined-mono-stereo.mp3": 16.1, "stale-length.flac": 8, "cut.flac": 6.7, "cut-rf64.wav": 6}


@pytest.mark.parametrize("name", SECONDS)
def test_the_ordinary_recordings_of_the_reference_data(data, name):
    recording = Recording(io.BytesIO((data / "ordinary/sound" / name).read_bytes()))
    assert sum(map(len, recording.blocks())) / recording.rate == pytest.approx(SECONDS[name], abs=0.07)
    assert len(recording.warnings) == name.startswith("cut")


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
