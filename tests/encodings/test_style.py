import numpy as np
import pytest

import ncdtree
from ncdtree.analysis.agreement import agreement, nearest_leaves
from ncdtree.encodings import style as kernels
from ncdtree.encodings.chords import score_of
from ncdtree.encodings.style import VIEWS
from ncdtree.encodings.table import ENCODINGS
from ncdtree.formats.midi import MIDI
from ncdtree.formats.notes import Notes, Piece
from ncdtree.tree.topology import from_edges
from tests import make
from tests.encodings import plain_style, plain_traits
from tests.running import run_here

PARTS = [make.tune(1, chord=(0, 3, 7)), make.tune(2)]


def views(parts=PARTS, shift=0, stretch=1, extra=(), **options):
    moved = [
        [(int(s * stretch), int(e * stretch), pitch + shift, *rest) for s, e, pitch, *rest in part] for part in parts
    ]
    tracks = [make.events(part, extra) for part in moved]
    return dict(zip(VIEWS, ENCODINGS["style"].encode(make.midi(*tracks, **options)).views, strict=True))


@pytest.mark.parametrize(
    "change",
    [
        {"shift": 5},
        {"shift": -13},
        {"extra": [(0, make.tempo(123_456)), (500, make.tempo(999_999))]},
        {"stretch": 2},
        {"stretch": 5, "division": 500},
        {"stretch": 0.25, "division": 25},
        {"division": 0xE728},
        {"extra": [(0, b"\xff\x03\x06Chopin"), (9, b"\xc0\x28")]},
        {"parts": [*PARTS, [(0, 10, 36, 100, 9), (50, 60, 38, 100, 9)]]},
    ],
    ids=["up", "down", "tempo", "note values", "finer ticks", "coarser ticks", "SMPTE", "text and programs", "drums"],
)
def test_what_is_not_style_moves_nothing(change):
    assert views(**change) == views()


def test_each_view_sees_the_notes():
    other = views([make.tune(3, chord=(0, 4)), make.tune(4)])
    assert all(len(set(view)) > 2 and view != other[name] for name, view in views().items())


def test_a_short_phrase_by_hand():
    found = views([[(0, 96, 48, 60), (0, 48, 64, 60), (48, 96, 67, 70), (96, 192, 72, 80), (192, 240, 71, 80)]])
    assert list(found["intervals"]) == [48 + 16, 128 + 48 + 3, 128 + 48 + 5, 128 + 48 - 1]
    assert list(found["texture"]) == [9 * 2 + 2, 9 * 2 + 1, 9 + 1, 9 + 1]
    assert list(found["harmony"]) == [1 + (1 << 4), 1 + (1 << 7), 1, 1]
    assert list(found["rhythm"]) == [12, 12 + 3]


def test_flat_velocities_several_instruments_and_a_single_note():
    pieces, groups = [], []
    for number, (style, options) in enumerate(make.STYLES.items()):
        for k in range(4):
            parts = [
                [(*note[:3], 64, channel) for note in make.tune(100 * number + 10 * k + channel, **options)]
                for channel in range(3)
            ]
            pieces.append(make.midi(*parts))
            groups.append(style)
    with pytest.warns(UserWarning, match="too small"):
        distances = ncdtree.distance_matrix([*pieces, make.midi([(0, 0, 60)])], encoding="style")
    assert (distances.matrix >= 0).all() and (distances.matrix <= 1).all()
    assert np.array_equal(distances.matrix, distances.matrix.T)
    tree = ncdtree.build_tree(distances.matrix[:-1, :-1])
    assert agreement(nearest_leaves(from_edges(tree.edges)), groups) == 1


def test_each_views_matrix_is_in_the_result_on_request(music_job):
    record = run_here(music_job, "input.encoding=style", "distance.keep_views=true")
    assert tuple(record.views) == VIEWS
    assert all(np.isfinite(view.matrix).all() and view.matrix.any() for view in record.views.values())
    assert "compressor: phrases" in record.config


@pytest.mark.parametrize("seed", range(5))
def test_what_sounds_at_each_onset_against_a_look_at_every_note(seed):
    rng = np.random.default_rng(seed)
    starts = 48 * rng.integers(40, size=90)
    notes = [(int(s), int(s + 48 * rng.integers(1, 6)), int(rng.integers(55, 70))) for s in starts]
    heard = [{pitch for start, end, pitch in notes if start <= onset < end} for onset in np.unique(starts)]
    found = views([[note] for note in notes])
    assert [symbol // 9 for symbol in found["texture"]] == [min(len(pitches), 8) for pitches in heard]
    assert [symbol - 24 for symbol in found["skyline"]] == np.diff([max(pitches) for pitches in heard]).tolist()
    assert list(found["harmony"]) == [sum({1 << (p - min(pitches)) % 12 for p in pitches}) % 251 for pitches in heard]


def test_no_step_leads_from_one_track_into_the_next():
    found = views([[(0, 48, 60), (48, 96, 62)], [(0, 48, 40), (48, 96, 35)]])
    assert list(found["bass"]) == [24 + 2, 24 - 5]


def odd_piece(rng):
    """Return a few tracks of notes that crowd, overlap, repeat and have no length."""
    tracks = []
    for _ in range(rng.integers(1, 5)):
        count = rng.choice([1, 2, 3, 40, 300])
        start = np.sort(rng.integers(rng.choice([1, 30, 3_000]), size=count))
        pitch = rng.integers(*rng.choice([(60, 63), (0, 128)]), size=count)
        is_drum = rng.random(count) < rng.choice([0, 0, 0.3, 1])
        tracks.append(
            Notes(start, start + rng.integers(200, size=count), pitch, rng.choice([1, 64, 127], count), is_drum)
        )
    return Piece(tracks, 96, None, {0: 500_000}, [])


def assert_as_the_plain_version(piece):
    plain = plain_style.score_of(piece)
    np.testing.assert_equal(score_of(piece), plain)
    assert kernels.views(piece) == tuple(view(plain).astype(np.uint8).tobytes() for view in plain_style.VIEWS)
    views, traits = kernels.STYLE.with_traits(piece, score_of(piece))
    assert traits == plain_traits.traits_of(piece, plain, views).tobytes()


def test_the_kernels_give_the_chords_the_views_and_the_traits_of_the_plain_version():
    assert tuple(view.__name__ for view in plain_style.VIEWS) == VIEWS
    rng = np.random.default_rng(0)
    for _ in range(200):
        assert_as_the_plain_version(odd_piece(rng))


def test_they_do_so_on_real_files(data):
    for path in sorted((data / "genres").rglob("*.mid"))[::9]:
        assert_as_the_plain_version(MIDI.shortcut(path.read_bytes()))
