"""The parts that find each item's nearest, held to slow and obvious versions."""

from itertools import combinations

import numpy as np
import pytest

from ncdtree.config.load import load_settings
from ncdtree.distance.blend import blend
from ncdtree.distance.ncd import Checks
from ncdtree.distance.neighbours import measure
from ncdtree.distance.neighbours.given import nearest_in_matrix, nearest_of_pairs
from ncdtree.distance.neighbours.landmarks import choose_landmarks
from ncdtree.distance.neighbours.measure import Landmarks, Rows
from ncdtree.distance.neighbours.shared_phrases import PackedView, count_shared, index_of
from ncdtree.distance.neighbours.tiles import Tiling
from ncdtree.encodings.files import encode_bytes
from ncdtree.encodings.item import packed
from tests import make


def view_of(items):
    lengths = np.array([len(item) for item in items])
    return PackedView(np.frombuffer(b"".join(items), np.uint8).copy(), lengths.cumsum() - lengths, lengths)


def slow_phrases(data, length):
    return {data[k : k + size] for size in (length - 1, length) for k in range(len(data) - size + 1)}


@pytest.mark.parametrize(("length", "rows"), [(2, 70), (3, 1), (4, 600), (5, 40), (7, 513)])
def test_shared_phrases_are_counted_exactly(length, rows):
    """Few letters make common phrases, many make rare ones, and some items are shorter than a phrase."""
    rng = np.random.default_rng(length)
    sizes = [*range(9), *rng.integers(300, size=rows + 12), 3_000]
    items = [bytes(rng.integers(rng.choice([2, 7, 256]), size=size, dtype=np.uint8)) for size in sizes]
    ours, others = (items[::-1] if rows < 9 else [items[-1], *items])[:rows], items[:9] + items[-12:]
    sets = [slow_phrases(item, length) for item in ours]
    expected = [[len(own & slow_phrases(other, length)) for own in sets] for other in others]
    assert count_shared(index_of(view_of(ours), length), view_of(others)).tolist() == expected


def test_counts_pass_16_bits():
    item = np.random.default_rng(0).bytes(50_000)
    shared = count_shared(index_of(view_of([item] * 5), 4), view_of([item]))
    assert shared.tolist() == [[len(slow_phrases(item, 4))] * 5] and shared[0, 0] > 1 << 16


def test_the_nearest_do_not_depend_on_the_order_of_the_pairs():
    matrix, rng = np.round(5 * make.random_matrix(30, 0)), np.random.default_rng(0)  # with many ties
    expected = np.argsort(matrix + np.diag(np.full(30, np.inf)), kind="stable")[:, :7]
    first, second = rng.permutation(np.array(np.triu_indices(30, 1)), axis=1)
    for lists in (nearest_in_matrix(matrix, 7), nearest_of_pairs(30, 7, second, first, matrix[first, second])):
        assert np.array_equal(lists.item, expected)
        assert np.array_equal(lists.distance, np.take_along_axis(matrix, expected, 1))


def test_a_short_list_is_filled_up():
    lists = nearest_of_pairs(4, 2, np.array([0]), np.array([2]), np.array([0.5]))
    assert lists.item.tolist() == [[2, -1], [-1, -1], [0, -1], [-1, -1]]
    assert np.array_equal(np.isnan(lists.distance), lists.item < 0)


def measure_of(encoding, shortcuts=True, **distance):
    return load_settings({"input": {"encoding": encoding}, "distance": distance}).pair_measure(shortcuts)


@pytest.mark.parametrize(("encoding", "length"), [("raw", 3e6), ("raw", 100), ("melody", 200), ("style", 2e6)])
@pytest.mark.parametrize("n", [4, 37, 130])
def test_tiles_hold_each_pair_once(encoding, length, n):
    how = measure_of(encoding)
    tiling = Tiling(how, np.full((len(how.compressors), n), length))
    spans = [tiling[number] for number in range(len(tiling))]
    pairs = [[(x, y) for x in span.rows for y in span.columns if x < y] for span in spans]
    assert sorted(pair for own in pairs for pair in own) == list(combinations(range(n), 2))
    assert [span.pairs for span in spans] == list(map(len, pairs))


def test_the_tiles_of_the_largest_job_are_few_enough_to_list():
    for how in (measure_of("style"), measure_of("raw", compressor="xz")):
        assert len(Tiling(how, np.broadcast_to(2_000, (len(how.compressors), 4_000_000)))) < 5_000_000


def test_most_landmarks_stay_as_a_collection_grows():
    labels = [f"piece{k}" for k in range(1_100)]
    assert len(np.intersect1d(choose_landmarks(labels[:1_000], 100), choose_landmarks(labels, 100))) > 80


def pieces(encoding, count=24):
    settings, styles = load_settings({"input": {"encoding": encoding}}), list(make.STYLES.values())
    files = [make.midi(make.tune(k, length=60 + 9 * k, **styles[k % 3])) for k in range(count)]
    return packed([encode_bytes(settings.encoding(), "", data).with_sizes(settings.compressors()) for data in files])


def blended(how, items, landmarks):
    rows = Rows(how, own := items.take(landmarks))
    scales = Landmarks.fitted(how, own, rows.all_saved(own)).measure(how, items, rows.all_saved(items))[0]
    return how.distances(Rows(how, items).keys(items, scales, scales))


@pytest.mark.parametrize("encoding", ["style", "melody"])
def test_a_blend_is_symmetric_and_the_same_by_the_library_and_whatever_else_is_measured(encoding):
    items, landmarks = pieces(encoding), np.arange(0, 24, 2)
    matrix = blended(measure_of(encoding), items, landmarks)
    assert np.array_equal(matrix, matrix.T)
    assert np.array_equal(matrix, blended(measure_of(encoding, shortcuts=False), items, landmarks))
    fewer = np.r_[landmarks, 5, 7]
    assert np.array_equal(matrix[np.ix_(fewer, fewer)], blended(measure_of(encoding), items.take(fewer), np.arange(12)))


def test_with_all_items_as_landmarks_the_blend_is_nearly_that_of_a_dense_job():
    how, items, others = measure_of("style"), pieces("style", 60), ~np.eye(60, dtype=bool)
    larger = [np.maximum.outer(sizes, sizes) for sizes in items.compressed]
    views = zip(1 - Rows(how, items).all_saved(items) / np.array(larger), items.compressed, strict=True)
    assert np.abs(blended(how, items, np.arange(60)) - blend(views))[others].max() < 0.005


def test_a_wrong_count_is_noticed(monkeypatch):
    how, items = measure_of("style"), pieces("style", 6)
    Rows(how, items, checks := Checks(0)).all_saved(items)
    assert checks.made and not checks.differed
    monkeypatch.setattr(measure, "count_shared", lambda *arguments: count_shared(*arguments) + 1)
    Rows(how, items, checks := Checks(0)).all_saved(items)
    assert checks.differed
