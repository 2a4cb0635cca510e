"""The phrases of `versions`, and their code."""

from collections import Counter
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np
import pytest

import ncdtree
from ncdtree.distance import rare_phrases
from ncdtree.distance.compressors import RarePhrases
from ncdtree.distance.rare_phrases import OF_ALL_NOTES, PHRASE
from ncdtree.encodings import versions
from ncdtree.encodings.lines import in_time
from ncdtree.examples.variations import as_midi, cut, performed, transposed
from ncdtree.formats.midi import MIDI
from tests import make


def phrases(piece):
    return np.frombuffer(versions.views(piece)[0], PHRASE)


def slow_line(notes, side, together, heeds_held):
    chords = []
    for note in zip(*(column.tolist() for column in notes[:3]), strict=True):
        begun = chords[-1][0][0] if chords else -np.inf
        if chords and note[0] - begun <= min(together, (max(end for _, end, _ in chords[-1]) - begun) / 2):
            chords[-1].append(note)
        else:
            chords.append([note])
    line = []
    for chord in chords:
        start, end, pitch = max(chord, key=lambda note: (side * note[2], note[1]))
        if heeds_held and line:
            _, held, held_from, held_until = line[-1]
            if side * (held - pitch) >= 5 and held_until - start > min(held_until - held_from, end - start) / 3:
                continue
        line.append((chord[0][0], pitch, start, end))
    return [entry[:2] for entry in line]


def slow_phrases(line):
    """Yield each phrase with its first onset and its last."""
    for kind, (count, merges, has_rhythm) in enumerate(versions.KINDS):
        notes = [next(run) for _, run in groupby(line, lambda note: note[1] % 12)] if merges else line
        for first in range(len(notes) - count):
            times, pitches = zip(*notes[first : first + count + 1], strict=True)
            steps = [(b - a + 6) % 12 - 6 for a, b in pairwise(pitches)]
            turns = [(b > 2**0.5 * a) - (a > 2**0.5 * b) for a, b in pairwise(np.diff(times).tolist()) if has_rhythm]
            is_scale = all(abs(step) in (1, 2) for step in steps) and sum(a * b < 0 for a, b in pairwise(steps)) <= 1
            if any(turns) or not (is_scale or len({pitch % 12 for pitch in pitches}) <= 3):
                yield (kind, *steps, *turns), times[0], times[-1]


