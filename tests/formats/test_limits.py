"""A limit that changes what is read gives one warning, and a file just within it gives none."""

import pytest

from ncdtree.errors import InputError
from tests.make import events, midi, quantity, tempo
from tests.running import run_here
from tests.scores import abc, barline, e, faults, kern, m, mei, musicxml, n, read
from trials.mangling import read_both_ways


def test_a_warning_that_quotes_binary_bytes_is_short_and_can_be_saved(music_job):
    (music_job.parent / "music/odd.abc").write_bytes(b"X:1\0" + b"\1" * 500 + b"\nL:1/8\nK:C\nCDEF GABc (975CDE|]\n")
    (warning,) = (w for w in run_here(music_job, "input.formats=all").warnings if "the tuplet (975" in w)
    assert "in tune 1\\x00\\x01" in warning and warning.isprintable() and len(warning.partition("odd.abc")[2]) < 200


def beyond(limit, value, score):
    """Return the piece that a value gives, having checked that the limit itself gives no warning."""
    assert read(score(limit)).warnings == []
    return read(score(value))


def lengths(piece):
    return [int(ticks) / piece.ticks_per_beat for track in piece.tracks for ticks in track.end - track.start]


def backup(length=12):
    return f"<backup><duration>{length}</duration></backup>"


def in_divisions(count, *bars):
    return musicxml(bars).replace(b">12</divisions>", b">%d</divisions>" % count)


TEMPOS = {
    " in bar 2": lambda q: musicxml([n("C4"), *[f'<sound tempo="{q}"/>' + n("D4")] * 2]),
    " in bar 7": lambda q: mei(m(e("c4"), more='n="7"', marks=f'<tempo tstamp="1" midi.bpm="{q}"/>')),
    " in bar 1 of tune 3": lambda q: abc("C|", f"Q:1/4={q}\nK:C", number=3),
    " in bar 1": lambda q: kern("=1;2c;==", f"*M2/4 *MM{q}"),
}


@pytest.mark.parametrize("place", TEMPOS)
@pytest.mark.parametrize(("limit", "tempo"), [(4, 3), (10_000, 10_001)])
def test_a_tempo_out_of_range_is_ignored(place, limit, tempo):
    piece = beyond(limit, tempo, TEMPOS[place])
    assert piece.warnings == [
        f"a tempo{place} is {tempo:,} quarter notes a minute, and the limits are 4 and 10,000, so it was ignored"
    ]
    assert piece.tempos == {0: 500_000}


def test_an_overlong_note_is_left_out():
    piece = beyond(4_194_303, 4_194_304, lambda length: musicxml([n("C4"), n("D4", 12 * length)]))
    assert faults(piece) == [
        "a note in bar 2 lasts 4,194,304 quarter notes, and the limit is 4,194,303, so it was left out"
    ]
    assert lengths(piece) == [1]


def test_a_score_that_a_limit_leaves_with_no_notes_says_why():
    with pytest.raises(InputError, match="it has no notes; a note in bar 1 lasts 4,194,304"):
        read(musicxml([n("D4", 12 * 4_194_304)]))


def test_a_rhythm_finer_than_the_grid_is_rounded():
    piece = beyond(55_440, 55_441, lambda count: in_divisions(count, n("C4", count), n("D4", 1) + n("E4", 1)))
    assert piece.warnings == [
        "a rhythm in bar 2 does not fit the finest grid, of 55,440 steps to a quarter note, "
        "so notes were moved to the nearest step"
    ]
    assert piece.ticks_per_beat == 55_440


@pytest.mark.parametrize("times", [100, 999_999_999])
def test_a_repeat_is_played_99_times_at_most(times):
    def score(times):
        return musicxml([n("C4") + barline("right", f'<repeat direction="backward" times="{times}"/>')] * 2)

    piece = beyond(99, times, score)
    assert piece.warnings == [
        f"a repeat in bar 1 is to be played {times:,} times, and the limit is 99, so it was read as 99 times"
    ]
    assert len(lengths(piece)) == 2 * 99


ENDINGS = {
    "MusicXML": lambda k: musicxml([n("C4"), barline("left", f'<ending number="1, {k}" type="start"/>') + n("D4")]),
    "MusicXML's text": lambda k: musicxml([n("C4"), barline("left", f'<ending type="start">{k}.</ending>') + n("D4")]),
    "MEI": lambda k: mei(m(e("c4")), f'<ending n="{k}">', m(e("d4"), more='n="2"'), "</ending>"),
}


@pytest.mark.parametrize("kind", ENDINGS)
def test_the_number_of_an_ending_has_two_digits(kind):
    assert beyond(99, 100, ENDINGS[kind]).warnings == [
        "an ending in bar 2 has the number 100, and the limit is 2 digits, "
        "so it was read as several numbers of up to 2 digits"
    ]


def test_a_part_has_16_staves_at_most():
    def score(count):
        return musicxml([backup().join(n("C4", 12, f"<staff>{k + 1}</staff>") for k in range(count))])

    piece = beyond(16, 17, score)
    assert piece.warnings == [
        "a note in bar 1 is on staff 17 of its part, and the limit is 16 staves, so it was put on another staff"
    ]
    assert (len(piece.tracks), len(lengths(piece))) == (16, 17)


