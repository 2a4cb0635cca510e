"""What the known items say of one that is placed among them: its nearest, and its likely groups."""

from typing import Any

import numpy as np

from ncdtree.analysis.agreement import has_groups
from ncdtree.analysis.attribution import Attributor
from ncdtree.analysis.ranking import Ranker
from ncdtree.arrays import Bytes, Floats, Ints
from ncdtree.model.record import Record

_NEAREST = 5


class Evidence:
    """A record's items, or some of them, measured once for any number of placings."""

    def __init__(self, record: Record, traits: Bytes | None, items: Ints | None = None) -> None:
        matrix = record.matrix if items is None else record.matrix[np.ix_(items, items)]
        chosen = list(range(len(record.labels))) if items is None else items.tolist()
        self._labels, self._groups = [record.labels[k] for k in chosen], [record.groups[k] for k in chosen]
        self.ranker, self.attributor = Ranker(matrix, self._groups), None
        if has_groups(self._groups):
            works = record.works and [record.works[k] for k in chosen]
            self.attributor = Attributor(matrix, self._groups, works, None if traits is None else traits[chosen])

    def weigh(self, matrix: Floats, traits: Bytes | None, has_twin: bool) -> dict[str, Any]:
        """Return the facts about an item, given the matrix of these items with that one last."""
        distances = matrix[-1, :-1]
        ranking = self.ranker.rank(distances)
        groups, is_close = ranking.groups if self.attributor else [], ranking.close or has_twin
        return {
            "close": is_close,
            "nearest": [
                {
                    "label": self._labels[k],
                    "group": self._groups[k],
                    "distance": float(distances[k]),
                    "corrected": float(ranking.corrected[k]),
                }
                for k in np.argsort(ranking.corrected, kind="stable")[:_NEAREST]
            ],
            "groups": [{"group": group, "corrected": value} for group, value in groups],
            "margin": groups[1][1] - groups[0][1] if groups else None,
            **self._attribution(matrix, traits, is_close),
        }

    def _attribution(self, matrix: Floats, traits: Bytes | None, is_close: bool) -> dict[str, Any]:
        """An item is like no group if its traits are strange, or if nothing is close and no group is clear."""
        if self.attributor is None:
            return {"attribution": [], "like_none": not is_close}
        probabilities, is_strange = self.attributor.judge(matrix, traits)
        names, order = self.attributor.names, np.argsort(-probabilities, kind="stable")
        return {
            "attribution": [{"group": names[k], "probability": float(probabilities[k])} for k in order],
            "like_none": is_strange or not (is_close or (traits is not None and bool(probabilities.max() > 0.5))),
        }
