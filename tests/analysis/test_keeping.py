"""Which file of a work stays, and which files are flagged."""

from dataclasses import replace

import numpy as np
import pytest

import ncdtree
from ncdtree.analysis.works.junk import without_noise
from ncdtree.analysis.works.note_holding import Copy, holding
from ncdtree.distance.holding import Fit
from ncdtree.examples.variations import cut, performed, transposed
from ncdtree.formats.midi import MIDI
from tests import make, scores, sounds
from tests.curating import dropped, job_of, song, table, write
from tests.running import run_here
from trials.midi_bytes import notes_as_midi
from trials.spoilt import JUNK, followed_by, junk, with_noise, with_wrong_notes


def slower(piece):
    return replace(piece, tracks=[t._replace(start=3 * t.start // 2, end=3 * t.end // 2) for t in piece.tracks])


def with_another_tune(piece):
    return replace(piece, tracks=[song(99).tracks[0], *piece.tracks[1:]])


@pytest.mark.parametrize(
    ("changed", "in_the_original", "of_the_original"),
    [
        (lambda piece: slower(transposed(piece, 3)), Fit.EQUAL, Fit.EQUAL),
        (lambda piece: with_wrong_notes(piece, 0.03, np.random.default_rng(0)), Fit.EQUAL, Fit.EQUAL),
        (lambda piece: replace(piece, tracks=piece.tracks[:2]), Fit.THINNER, Fit.NONE),
        (lambda piece: cut(piece, 0, 0.6), Fit.CUT, Fit.NONE),
        (lambda piece: followed_by(piece, song(1), 2), Fit.NONE, Fit.PADDED),
        (lambda piece: followed_by(cut(piece, 0, 0.8), cut(song(1), 0, 0.2)), Fit.NONE, Fit.NONE),
        (with_another_tune, Fit.NONE, Fit.NONE),
        (lambda piece: performed(piece, np.random.default_rng(0)), Fit.NONE, Fit.NONE),
    ],
    ids=["key and tempo", "wrong notes", "thinner", "cut", "medley", "other ending", "other tune", "performed"],
)
def test_what_a_copy_and_its_original_hold_of_each_other(changed, in_the_original, of_the_original):
    original = Copy(song(0))
    copy = Copy(changed(song(0)))
    assert (holding(copy, original).fit, holding(original, copy).fit) == (in_the_original, of_the_original)


def test_one_other_note_makes_a_short_tune_a_variant():
    notes = make.tune(0, (-4, -2, -1, 1, 2, 3), 60)
    tune, variant = (Copy(MIDI.read(make.midi(own))) for own in (notes, [*notes[:-1], (*notes[-1][:2], 90, 64)]))
    assert holding(variant, tune).fit == holding(tune, variant).fit == Fit.NONE


@pytest.fixture(scope="module")
def rows(tmp_path_factory):
    """Each worse copy has the shorter name, which would win a tie."""
    rng = np.random.default_rng(0)
    whole = notes_as_midi(song(6))
    worse = {
        "0 wrong": with_wrong_notes(song(0), 0.02, rng),
        "1 noise": with_noise(song(1), 0.2, rng),
        "2 cut": cut(song(2), 0, 0.85),
        "3 thin": replace(song(3), tracks=song(3).tracks[:2]),
        "4 and 5": followed_by(song(4), song(5), 2),
        "6 broken": whole[: -len(whole) // 50],
        "7 played": performed(song(7), rng),
        "7 played too": performed(song(7), rng),
        "8 and more": followed_by(song(8), cut(song(50), 0, 0.2), 2),
    }
    return table(job_of(tmp_path_factory.mktemp("copies"), worse | {f"{k} the original": song(k) for k in range(9)}))


def test_a_worse_copy_goes_and_the_reason_names_the_file_that_stays(rows):
    reasons = {label: rows[label]["reason"] for label in dropped(rows)}
    assert reasons == {
        "0 wrong": "goes: 0 the original holds its music, and is the cleaner of the two",
        "1 noise": "goes: 1 the original holds its music, and this file is flagged (noise)",
        "2 cut": "goes: 2 the original holds its music, and this file is cut",
        "3 thin": "goes: 3 the original holds its music, and this file lacks a part",
        "6 broken": "goes: 6 the original holds its music, and this file is flagged (cut short)",
    }
    assert rows["0 the original"]["reason"] == "stays: it is the best file of its work, and holds the music of 1 other"
    assert rows["other0"]["reason"] == "stays: it is the only file of its work"


def test_a_medley_and_its_songs_all_stay_and_so_does_each_performance(rows):
    assert len({rows[label]["work"] for label in ("4 and 5", "4 the original", "5 the original")}) == 3
    for labels in (("7 played", "7 played too", "7 the original"), ("8 and more", "8 the original")):
        assert {(rows[label]["work"], rows[label]["keep"]) for label in labels} == {(rows[labels[0]]["work"], 1)}


def test_the_copy_that_the_others_agree_with_most_stays(tmp_path):
    rng = np.random.default_rng(0)
    copies = {f"{k}": with_wrong_notes(song(0), 0.01, rng) for k in range(3)}
    rows = table(job_of(tmp_path, copies | {"the original": song(0)}))
    assert dropped(rows) == ["0", "1", "2"] and "more like the work's other files" in rows["0"]["reason"]


def test_a_scale_is_not_joy_to_the_world(tmp_path):
    pitches = [72, 71, 69, 67, 65, 64, 62, 60]
    rhythms = {
        "scale": [96] * 8,
        "joy": [96, 72, 24, 144, 48, 96, 96, 144],
        "slow joy": [192, 144, 48, 288, 96, 192, 192, 288],
    }
    ends = {name: np.cumsum([0, *ticks]).tolist() for name, ticks in rhythms.items()}
    notes = {name: list(zip(own[:-1], own[1:], pitches, strict=True)) for name, own in ends.items()}
    rows = table(job_of(tmp_path, {name: make.midi(own) for name, own in notes.items()}))
    assert dropped(rows) == ["slow joy"] and rows["scale"]["work"] != rows["joy"]["work"]


def test_junk_of_each_kind_is_flagged_and_can_be_left_out(tmp_path):
    rng = np.random.default_rng(1)
    files = {kind: junk(kind, song(k), rng) for k, kind in enumerate(JUNK)} | {"unreadable": b"MThd"}
    rows = table(job_of(tmp_path, files))
    assert all(kind in rows[kind]["flags"] for kind in files)
    assert not any(row["flags"] for label, row in rows.items() if label not in files)
    assert not dropped(rows) and rows["unreadable"]["reason"].startswith("stays: it could not be read")
    assert len({row["work"] for row in rows.values()}) == len(rows)
    result = tmp_path / "out/result.h5"
    with pytest.warns(UserWarning, match="could not be read and are not listed.*unreadable"):
        assert len(ncdtree.export(result, "manifest", kept=True).splitlines()) == 1 + 8 + len(JUNK)
    assert len(ncdtree.export(result, "manifest", kept=True, no_junk=True).splitlines()) == 1 + 8


def test_real_pieces_are_not_flagged(data):
    files = [*sorted(data.glob("composers/*/*"))[::3], *sorted(data.glob("genres/*/*"))]
    assert [
        file.name
        for file in files
        if without_noise(MIDI.shortcut(file.read_bytes()) or MIDI.read(file.read_bytes()))[1]
    ] == []


def test_a_score_stays_before_its_midi_file_unless_the_job_prefers_that(tmp_path):
    steps = np.random.default_rng(0).integers(7, size=60).tolist()
    score = scores.in_formats([f"{'CDEFGAB'[step]}4" for step in steps])["krn"]
    twin = make.midi([(96 * k, 96 * k + 96, (60, 62, 64, 65, 67, 69, 71)[step]) for k, step in enumerate(steps)])
    job = job_of(tmp_path, {"a": twin, "the score.krn": score})
    assert dropped(table(job)) == ["a"]
    rows = table(job, "works.prefer=[midi]")
    assert dropped(rows) == ["the score"] and "works.prefer" in rows["the score"]["reason"]


def test_of_recordings_only_a_worse_copy_of_the_same_sound_goes(tmp_path):
    sound = [sounds.sound(seed) for seed in range(8)]
    hiss = np.random.default_rng(0).normal(0, 0.01, len(sound[1]))
    for seed, samples in enumerate(sound):
        sounds.write(tmp_path / f"music/{seed} the original.flac", samples)
    write(tmp_path / "music", {"0 lossy.m4a": sounds.by_ffmpeg(sound[0], "ipod", "aac")})
    sounds.write(tmp_path / "music/1 hiss.flac", sound[1] + hiss)
    sounds.write(tmp_path / "music/2 silence.flac", np.pad(sound[2], (0, 20 * sounds.RATE)))
    sounds.write(tmp_path / "music/3 cover.flac", sounds.sound(3, speed=1.05))
    job = make.job(tmp_path, {"paths": "music", "encoding": "chroma"}, search={"max_rounds": 1})
    rows = table(job)
    assert dropped(rows) == ["0 lossy", "1 hiss", "2 silence"]
    assert rows["3 cover"]["work"] == rows["3 the original"]["work"]
    assert dropped(table(job, "works.prefer=[lossy]")) == ["0 the original", "1 hiss", "2 silence"]


@pytest.mark.slow
def test_the_ordinary_recordings_keep_their_best_copies(data, tmp_path):
    for name in ("lossless", "silence"):
        run_here(
            make.job(tmp_path / name, {"paths": str(data / "ordinary" / name), "encoding": "chroma", "formats": "all"})
        )
    lossless, silence = (ncdtree.works(tmp_path / name / "out/result.h5") for name in ("lossless", "silence"))
    kept = [row for row in lossless["items"] if row["keep"]]
    assert len({row["work"] for row in lossless["items"]}) == len(kept) == 6
    assert all(row["path"].endswith(".flac") for row in kept)
    assert [row["label"] for row in silence["items"] if not row["keep"]] == ["song0-then-silence"]
    assert [row["kind"] for row in silence["pairs"]] == ["version"]