@pytest.mark.parametrize("played", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_the_kernels_give_the_phrases_of_the_slow_rules(seed, played):
    chords = make.tune(seed, (-5, 0, 5), 60, (-12, -8, -5))
    even = [(24 * k, 24 * k + 24, pitch) for k, (_, _, pitch, _) in enumerate(make.tune(seed, length=120))]
    piece = MIDI.read(make.midi(even, chords, make.tune(seed + 9, (-7, -1, 0, 3, 12), 60)))
    piece = performed(piece, np.random.default_rng(seed)) if played else piece
    whole = in_time(piece.tracks)
    voices, together = (
        [*((track, False) for track in piece.tracks), (whole, True)],
        0.4 * versions.pulse_of(whole.start),
    )
    lines = [slow_line(notes, side, together, heeds_held) for notes, heeds_held in voices for side in (1, -1)]
    assert [list(zip(*line, strict=True)) for line in versions.lines(piece.tracks, whole)] == [
        line for place, line in enumerate(lines) if line not in lines[:place]
    ]
    expected, length = {}, np.ptp(whole.start) + 1
    for phrase, start, end in (each for line in lines for each in slow_phrases(line)):
        pace, sections = expected.get(phrase, (255, 0))
        section = 16 * (start - whole.start[0]) // length
        expected[phrase] = min(pace, 1 + int(12 * np.log2(length / (end - start)))), sections | 1 << section
    found = phrases(piece)[["pace", "sections"]].tolist()
    assert len(expected) > 500 and sorted(found) == sorted([(OF_ALL_NOTES, 0), *expected.values()])


def retimed(piece, times, later=0):
    tracks = [t._replace(start=times * t.start + later, end=times * t.end + later) for t in piece.tracks]
    return replace(piece, tracks=tracks)


@pytest.mark.parametrize(
    "change",
    [
        lambda piece: transposed(piece, -7),
        lambda piece: replace(piece, tempos={0: 300_000, 900: 700_000}),
        lambda piece: replace(retimed(piece, 5), ticks_per_beat=500),
        lambda piece: retimed(piece, 1, later=7_777),
        lambda piece: replace(piece, tracks=piece.tracks[::-1]),
        lambda piece: replace(piece, tracks=[*piece.tracks, piece.tracks[0]]),
        lambda piece: replace(piece, tracks=[in_time([track, track]) for track in piece.tracks]),
    ],
    ids=["key", "tempo", "ticks", "lead silence", "track order", "a doubled track", "doubled notes"],
)
def test_none_of_these_changes_a_phrase(change):
    assert versions.views(change(make.song(0))) == versions.views(make.song(0)) != versions.views(make.song(1))


@pytest.mark.parametrize("name", ["doubled-notes", "doubled-track", "zero-then-note"])
def test_real_habits_change_nothing(data, name):
    assert ncdtree.compare(*data.glob(f"misread/midi-{name}.*"), encoding="versions", passages=0)["distance"] == 0


def test_a_cut_keeps_its_phrases_and_a_performance_many():
    whole, rng = phrases(song := make.song(0))["hash"], np.random.default_rng(0)
    shares = [
        np.isin(phrases(p)["hash"], whole).mean() for p in (cut(song, 0.2, 0.6), performed(song, rng), make.song(1))
    ]
    assert shares[0] > 0.95 and shares[1] > 0.1 and shares[2] < 0.02


@pytest.mark.parametrize(
    "notes",
    [
        [(24 * k, 24 * k + 24, 60 + step) for k, step in enumerate([0, 2, 4, 5, 7, 9, 11, 12, 11, 9, 7, 5, 4, 2] * 4)],
        [(24 * k, 24 * k + 24, 48 + step) for k, step in enumerate([0, 7, 4, 7] * 20)],
        [(*note, 9) for note in make.tune(0)],
        [(0, 24, 60)],
    ],
    ids=["scales", "an Alberti bass", "drums", "one note"],
)
def test_these_have_no_phrase(notes):
    assert phrases(MIDI.read(make.midi(notes)))["pace"].tolist() == [OF_ALL_NOTES]


def test_a_score_is_at_no_distance_from_its_midi_file(data):
    score = min(data.glob("scores/tunes/**/*.krn"))
    twin = next(data.glob(f"tunes/*/{score.stem}.mid"))
    assert ncdtree.compare(score, twin, encoding="versions", passages=0)["distance"] < 0.1


def item_of(hashes):
    found = np.zeros(len(hashes), PHRASE)
    found["hash"], found["bits"] = np.sort(hashes), 6
    return found.tobytes()


@pytest.fixture
def items():
    """Phrases that from one to all of the items hold, with the lowest hash and the highest among them."""
    rng = np.random.default_rng(0)
    hashes = np.append(rng.choice(1 << 32, 20_000, replace=False), [(1 << 32) - 1, 0])
    return [item_of(hashes[rng.random(len(hashes)) < np.geomspace(1e-4, 1, len(hashes)) ** 2 / 1.5]) for _ in range(70)]


def learn(items):
    return rare_phrases.learn([np.frombuffer(item, PHRASE)["hash"] for item in items])


def test_each_doubling_of_its_holders_takes_a_bit_off_a_phrase(items):
    code, hashes = learn(items), [np.frombuffer(item, PHRASE)["hash"].tolist() for item in items]
    holders = Counter(each for own in hashes for each in own)
    for item, own in zip(items, hashes, strict=True):
        bits = np.frombuffer(code.applied(item), PHRASE)["bits"].tolist()
        assert bits == [max(0, 6 - round(np.log2(holders[each]))) for each in own]
    assert set(code.bits.tolist()) >= set(range(6)) and code.applied(items[0] * 2) == code.applied(items[0])


def test_copies_count_once_and_order_not_at_all(items):
    copies = [items[0][8 * k :] for k in range(100)]
    code = learn(items + copies)
    assert rare_phrases.total_bits(code.applied(items[0])) > 0.9 * rare_phrases.total_bits(
        learn(items).applied(items[0])
    )
    np.testing.assert_equal(learn((items + copies)[::-1]), code)


def test_all_pairs_at_once_are_the_joined_sizes(items):
    compressor, coded = RarePhrases(), [b"", *map(learn(items).applied, items)]
    for rows, columns in ((coded[:9], coded[5:40]), (coded[:30], coded[:2]), (coded[:1], coded[:1])):
        expected = [
            [sum({h: b for h, b, *_ in np.frombuffer(x + y, PHRASE).tolist()}.values()) for y in columns] for x in rows
        ]
        assert compressor.all_pairs(rows, columns).tolist() == expected
        assert compressor.size(rows[-1] + columns[-1]) == expected[-1][-1]


def test_a_midi_file_holds_the_piece_that_was_written():
    song = make.song(0)
    np.testing.assert_equal(MIDI.read(as_midi(song)).tracks, song.tracks)