DOTS = {
    " in bar 5": lambda dots: mei(m(e("c4", 4, f'dots="{dots}"') * 2, more='n="5"')),
    " on line 5": lambda dots: kern(f"=1;4{'.' * dots}c;4{'.' * dots}d;=="),
}


@pytest.mark.parametrize("place", DOTS)
def test_a_note_has_8_dots_at_most(place):
    piece = beyond(8, 9, DOTS[place])
    assert piece.warnings == [f"a note value{place} has 9 dots, and the limit is 8, so it was read with 8"]
    assert lengths(piece) == [2 - 1 / 256] * 2


CUT = "so the rest of it was ignored"


@pytest.mark.parametrize(
    ("line", "limit", "value", "name", "outcome"),
    [
        ("{}", "C9999", "C10000", "length", f"4 digits in a number, {CUT}"),
        ("{}", "z3/9999", "z3/10000", "length", f"4 digits in a number, {CUT}"),
        ("{}", "[CE]9999", "[CE]10000", "length", f"4 digits in a number, {CUT}"),
        ("[C{}]", "E9999", "E10000", "length", f"4 digits in a number, {CUT}"),
        ("{}", "C//////", "C///////", "length", f"6 slashes, {CUT}"),
        ("{}", "Z9999", "Z10000", "multi-bar rest", f"4 digits, {CUT}"),
        ("{}CDE", "(99", "(100", "tuplet", f"2 digits in a number, {CUT}"),
        ("{}CDE", "(3:99", "(3:100", "tuplet", f"2 digits in a number, {CUT}"),
        ("{}CDE", "(3::99", "(3::100", "tuplet", f"2 digits in a number, {CUT}"),
        ("C|{}D:", "1-9", "1-10", "ending", f"1 digit in a number, {CUT}"),
        ("C {}D:", "[9", "[10", "ending", f"1 digit in a number, {CUT}"),
        ("C{}D", ">>>", ">>>>", "broken rhythm", "3 signs, so it was read as several broken rhythms"),
        ("{}", "^^C", "^^^C", "note", "2 sharps or flats, so it was read with 2"),
        ("[K:C {}]", "transpose=001", "transpose=0012", "setting", f"3 digits, {CUT}"),
        ("\n%%{}\n", "MIDI transpose 001", "MIDI transpose 0012", "setting", f"3 digits, {CUT}"),
    ],
)
def test_abc_takes_so_many_digits_and_signs(line, limit, value, name, outcome):
    piece = beyond(limit, value, lambda text: abc("C|" + f"{line.format(text)}|C|" * 2, "M:none\nK:C", 4))
    assert piece.warnings == [f"the {name} {value} in tune 4 goes over the limit of {outcome}"]


def test_text_in_abc_is_held_to_no_limit():
    assert not faults(
        read(abc('"C12345"C!^^^C!D{E12345}[r:Z12345]["A12345"CE]| % C12345\nw: a12345', "M:none\nN:octave=1234\nK:C"))
    )


def midi_beyond(limit, value, file):
    """The same as `beyond`, having checked that the two readers agree."""
    assert "refused" not in (read_both_ways(file(limit)), read_both_ways(file(value)))
    return beyond(limit, value, file)


def track_until(tick):
    """Return a track of one note, which ends at a tick that takes many waits to reach."""
    waits, rest = divmod(tick, 1 << 27)
    return b"\0\x90\x3c\x40" + (quantity(1 << 27) + b"\xc0\0") * waits + quantity(rest) + b"\x80\x3c\0"


@pytest.mark.parametrize(("kind", "limit"), [(1, 1 << 38), (2, 1 << 37)])
def test_midi_has_a_last_tick(kind, limit):
    piece = midi_beyond(limit - 1, limit + 1, lambda tick: midi(*[track_until(tick)] * 2, kind=kind))
    assert piece.warnings == [
        "its notes reach the limit of 274,877,906,944 ticks, so later times were moved back to that tick"
    ]
    assert piece.tracks[1].end.tolist() == [1 << 38]


def test_patterns_are_joined_on_a_finest_grid():
    def file(first):
        return midi(*(events([(0, 1, 60)], [(0, tempo(500 * k))]) for k in (first, first + 1)), kind=2)

    assert midi_beyond(1000, 1001, file).warnings == [
        "the tempo of pattern 2 does not fit the finest grid, of 1,000 steps to a tick, "
        "so events were moved to the nearest step"
    ]


def test_joined_patterns_have_a_slowest_tempo():
    def file(later):
        second = events([(0, 100, 60)], [(0, tempo(10_000)), (50, tempo(later))])
        return midi([(0, 100, 60)], second, kind=2)

    piece = midi_beyond(335_544, 335_545, file)
    assert piece.warnings == [
        "joining its patterns needs a tempo outside the limits of 1 and 16,777,215 microseconds a beat, "
        "so the nearest limit was used"
    ]
    assert max(piece.tempos.values()) == 16_777_215
