"""Find each item's nearest among the pairs that the sketches choose, and those that the works have linked."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ncdtree.arrays import Bytes, Ints, distinct_values
from ncdtree.distance.neighbours.cells import Cells, Plan
from ncdtree.distance.neighbours.lists import NONE, NeighbourLists
from ncdtree.distance.neighbours.tiles import Tile, most_rows
from ncdtree.distance.sketches import likeliest
from ncdtree.job.stages.distances.landmarks import exact_rows, scaling_of
from ncdtree.job.stages.distances.nearest import Pass, nearest_in_tiles
from ncdtree.job.stages.distances.tasks import Tasks
from ncdtree.result.record import Record

Tried = TypeVar("Tried")

AIM = 0.97  # of the sample's nearest; the sample is small, and 95% of all are to be found
_WIDENINGS = 3  # each of which doubles the candidates
_FEW_OPEN = 8_192  # items of an update, up to which their own candidates are measured and no cells
_FOR_AN_OPEN_ITEM, _THEIR_NEIGHBOURS = 200, 10  # candidates; those whose stored neighbours are candidates too
_LEAST_TILES, _LEAST_COLUMNS = 8, 4_096  # of some open items


def widened(
    tasks: Tasks, least: int, widenings: int, attempt: Callable[[int], Tried], recall: Callable[[Tried], float]
) -> tuple[Tried, int]:
    """On every rank: try twice as many candidates until rank 0 finds the recall enough. Return their number too."""
    run = tasks.run
    reached = tasks.kept("candidates reached", lambda: np.array([least]))
    most = min(least << widenings, tasks.items.count - 1)
    while True:
        candidates = run.team.on_root(lambda: int(reached[0]))
        tried = attempt(candidates)
        share = run.team.broadcast(recall(tried) if run.team.is_root else None)
        if candidates >= most or not share < AIM:
            return tried, candidates
        run.log.line(
            f"{candidates} candidates would find {share:.1%} of a sample's nearest, so twice as many are tried"
        )
        reached[:] = min(2 * candidates, most)


def nearest_by_sketch(search: Pass, count: int, candidates: int, known: NeighbourLists) -> tuple[NeighbourLists, int]:
    """On every rank: return rank 0's lists, and the candidates that it took. An update has `known` lists."""
    tasks = search.tasks
    team = tasks.run.team
    if search.open_items is not None and len(search.open_items) <= min(_FEW_OPEN, tasks.items.count // 8):
        open_items = search.open_items
        tiles = team.for_root(lambda: _tiles_of_open_items(tasks, open_items, candidates, known)) or []
    else:
        tiles, candidates = _tiles_of_cells(tasks, candidates, count)
    sizes = np.array([tile.pairs for tile in tiles], float)
    return nearest_in_tiles(search, count, sizes, tiles.__getitem__), candidates


def _tiles_of_cells(tasks: Tasks, least: int, count: int) -> tuple[list[Tile], int]:
    team = tasks.run.team
    sketches = team.share(scaling_of(tasks).sketches if team.is_root else None)
    cells = team.on_root(lambda: Cells.of(sketches))

    def recall(plan: Plan) -> float:
        plan.cover(_linked_pairs(tasks.run.record))
        return exact_rows(tasks, scaling_of(tasks).landmarks).share_found(plan.covers, count)

    plan, candidates = widened(tasks, least, _WIDENINGS, lambda each: _plan(tasks, cells, sketches, each), recall)
    tiles = []
    height = most_rows(tasks.items.lengths)
    for cell in range(len(cells.centres) if team.is_root else 0):
        members = cells.members(cell)
        visitors = plan.visitors(cell).astype(np.int32)
        for rows in np.array_split(members, -(-len(members) // height)):
            tiles.append(Tile(rows, visitors[(cells.cell[visitors] != cell) | (visitors >= rows[0])]))
    return sorted(tiles, key=lambda tile: -len(tile.rows) * len(tile.columns)), candidates


def _plan(tasks: Tasks, cells: Cells, sketches: Ints, candidates: int) -> Plan:
    """The ranks take a cell each, and find where the candidates of its members are."""
    tasks = replace(tasks, step=f"sketches for {candidates} candidates")
    visits = tasks.kept("visits", lambda: np.zeros((len(sketches), -(-len(cells.centres) // 8)), np.uint8))

    def enter(cell: int, of_members: Bytes) -> None:
        visits[cells.members(cell)] = of_members

    sizes = np.diff(cells.starts) * float(cells.probes(candidates) * len(sketches) // len(cells.centres))
    tasks.share_numbered(sizes, int, lambda cell: cells.visits_from(cell, sketches, candidates), enter)
    return Plan(cells, visits)


def _tiles_of_open_items(tasks: Tasks, open_items: Ints, least: int, known: NeighbourLists) -> list[Tile]:
    sketches = scaling_of(tasks).sketches
    assert sketches is not None
    links = _linked_pairs(tasks.run.record)
    tiles = []
    for rows in np.array_split(open_items, -(-len(open_items) // most_rows(tasks.items.lengths))):
        candidates = likeliest(sketches[rows], sketches, max(least, _FOR_AN_OPEN_ITEM))
        linked = links[np.isin(links, rows).any(axis=1)]
        near_those = known.item[candidates[:, :_THEIR_NEIGHBOURS]]
        columns = distinct_values(np.concatenate([rows, candidates.ravel(), linked.ravel(), near_those.ravel()]))
        columns = columns[columns != NONE]
        parts = int(np.clip(len(columns) // _LEAST_COLUMNS, 1, _LEAST_TILES))
        tiles += [Tile(rows, some) for some in np.array_split(columns, parts)]
    return tiles


def _linked_pairs(record: Record) -> Ints:
    """A version shares rare phrases, of which the landmarks may know nothing."""
    return record.evidence.links["items"] if record.evidence else np.empty((0, 2), np.int32)
