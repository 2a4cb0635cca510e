"""Sketches and cells, each beside a slow and obvious version."""

import numpy as np
import pytest

from ncdtree.distance import sketches as sketching
from ncdtree.distance.neighbours.cells import Cells, Plan
from ncdtree.distance.neighbours.lists import Offers, empty_lists, offer_all
from ncdtree.distance.neighbours.tiles import Tile


@pytest.fixture(scope="module")
def sketches():
    rng = np.random.default_rng(0)
    points = 12 * rng.normal(size=(40, 32))[rng.integers(40, size=1_500)] + 9 * rng.normal(size=(1_500, 32))
    return np.rint(np.vstack([points, points[:30]])).astype(np.int8)


def products(some, others):
    return some.astype(int) @ others.astype(int).T


def test_the_likeliest_are_those_of_a_sort(sketches, monkeypatch):
    monkeypatch.setattr(sketching, "bands", lambda matrix, _: [slice(k, k + 70) for k in range(0, len(matrix), 70)])
    expected = np.argsort(-products(sketches[:50], sketches), kind="stable")[:, :100]
    assert np.array_equal(sketching.likeliest(sketches[:50], sketches, 100), expected)


def test_the_products_of_sketches_follow_the_nearness_of_other_items():
    rng = np.random.default_rng(0)
    points = rng.normal(size=(400, 12))
    nearness = points @ points.T / 4
    basis = sketching.basis_of(-nearness[:100, :100])
    sketches = sketching.sketches_of(-nearness[100:, :100], basis)
    assert np.corrcoef(products(sketches, sketches).ravel(), nearness[100:, 100:].ravel())[0, 1] > 0.99
    assert not basis[sketching.HELD_OUT].any()


@pytest.mark.parametrize("candidates", [1, 12, 200])
def test_an_item_visits_the_cells_of_its_likeliest_among_those_that_it_probes(sketches, candidates):
    cells = Cells.of(sketches)
    count = len(cells.centres)
    assert count > 10 and np.array_equal(cells.cell, products(sketches, cells.centres).argmax(axis=1))
    for cell in (0, count - 1):
        visits = np.unpackbits(cells.visits_from(cell, sketches, candidates), axis=1, count=count)
        for item, visited in zip(cells.members(cell), visits, strict=True):
            to_centres = products(sketches[item], cells.centres)
            probed = np.flatnonzero(to_centres[cells.cell] >= np.sort(to_centres)[-cells.probes(candidates)])
            alike = products(sketches[item], sketches[probed])
            chosen = probed[alike >= np.sort(alike)[-candidates - 1]]
            assert set(np.flatnonzero(visited)) == {cell, *cells.cell[chosen]}


def test_a_plan_covers_the_pairs_that_it_is_given(sketches):
    cells = Cells.of(sketches)
    plan = Plan(cells, np.packbits(cells.cell[:, None] == np.arange(len(cells.centres)), axis=1))
    pairs = np.random.default_rng(0).integers(len(sketches), size=(300, 2))
    assert np.array_equal(plan.covers(*pairs.T), np.equal(*cells.cell[pairs].T))
    plan.cover(pairs)
    assert all(a in plan.visitors(cells.cell[b]) or b in plan.visitors(cells.cell[a]) for a, b in pairs)


def test_a_tile_has_each_pair_once_and_a_pair_that_comes_twice_is_listed_once():
    assert Tile(np.array([2, 5, 7]), np.array([9, 7, 0, 2, 5, 6])).ahead().tolist() == [3, 2, 3, 0, 1, 3]
    lists = empty_lists(np.full(1, np.inf), 4)
    others = np.array([3, 1, 3, 2, 1, 2], np.int32)
    offer_all(lists, Offers(0 * others, others, np.array([0.5, 0.5, 0.5, 0.1, 0.5, 0.1])))
    assert lists.item.tolist() == [[2, 1, 3, -1]]
