"""What the page holds of a matrix, which is too large to hold whole, and may be unfinished."""

import base64
from typing import Any

import numpy as np

from ncdtree.arrays import Floats
from ncdtree.distance.neighbours.lists import NeighbourLists

_MOST_CELLS = 1_200  # along a side of the heat map; beyond it a cell is the mean of a block
_LEVELS = 65_534  # of a cell, and one more means unknown


def listed_few(lists: NeighbourLists, count: int) -> list[list[tuple[int, float]]]:
    """Return each item's nearest others with their distances, as far as they are known."""
    rows = zip(*(table[:, :count].tolist() for table in lists), strict=True)
    return [[(k, float(f"{far:.5g}")) for k, far in zip(*row, strict=True) if k >= 0] for row in rows]


def heat_map(matrix: Floats, order: list[int]) -> dict[str, Any]:
    """Return the lower triangle of the matrix in tree order, diagonal included, as 16-bit levels."""
    items = np.array(order)
    block = -(-len(order) // _MOST_CELLS)
    rows = []
    for start in range(0, len(items), block):
        own = items[start : start + block]
        before = items[: start + block]
        band = matrix[own]
        band[np.arange(len(own)), own] = np.nan  # an item's distance to itself
        band[unknown := np.isnan(band)] = 0.0
        columns = band.sum(axis=0), len(own) - unknown.sum(axis=0, dtype=np.int16)
        sums, counts = (np.add.reduceat(each[before], np.arange(0, len(before), block)) for each in columns)
        rows.append(np.divide(sums, counts, out=np.full(len(sums), np.nan), where=counts > 0))
    values = np.concatenate(rows)
    known = values[~np.isnan(values)]
    low, dark, light, high = np.quantile(known, (0, 0.01, 0.99, 1)).tolist() if len(known) else (0.0, 0.0, 1.0, 1.0)
    levels = np.nan_to_num(np.round((values - low) / ((high - low) or 1) * _LEVELS), nan=_LEVELS + 1)
    cells = base64.b64encode(levels.astype("<u2").tobytes()).decode()
    return {"block": block, "low": low, "high": high, "dark": dark, "light": light, "levels": _LEVELS, "cells": cells}
