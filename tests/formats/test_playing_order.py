"""Repeats, endings and jumps, in each format's spelling. Each bar is one note, so an order is a word."""

import re

import pytest

from ncdtree.result.warning_kinds import summed_up
from tests.scores import abc, barline, e, faults, kern, m, mei, musicxml, n, names, notes, read, sound, staves

_OPEN, _CLOSE = '<repeat direction="forward"/>', '<repeat direction="backward"/>'
_MUSICXML = {
    "|:": barline("left", _OPEN),
    ":|": barline("right", _CLOSE),
    ":|again": barline("right", '<repeat direction="backward" after-jump="yes"/>'),
    "]": barline("right", '<ending number="" type="stop"/>'),
    "fine": sound(fine="yes"),
    "dc": sound(dacapo="yes"),
}
_NAMED = {"segno": "segno", "coda": "coda", "ds": "dalsegno", "to": "tocoda"}


def in_musicxml(score):
    """Bars are parted by commas. A small letter is half a bar, `ds=a` names its segno, and `to@3` its turn."""

    def spelt(word):
        if word in _MUSICXML:
            return _MUSICXML[word]
        if word[0] == "[":
            return barline("left", f'<ending number="{word[1:]}" type="start"/>')
        if len(word) == 1:
            return n(f"{word.upper()}4", 24 if word.isupper() else 12)
        kind, name, turn = re.fullmatch(r"(\w+)=?(\w*)@?(\d*)", word).groups()
        return sound(**{_NAMED[kind]: name or "x"}, **({"time_only": turn} if turn else {}))

    return musicxml(["".join(map(spelt, bar.split())) for bar in score.split(",")])


ORDERS = {
    "C fine, D dc": "CDC",
    "C, segno D fine, E ds": "CDED",
    "C, segno D to, E ds, coda F": "CDEDF",
    "C to, D dc, E": "CDCE",  # the coda has no sign
    "C, segno=a D, segno=b E, F ds=a": "CDEFDEF",
    "C fine, segno D to, E ds, coda F dc": "CDEDFC",
    "segno C, D fine, E to, F ds, coda G dc": "CDEFCDEGCD",  # the Fine is for the second jump
    "segno C to=b@3, D to=a, E ds, coda=a F ds, coda=b G": "CDECDFCG",
    "segno C to=a, D to=b, E ds, coda=a F ds, coda=b G": "CDECFCDG",
    "C fine, D dc, E dc": "CDCEC",  # a minuet with two trios
    "C fine, D dc, E fine, F dc": "CDCEFE",  # two pieces in one file
    "|: C :|, D fine, |: E :| dc": "CCDEECD",
    "|: C :|again, D fine, |: E :| dc": "CCDEECCD",
    "C, [1 D :|, [2 E fine, F dc": "CDCEFCE",
    "C, [1 D :|again, [2 E fine, F dc": "CDCEFCDCE",
    "C, [1 D fine :|, [2 E, F dc": "CDCEFCD",
    "C, [1 D dc ], [2 E": "CDCE",
    "C, [1-2 D :|, E": "CDCDCE",
    "C, D ] :|, [2 E, F": "CDCEF",
    "C, D :|, [2 E, F": "CDCDEF",
    "C, [1 D :|, [2 |: E ], F :|": "CDCEFEF",
    "C, [1-2 D :|, [3 |: E ], [1 F :|, [2 G": "CDCDCEFEG",
    "c, D, e fine f, G dc": "CDEFGCDE",
    "c segno d, E, f ds": "CDEFDEF",
    "C fine, ds d e": "CDEC",  # words that stand before the notes which they end
    "C fine, d dc e": "CDEC",
}


@pytest.mark.parametrize("score", ORDERS)
def test_musicxml_is_played_in_its_order(score):
    piece = read(in_musicxml(score))
    assert (names(piece), piece.warnings) == (ORDERS[score], [])


def mark(func, beat=3):
    return f'<repeatMark func="{func}" staff="1" tstamp="{beat}"/>'


