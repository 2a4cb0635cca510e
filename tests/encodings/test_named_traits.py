"""Traits with musical names: each counts what its name says, and points to the bar that has most of it."""

from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from ncdtree.analysis.excerpts import bars_from, quarters_at
from ncdtree.encodings.chords import score_of
from ncdtree.encodings.named_traits import NAMES, NO_BAR, averaged, named_traits_of, named_traits_of_all
from ncdtree.formats.midi import MIDI
from ncdtree.formats.notation import Metre
from ncdtree.formats.reading import format_of
from ncdtree.formats.table import MUSIC
from ncdtree.formats.timing import Barring, bar_places, timing_of
from ncdtree.questions.describe.traits import place_of
from ncdtree.store.read import read_record
from tests import make
from tests.running import run_here


def abc(*voices, metre="4/4", key="C"):
    body = "".join(f"V:{k}\n{voice}\n" for k, voice in enumerate(voices, 1))
    data = f"X:1\nM:{metre}\nL:1/8\nQ:1/4=100\nK:{key}\n{body}".encode()
    return format_of(MUSIC, data).read(data)


def traits(piece):
    return dict(zip(NAMES, named_traits_of(piece, score_of(piece)), strict=True))


SCALE = "CDEF GABc|" * 4


@pytest.mark.parametrize(
    ("voices", "name", "share"),
    [
        (["c8|" * 10, "C,4 G,,4|" * 10], "falling fourths in the bass", 10 / 19),
        (["c8|" * 10, "C,4 G,,4|" * 10], "repeated notes in the top line", 1),
        (["c8|" * 10, "C,4 G,,4|" * 10], "movement under a held or repeated top note", 1),
        ([SCALE], "rising scales", 20 / 29),
        ([SCALE], "rising semitones in the top line", 8 / 31),
        ([SCALE], "octave leaps in the top line", 3 / 31),
        ([SCALE], "one voice alone", 1),
        ([SCALE], "diatonic passages", 1),
        ([SCALE], "eighth notes", 1),
        ([SCALE], "notes between the beats", 1 / 2),
        ([SCALE], "quick notes (4 to 8 a second)", 0),
        (["C>D E>F G>A B>c|" * 3 + "C8|"], "dotted rhythms", 1 / 2),
        (["(3CDE (3FGA (3CDE (3FGA|" * 2], "triplets", 1),
        (["C D2 E2 F2 G|" * 2], "syncopations", 6 / 10),
        (["CGEG CGEG|" * 2], "Alberti figures", 4 / 13),
        (["CDCD CDCD|" * 2], "trills", 0),
        (["C/4D/4" * 16 + "|"], "trills", 1),
        (["[Cc]2 [Dd]2 [Ee]2 [Ff]2|" * 3], "close spacing (within an octave)", 0),
        (["c2 B2 A4|" * 6, "[C,EG]2 [C,EG]2 [C,EA]4|" * 6], "major seventh chords", 0),
        (["z4 gfed|" * 4, "CDEF G4|" * 4], "octave leaps in the top line", 0),
        (["C2z2 D2E2|" * 5], "half notes", 0),
        (["[C,Ge]4 [CEG]4|" * 4], "wide chords (over an octave in one part)", 1 / 2),
        (["[CEG]4 [EGc]4|[GBdf]4 [Ace]4|" * 4], "major triads", 1 / 2),
        (["[CEG]4 [EGc]4|[GBdf]4 [Ace]4|" * 4], "dominant sevenths", 1 / 4),
        (["[CEG]4 [EGc]4|[GBdf]4 [Ace]4|" * 4], "sixth chords (first inversion)", 1 / 3),
        (["[CEG]4 [EGc]4|[GBdf]4 [Ace]4|" * 4], "block chords", 1),
        (["cdef gfed|" * 2, "CDEF GFED|" * 2], "parallel octaves", 1),
        (["efga bagf|" * 2, "CDEF GFED|" * 2], "parallel thirds and sixths", 1),
        (["cdef gfed|" * 2, "GFED CDEF|" * 2], "contrary motion", 1),
        (["CD E^F ^G^A cC|" * 2], "whole-tone passages", 1),
        (["A2ce a2e2|A2^GB A4|" * 2], "the note G sharp or A flat", 1 / 9),
    ],
)
def test_a_trait_is_the_share_that_one_counts_by_hand(voices, name, share):
    assert traits(abc(*voices))[name]["share"] == pytest.approx(share, abs=1e-3)


def test_the_bar_is_the_printed_one_with_most_of_the_trait():
    found = traits(abc("G2|:" + "C2E2 G2E2|" * 3 + "C2E2 G2E2:|C>D E>F G>A B>c|C8|"))
    assert found["dotted rhythms"]["bar"] == 5
    assert found["trills"]["bar"] == NO_BAR


