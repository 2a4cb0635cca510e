"""A new format or encoding needs an entry in its table, and nothing else."""

import numpy as np

from ncdtree.encodings.encoding import Encoding
from ncdtree.encodings.table import ENCODINGS
from ncdtree.formats import table
from ncdtree.formats.format import Format
from ncdtree.formats.midi import MIDI
from ncdtree.formats.midi.read import read_piece
from tests.running import run_here


def test_a_new_format_is_found_and_read_among_the_others(music_job):
    before = run_here(music_job)
    path = music_job.parent / "music/steps/steps1.mid"
    path.with_suffix(".hex").write_text(path.read_bytes().hex())
    path.unlink()
    in_hex = Format("hex", (".hex",), bytes.isalnum, lambda data: read_piece(bytes.fromhex(data.decode())))
    table.MUSIC.append(in_hex)
    try:
        after = run_here(music_job, "input.formats=[midi, hex]", restart=True)
    finally:
        table.MUSIC.remove(in_hex)
    assert after.labels == before.labels and np.array_equal(after.matrix, before.matrix)


def test_a_new_encoding_serves_a_job_and_the_commands(cli, music_job, monkeypatch):
    def views(piece):
        return tuple(column.astype(np.uint8).tobytes() for column in piece.tracks[0][2:4])

    monkeypatch.setitem(
        ENCODINGS,
        "bare",
        Encoding(
            "bare",
            ("pitch", "velocity"),
            [MIDI],
            views,
            purpose="a trial",
            description="as its bare notes",
            compressor="ppmd",
        ),
    )
    record = run_here(music_job, "input.encoding=bare")
    assert list(record.views) == ["pitch", "velocity"] and "compressor: ppmd" in record.config
    assert "encoded as its bare notes" in cli("show", music_job.parent / "out/result.h5", "--methods").out
    piece = music_job.parent / "music/steps/steps1.mid"
    assert "of the result, as steps1." in cli("place", music_job.parent / "out/result.h5", piece).out
