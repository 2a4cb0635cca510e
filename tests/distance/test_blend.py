"""The blend of views, by landmarks."""

import numpy as np
import pytest

from ncdtree.config.load import load_settings
from ncdtree.distance import measure
from ncdtree.distance.landmarks import Landmarks, choose_landmarks
from ncdtree.distance.measure import Rows
from ncdtree.distance.ncd import Checks, Effort
from ncdtree.distance.phrases.shared import count_shared
from ncdtree.encodings.files import encode_bytes
from ncdtree.encodings.item import packed
from tests import make
from tests.slow import phrases as slow_phrases


def measure_of(encoding, shortcuts=True, **distance):
    return load_settings({"input": {"encoding": encoding}, "distance": distance}).pair_measure(shortcuts)


def test_most_landmarks_stay_as_a_collection_grows():
    labels = [f"piece{k}" for k in range(1_100)]
    assert len(np.intersect1d(choose_landmarks(labels[:1_000], 100), choose_landmarks(labels, 100))) > 80


def pieces(encoding, count=24):
    settings, styles = load_settings({"input": {"encoding": encoding}}), list(make.STYLES.values())
    files = [make.midi(make.tune(k, length=60 + 9 * k, **styles[k % 3])) for k in range(count)]
    return packed([encode_bytes(settings.encoding(), "", data).with_sizes(settings.compressors()) for data in files])


def blended(how, items, landmarks):
    rows = Rows(how, own := items.take(landmarks))
    scales = Landmarks.fitted(how, own, rows.all_saved(own)).normalise(how, items, rows.all_saved(items))[0]
    return how.distances(Rows(how, items).keys(items, scales, scales))


@pytest.mark.parametrize("encoding", ["style", "melody"])
def test_a_blend_is_symmetric_and_the_same_by_the_library_and_whatever_else_is_measured(encoding):
    items, landmarks = pieces(encoding), np.arange(0, 24, 2)
    matrix = blended(measure_of(encoding), items, landmarks)
    assert np.array_equal(matrix, matrix.T)
    assert np.array_equal(matrix, blended(measure_of(encoding, shortcuts=False), items, landmarks))
    fewer = np.r_[landmarks, 5, 7]
    assert np.array_equal(matrix[np.ix_(fewer, fewer)], blended(measure_of(encoding), items.take(fewer), np.arange(12)))


def slow_blend(how, items, landmarks):
    """Follow docs/method.md, with each mean taken over an item's pairs with the other landmarks."""
    n = len(items)
    counts = np.isin(np.arange(n), landmarks) & ~np.eye(n, dtype=bool)

    def means(values):
        return np.array([values[item, counts[item]].mean() for item in range(n)])

    def centred(values):
        of_landmarks = means(values) - means(values)[landmarks].mean() / 2
        own = means(values - of_landmarks)
        return values - np.add.outer(own, own), values - of_landmarks - own[:, None]

    total = np.zeros((n, n))
    for view, weight in enumerate(how.weights):
        sets = [slow_phrases(data, 4) for data in items.all_of_view(view)]
        apart = np.array([[-len(x & y) / max(len(x), 1) ** 0.5 / max(len(y), 1) ** 0.5 for y in sets] for x in sets])
        apart, to_landmarks = centred(apart)
        spread = means(to_landmarks**2) ** 0.25
        if spread.min() > 1e-6:
            normalised = centred(apart / np.outer(spread, spread))[0]
            total += weight * normalised / means(normalised**2)[landmarks].mean() ** 0.5
    deviations = total / means(total**2)[landmarks].mean() ** 0.5
    return 1 / (1 + np.exp(-0.4 * (deviations + 6)))


@pytest.mark.parametrize("step", [1, 2])
def test_the_blend_follows_its_formula(step):
    how, items, landmarks, others = (
        measure_of("style"),
        pieces("style", 60),
        np.arange(0, 60, step),
        ~np.eye(60, dtype=bool),
    )
    assert np.abs(blended(how, items, landmarks) - slow_blend(how, items, landmarks))[others].max() < 1e-3


def test_a_wrong_count_is_noticed(monkeypatch):
    how, items = measure_of("style"), pieces("style", 6)
    Rows(how, items, Effort(checks := Checks(0))).all_saved(items)
    assert checks.made and not checks.differed
    monkeypatch.setattr(measure, "count_shared", lambda *arguments: count_shared(*arguments) + 1)
    Rows(how, items, Effort(checks := Checks(0))).all_saved(items)
    assert checks.differed
