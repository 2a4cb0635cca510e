"""Which pieces a job takes for one work."""

from dataclasses import replace

import numpy as np
import pytest

from ncdtree.analysis.borrowing.families import index_by_works
from ncdtree.analysis.works.corrections import Corrections
from ncdtree.analysis.works.linking import joined
from ncdtree.distance.overlap import _order
from ncdtree.distance.rare_phrases import PHRASE
from ncdtree.encodings.lines import in_time
from ncdtree.examples.variations import cut, medley, performed, transposed
from ncdtree.formats.midi import MIDI
from ncdtree.result.works import Kind, with_found
from tests import make
from tests.running import run_here


def found(folder, pieces, others=10, neighbours=50, encoding="versions"):
    """Return the works with several copies, and each pair's kind."""
    make.write_pieces(folder / "music", {f"other{k}": make.song(1_000 + k) for k in range(others)} | pieces)
    source = {"paths": "music", "encoding": encoding}
    record = run_here(make.job(folder, source, distance={"neighbours": neighbours}, search={"max_rounds": 1}))
    works, names = record.found_works, np.array(record.labels)
    kinds = {
        tuple(sorted(names[pair])): Kind(kind) for pair, kind in zip(works.pairs.items, works.pairs.kind, strict=True)
    }
    return sorted(sorted(names[items]) for items in works.sets()), kinds


def test_a_collection_with_no_versions_has_no_pairs(tmp_path):
    assert found(tmp_path, {}, others=40) == ([], {})


@pytest.mark.parametrize("lengths", [(200, 200), (320, 80)], ids=["equal", "unequal"])
def test_a_medley_joins_neither_of_its_parts_nor_they_each_other(tmp_path, lengths):
    a, b = make.song(0, lengths[0]), make.song(1, lengths[1])
    both = medley([a, transposed(b, 2)])
    works, kinds = found(tmp_path, {"a": a, "a2": transposed(a, 1), "b": b, "m": both, "m2": transposed(both, 1)})
    assert works == [["a", "a2"], ["m", "m2"]]
    assert kinds["a", "m"] == kinds["b", "m2"] == Kind.EXCERPT and ("a", "b") not in kinds