def half(name, *marks, more=""):
    return m(e(f"{name}4", 2), marks="".join(marks), more=more)


@pytest.mark.parametrize(
    "score",
    [
        in_musicxml("C, segno D to, E ds, coda F"),
        mei(
            half("c"),
            half("d", mark("segno", 1), mark("coda")),
            half("e", mark("dalSegno", 2)),
            half("f", mark("coda", 1)),
        ),
        abc("C2|!segno!D2!dacoda!|!D.S.alcoda!E2||!coda!F2|]"),
        abc("C2|SD2|OE2|!D.S.!|OF2|]"),
        abc("C2!segno!|D2+coda+|E2+D.S.+|+coda+F2|]"),
        kern("*>[A,B,C,B,D];*>A;=1;2c;=2;*>B;2d;*>C;=3;2e;=4;*>D;2f;=="),
    ],
    ids=range(6),
)
def test_one_dal_segno_al_coda_in_every_format(score):
    piece = read(score)
    assert (names(piece), piece.warnings) == ("CDEDF", [])


@pytest.mark.parametrize(
    "score",
    [
        musicxml([n("C4", 24), n("D4") + barline("middle", _CLOSE) + n("E4"), n("F4", 24)]),
        mei(half("c"), m(e("d4") + '<barLine form="rptend"/>' + e("e4")), half("f")),
        abc("C2|D:|E|F2|]"),
        kern("=1;2c;=2;4d;=:|!;4e;=3;2f;=="),
    ],
    ids=range(4),
)
def test_a_repeat_inside_a_bar(score):
    piece = read(score)
    assert staves(piece) == notes("0:60:2 2:62:1 3:60:2 5:62:1 6:64:1 7:65:2") and not piece.warnings
    places = [(bar.number, bar.offset, bar.turn) for bar in piece.notation.bars]
    assert places == [("1", 0, 1), ("2", 0, 1), ("1", 0, 2), ("2", 0, 2), ("2", 1, 1), ("3", 0, 1)]


def test_a_jump_in_one_voice_or_part_is_for_all():
    for score in (
        abc("V:1\nc2|!segno!d2!fine!|e2!D.S.!|]\nV:2\nC2|D2|E2|]"),
        musicxml(
            [n("C5", 24), sound(segno="s") + n("D5", 24) + sound(fine="yes"), n("E5", 24) + sound(dalsegno="s")],
            [n("C4", 24), n("D4", 24), n("E4", 24) + sound(dalsegno="s")],
        ),
    ):
        assert staves(read(score)) == notes("0:72:2 2:74:2 4:76:2 6:74:2", "0:60:2 2:62:2 4:64:2 6:62:2")


def test_all_voices_keep_to_the_parts():
    late = abc("P:A\nV:1\nc2|\nP:B\nV:1\nd2|\nV:2\nD2|", "P:BAB\nK:C")
    assert staves(read(late)) == notes("0:74:2 2:72:2 4:74:2", "0:62:2 4:62:2")
    unlabelled = abc("V:1\nP:A\nc2|\nP:B\nd2|\nV:2\nC2|D2|", "P:BA\nK:C")
    assert staves(read(unlabelled)) == notes("0:74:2 2:72:2", "0:62:2 2:60:2")


@pytest.mark.parametrize("labels", [('n="3" label="1."', 'n="4" label="2."'), ('n="3"', 'n="4"'), ("", "")])
def test_meis_endings_go_by_their_labels_or_their_places(labels):
    first, second = (f"<ending {label}>" for label in labels)
    score = mei(half("c"), first, half("d", more='right="rptend"'), "</ending>", second, half("e"), "</ending>")
    assert names(read(score)) == "CDCE"


def test_an_expansion_orders_only_its_own_section():
    inner = f'<section><expansion plist="#a #a #a"/><section xml:id="a">{half("c")}</section></section>'
    assert names(read(mei(inner, half("d", more='right="rptend"'), half("e")))) == "CCCDDE"