def test_what_a_piece_cannot_have_is_unknown_and_not_nought():
    assert np.isnan(traits(abc(SCALE))["falling fourths in the bass"]["share"])
    ticks = np.cumsum(np.random.default_rng(0).integers(100, 400, 100)).tolist()
    by_hand = traits(MIDI.read(make.midi([(tick, tick + 90, 60 + tick % 7) for tick in ticks], division=480)))
    assert np.isnan(by_hand["eighth notes"]["share"]) and np.isfinite(by_hand["even rhythms"]["share"])
    drums = traits(MIDI.read(make.midi([(tick, tick + 90, 40, 64, 9) for tick in ticks])))
    assert all(np.isnan(trait["share"]) for trait in drums.values())


def test_no_two_have_one_name():
    assert len(set(NAMES)) == len(NAMES)


def test_a_folder_has_the_mean_of_its_files_and_no_bar():
    pieces = [abc(SCALE), abc("c8|" * 10, "C,4 G,,4|" * 10)]
    (mean,) = named_traits_of_all([averaged([named_traits_of(p, score_of(p)).tobytes() for p in pieces])])
    assert mean["share"][NAMES.index("one voice alone")] == 0.5
    assert mean["share"][NAMES.index("falling fourths in the bass")] == pytest.approx(10 / 19, abs=1e-3)
    assert (mean["bar"] == NO_BAR).all()


def metre(beats, power):
    return b"\xff\x58\x04" + bytes((beats, power, 24, 8))


def with_metres(metres):
    return MIDI.read(make.midi(make.events(make.tune(0), metres), division=96))


def test_a_piece_with_no_bars_is_cited_by_a_note_or_by_its_time():
    notes = [(96 * k, 96 * k + 96, 90 if k in (42, 43) else 60 + k % 5) for k in range(60)]
    late = np.random.default_rng(0).integers(90, size=60).tolist()
    played = [(start + by, end + by, pitch) for (start, end, pitch), by in zip(notes, late, strict=True)]
    tune, performance = (traits(MIDI.read(make.midi(own, division=96))) for own in (notes, played))
    places = [place_of(each["very high notes (above C6)"]) for each in (tune, performance)]
    assert [(at["bar"], at["note"], at["seconds"]) for at in places] == [(None, 41, None), (None, None, 20)]


@pytest.mark.parametrize(
    ("piece", "given"),
    [
        (abc("G2|:" + "C4 E4|" * 3 + "[M:3/4]C2 E4:|C6|"), None),
        (with_metres([(0, metre(2, 2)), (130, metre(3, 2)), (2000, metre(6, 3)), (2300, metre(6, 3))]), None),
        (with_metres([]), Barring(Metre(6, 8), Fraction(1, 2))),
    ],
)
def test_many_times_fall_in_the_bars_that_one_at_a_time_does(piece, given):
    ticks, timing = piece.tracks[0].start, timing_of(piece, given)
    places = bar_places(piece, timing, ticks)
    for k, tick in enumerate(ticks.tolist()):
        bar = next(bars_from(piece, timing, time := quarters_at(piece, tick)))
        assert str(places.number[k]) == bar.number
        assert places.since_first_beat[k] == pytest.approx(float(time - bar.start + bar.offset), abs=1e-6)


def test_dense_and_sparse_results_keep_the_same_table_through_an_update(tmp_path):
    make.collection(tmp_path / "music")
    source = {"paths": ["../music"], "encoding": "style"}
    jobs = [
        make.job(tmp_path / str(k), source, distance=how)
        for k, how in enumerate([{"keep_items": True}, {"neighbours": 4}])
    ]
    for job in jobs:
        run_here(job)
    (tmp_path / "music/leaps/a.mid").write_bytes(make.midi(make.tune(7)))
    dense, sparse = (run_here(job, update=True) for job in jobs)
    pieces = [MIDI.read(Path(path).read_bytes()) for path in dense.files.path]
    expected = np.array([named_traits_of(piece, score_of(piece)) for piece in pieces]).tobytes()
    assert dense.named_traits.tobytes() == sparse.items.named_traits(np.arange(10)).tobytes() == expected


def test_a_table_of_other_columns_is_read_by_their_names(music_job, monkeypatch):
    written = run_here(music_job).named_traits
    monkeypatch.setattr("ncdtree.store.named_traits.NAMES", ["a later trait", *NAMES[:0:-1]])
    read = read_record(music_job.parent / "out/result.h5").named_traits
    assert (
        np.isnan(read["share"][:, 0]).all() and read["share"][:, 1:].tobytes() == written["share"][:, :0:-1].tobytes()
    )
    assert (read["bar"] == NO_BAR).all()