def test_fewer_tracks_make_a_version_and_less_time_an_excerpt(tmp_path):
    song = make.song(0)
    fast = replace(song, tracks=[t._replace(start=t.start // 2, end=t.end // 2) for t in song.tracks[:1]])
    works, kinds = found(tmp_path, {"a": song, "tune": fast, "half": cut(song, 0, 0.5)})
    assert works == [["a", "half", "tune"]] and (kinds["a", "tune"], kinds["a", "half"]) == (Kind.VERSION, Kind.EXCERPT)


def test_the_same_notes_in_other_tracks_are_the_same_notes(tmp_path):
    song = make.song(0)
    odd = [track.where(np.arange(len(track.start)) % 2 == k) for track in song.tracks for k in range(2)]
    assert found(tmp_path, {"a": song, "b": replace(song, tracks=odd)})[1] == {("a", "b"): Kind.SAME_NOTES}


@pytest.mark.parametrize(("count", "others"), [(2, 10), (8, 30), (12, 0)])
def test_a_stock_accompaniment_and_drums_join_nothing(tmp_path, count, others):
    roots = [48, 45, 41, 43] * 8
    steps = [root + step for root in roots for step in (0, 7, 4, 7, 9, 7, 4, 2)]
    bass = [(48 * k, 48 * k + 48, pitch - 12) for k, pitch in enumerate(steps)]
    drums = [(*note, 9) for note in make.tune(5)]
    stock = MIDI.read(make.midi(bass, drums)).tracks
    pieces = {k: replace(song := make.song(k), tracks=[song.tracks[0], *stock]) for k in range(count)}
    assert found(tmp_path, pieces | {"again": transposed(pieces[0], 1)}, others)[0] == [["0", "again"]]


def test_a_bass_that_runs_through_two_songs_does_not_join_them(tmp_path):
    bass = make.song(9, 400).tracks[0]
    bass = bass._replace(pitch=28 + bass.pitch % 24)
    pieces = {k: replace(song := make.song(k, 400), tracks=[song.tracks[0], bass]) for k in (1, 2)}
    assert found(tmp_path, pieces, others=20)[0] == []


def test_performances_of_rapid_arpeggios_are_one_work_with_their_score(tmp_path):
    rng = np.random.default_rng(0)
    chords = rng.integers(36, 48, (40, 1)) + np.sort(rng.integers(12, size=(40, 3)))
    pitches = (chords[:, None] + 12 * np.array([0, 2, 1, 3, 2, 1])[:, None]).ravel().tolist()
    score = MIDI.read(make.midi([(12 * k, 12 * k + 48, pitch) for k, pitch in enumerate(pitches)]))
    pieces = {"score": score}
    for k in range(4):
        (notes,) = (piece := performed(score, rng)).tracks
        late = rng.integers(60, size=len(notes.start))  # ticks, of about a millisecond
        uneven = in_time(
            [notes._replace(start=notes.start + late, end=notes.end + late + rng.integers(400, size=len(late)))]
        )
        pieces[f"played {k}"] = replace(piece, tracks=[uneven])
    assert found(tmp_path, pieces, others=20)[0] == [sorted(pieces)]


@pytest.mark.parametrize("encoding", ["style", "melody", "piano-roll"])
def test_every_job_of_notes_finds_the_same_works(tmp_path, encoding):
    make.with_versions(tmp_path / "music")
    assert found(tmp_path, {}, others=0, neighbours="all", encoding=encoding)[0] == make.WORKS


@pytest.mark.parametrize("is_in_order", [False, True])
def test_shared_patterns_join_two_pieces_only_in_the_same_order(tmp_path, is_in_order):
    patterns = [cut(make.song(50 + k), 0, 0.05) for k in range(8)]
    order = range(8) if is_in_order else (4, 7, 1, 2, 6, 0, 5, 3)
    a, b = (
        medley([part for k, place in enumerate(places) for part in (patterns[place], make.song(seed + k, 30))])
        for seed, places in ((100, range(8)), (200, order))
    )
    assert found(tmp_path, {"a": a, "b": b}, others=30)[0] == [["a", "b"]] * is_in_order


def test_one_shared_figure_does_not_join_two_short_tunes(tmp_path):
    a, b = (medley([make.song(seed, 12), cut(make.song(0), 0, 0.035)]) for seed in (1, 2))
    assert found(tmp_path, {"a": a, "b": b}) == ([], {})


def test_the_order_of_shared_phrases_is_that_of_a_count_over_their_pairs():
    rng, (here, there) = np.random.default_rng(0), np.zeros((2, 60), PHRASE)
    first = np.minimum(rng.integers(12, size=60) + rng.integers(8, size=(2, 60)), 15)
    here["sections"], there["sections"] = (rng.integers(1 << 16, size=(2, 60)) | 1) << first & 0xFFFF
    here["bits"] = bits = rng.integers(7, size=60)
    signs = [bits[i] * bits[j] * np.sign(first[:, i] - first[:, j]).prod() for i in range(60) for j in range(i)]
    assert _order(here, there) == pytest.approx(sum(signs) / sum(map(abs, signs)))


@pytest.mark.slow
def test_a_work_may_have_more_copies_than_an_item_has_neighbours(tmp_path):
    rng = np.random.default_rng(0)
    pieces = {f"copy{k}": make.song(0) for k in range(70)} | {
        f"played{k}": performed(make.song(1), rng) for k in range(30)
    }
    works, _ = found(tmp_path, pieces, others=110, neighbours=20)
    assert [len(work) for work in works] == [70, 30]


def test_real_pieces_are_found_again_as_played_and_no_others(data, tmp_path):
    rng, files = np.random.default_rng(0), sorted(data.glob("composers/*/*"))[::10]
    scores = {file.stem: cut(MIDI.read(file.read_bytes()), 0, 0.3) for file in files}
    played = {f"{name} {k}": performed(score, rng) for name, score in scores.items() for k in range(2)}
    assert found(tmp_path, scores | played, others=0)[0] == [
        [name, f"{name} 0", f"{name} 1"] for name in sorted(scores)
    ]


def test_versions_are_one_source_of_passages_and_a_medley_joins_none(tmp_path):
    make.with_versions(tmp_path / "music")
    record = run_here(make.job(tmp_path, {"paths": "music", "encoding": "style"}, search={"max_rounds": 1}))
    labels, of_items = np.array(record.labels), index_by_works(record).family
    families = (sorted(labels[of_items == family]) for family in np.unique(of_items))
    assert sorted(family for family in families if len(family) > 1 and "1" not in family) == make.WORKS[::2]


def test_one_link_does_not_chain_two_works():
    links = np.array([(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5), (2, 3), (5, 6), (4, 6)])
    assert np.unique(joined(8, links, np.zeros(9, bool), Corrections()), return_counts=True)[1].tolist() == [3, 4, 1]


def test_found_works_and_named_ones_are_joined():
    names = with_found(["Op 1", "", "op1", "", "", "", "x"], np.array([5, 6, 7, 7, 9, 9, 3]))
    assert names == ["op1", "", "op1", "op1", "found work 9", "found work 9", "x"]
