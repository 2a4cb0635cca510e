"""One self-contained HTML page for a result at any stage. Users' text reaches it only as JSON data."""

import base64
import html
import json
import re
from importlib import resources
from typing import Any

import numpy as np

from ncdtree.arrays import Floats
from ncdtree.report.layout import NEUTRAL, group_marks, lay_out
from ncdtree.report.text import HOW_TO_READ, facts, overview
from ncdtree.store.record import Record
from ncdtree.tree.bounds import random_tree_cost
from ncdtree.words import printable

_MOST_CELLS = 1_200  # along a side of the heat map; beyond it a cell is the mean of a block
_NEIGHBOURS, _MOST_POINTS = 10, 1_000
_LEVELS = 65_534  # of a cell, and one more means unknown


def html_page(record: Record, title: str) -> str:
    """Return the page."""
    n, data = len(record.labels), facts(record)
    content: dict[str, Any] = {
        "overview": overview(record, data),
        "howToRead": HOW_TO_READ,
        "labels": record.labels,
        "groups": record.groups,
        "marks": [[name, *mark] for name, mark in group_marks(record.groups).items()],
        "neutral": NEUTRAL,
        "order": list(range(n)),
        "tree": None,
        "nearest": [_nearest(record.matrix, item) for item in range(n)],
        "history": _history(record),
        "historyNote": _history_note(record),
        "busy": record.busy,
        "warnings": record.warnings,
        "config": record.config,
        "versions": record.versions,
    }
    if record.tree:
        layout, support = lay_out(record.tree.joins, record.groups), record.tree.repeatability
        content["order"] = layout.tree.leaves
        content["tree"] = {
            "position": layout.position.round(6).tolist(),
            "parent": layout.tree.parent,
            "group": layout.group,
            "support": None if support is None else support[layout.tree.edge].round(3).tolist(),
        }
    content["heat"] = _heat(record.matrix, content["order"])
    assets = resources.files("ncdtree.report") / "assets"
    parts = {
        "title": html.escape(printable(title)),
        "style": (assets / "page.css").read_text("utf-8"),
        "script": "\n".join(
            (assets / f"{name}.js").read_text("utf-8") for name in ("common", "tree", "heat", "charts")
        ),
        "data": json.dumps(content, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
    }
    return re.sub(r"\{\{(\w+)\}\}", lambda match: parts[match[1]], (assets / "page.html").read_text("utf-8"))


def _nearest(matrix: Floats, item: int) -> list[tuple[int, float]]:
    row = matrix[item].copy()
    row[item] = np.nan
    count = min(_NEIGHBOURS, max(3, len(row) // 3))
    nearest = sorted(np.argpartition(row, count - 1)[:count].tolist(), key=lambda k: (np.isnan(row[k]), row[k], k))
    return [(other, float(f"{row[other]:.5g}")) for other in nearest if not np.isnan(row[other])]


def _history(record: Record) -> list[tuple[int, float]]:
    """Return (trees examined, S(T)) for the rounds that changed the score, and the last."""
    rows = record.progress.history if record.progress else []
    steps = [row for k, row in enumerate(rows[:-1]) if k == 0 or row.score != rows[k - 1].score]
    return [(row.trees_examined, row.score) for row in steps[:: len(steps) // _MOST_POINTS + 1] + rows[-1:]]


def _history_note(record: Record) -> str:
    if not (record.tree and record.progress and record.progress.history):
        return ""
    rows, random = record.progress.history, record.tree.bounds.score(random_tree_cost(record.matrix))
    first = next(row.round for row in rows if row.penalized_score == rows[-1].penalized_score)
    return f"Random trees score {random:.2f} on average. The best tree turned up in round {first} of {len(rows)}."


def _heat(matrix: Floats, order: list[int]) -> dict[str, Any]:
    """Return the lower triangle of the matrix in tree order, diagonal included, as 16-bit levels."""
    n = len(order)
    block = -(-n // _MOST_CELLS)
    starts, rows = np.arange(0, n, block), []
    for cell, start in enumerate(starts):
        band = matrix[order[start : start + block]][:, order]
        band[np.arange(len(band)), start + np.arange(len(band))] = np.nan  # an item's distance to itself
        sums, counts = (np.add.reduceat(part.sum(axis=0), starts) for part in (np.nan_to_num(band), ~np.isnan(band)))
        rows.append(np.divide(sums, counts, out=np.full(len(sums), np.nan), where=counts > 0)[: cell + 1])
    values = np.concatenate(rows)
    known = values[~np.isnan(values)]
    low, dark, light, high = np.quantile(known, (0, 0.01, 0.99, 1)).tolist() if len(known) else (0.0, 0.0, 1.0, 1.0)
    levels = np.nan_to_num(np.round((values - low) / ((high - low) or 1) * _LEVELS), nan=_LEVELS + 1)
    cells = base64.b64encode(levels.astype("<u2").tobytes()).decode()
    return {"block": block, "low": low, "high": high, "dark": dark, "light": light, "levels": _LEVELS, "cells": cells}