def test_the_order_of_parts_in_abc_has_its_jumps_in_it():
    assert names(read(abc("P:A\nC2!fine!|\nP:B\nD2!D.C.!|]", "P:ABA\nK:C"))) == "CDC"


@pytest.mark.parametrize(
    ("score", "order", "warning"),
    [
        (in_musicxml("C, [1 D :|, [2 E ], [4 F ], G"), "CDCEG", "bar 4 was never played, because the repeats and"),
        (in_musicxml("C to, D dc, E, F, coda G"), "CDCG", "bars 3, 4 were never played"),
        (kern("*>[A,C];*>A;=1;2c;*>B;=2;2d;*>C;=3;2e"), "CE", "bar 2 was never played, because the file's list"),
        (abc("P:A\nC2|\nP:B\nD2|", "P:AA\nK:C", 7), "CC", "bar 2 of tune 7 was never played"),
        (
            mei('<expansion plist="#a"/><section xml:id="a">', half("c"), "</section>", half("d", more='n="9"')),
            "C",
            "bar 9 was never played",
        ),
        (abc("C2|1D2|2E2|]"), "CDCE", "bar 2 of tune 1 closes an ending with no repeat sign"),
        (abc("P:A\nC2|", "P:AXA\nK:C"), "C", "the P: field in tune 1 names part X, which is no label"),
        (kern("*>[A,X];*>A;=1;2c;=2:|!;*>B;2d"), "CCD", 'its list of sections names "X", which is no label'),
    ],
    ids=range(8),
)
def test_an_order_that_cannot_be_right_gets_a_warning(score, order, warning):
    piece = read(score)
    assert names(piece) == order and [told[: len(warning)] for told in faults(piece)] == [warning]


def in_all_formats(*bars):
    """Return scores in 2/4 whose bars have so many eighth notes."""
    return [
        kern(";".join(f"={k};" + ";".join(["8c"] * count) for k, count in enumerate(bars, 1))),
        musicxml([n("C4", 6) * count for count in bars]),
        mei(*(m(e("c4", 8) * count) for count in bars)),
        abc("|".join("C/" * count for count in bars)).replace(b"X:1\n", b""),
    ]


@pytest.mark.parametrize(
    ("bars", "warnings"),
    [
        ((1, 4, 3), []),
        ((4, 1, 3, 4), []),
        ((4, 5, 4), ["bar 2 is longer than its metre, and was played as written"]),
        ((4, 3, 4, 2, 4), ["bars 2, 4 are shorter than their metre, and were played as written"]),
        ((5,) * 7, ["bars 1, 2, 3, 4, 5 and 2 more are longer than their metre, and were played as written"]),
    ],
)
def test_bars_that_do_not_fit_their_metre_are_named(bars, warnings):
    for score in in_all_formats(*bars):
        piece = read(score)
        assert piece.warnings == warnings and piece.tracks[0].start.tolist() == list(range(sum(bars)))


@pytest.mark.parametrize(
    "score",
    [
        abc("C/|C2|C3/2:|C/|C2|C||C/|C2|Z3|C2|C4|]"),
        abc("C2|C3|C|C2", "M:none\nK:C"),
        kern("=1;2c;=2;*M3/4;2.c;=3;2.c"),
        mei(half("c"), m(e("c4") * 3, more='metcon="false"'), half("c")),
        musicxml([n("C4", 24), n("C4") * 3, n("C4", 24)]).replace(b'number="2"', b'number="2" implicit="yes"'),
    ],
    ids=range(5),
)
def test_upbeats_final_longs_and_bars_that_say_so_need_not_fit(score):
    assert read(score).warnings == []


def test_warnings_about_other_bars_are_of_one_kind():
    found = [read(in_all_formats(*[5] * count, 4)[0]).warnings[0] for count in (2, 3, 5, 9)]
    assert summed_up([f"/{k}.krn: {warning}" for k, warning in enumerate(found)]) == [
        f"4 warnings like this one: /0.krn: {found[0]}"
    ]
