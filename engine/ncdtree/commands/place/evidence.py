"""What the known items say of one that is placed among them: its nearest, and its likely groups."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ncdtree.analysis.attribution import Attributor
from ncdtree.analysis.ranking import Ranker
from ncdtree.arrays import Bytes, Floats

_NEAREST = 5


@dataclass(frozen=True)
class Evidence:
    """A record's items, or some of them, measured once for any number of placings."""

    labels: list[str]
    groups: list[str]
    ranker: Ranker
    attributor: Attributor | None  # if they have groups

    def weigh(self, distances: Floats, matrix: Floats | None, traits: Bytes | None, has_twin: bool) -> dict[str, Any]:
        """Return the facts about an item, given its distances to these, and the matrix that the attributor judges."""
        ranking = self.ranker.rank(distances)
        groups, is_close = ranking.groups if self.attributor else [], ranking.close or has_twin
        return {
            "close": is_close,
            "nearest": [
                {
                    "label": self.labels[k],
                    "group": self.groups[k],
                    "distance": float(distances[k]),
                    "corrected": float(ranking.corrected[k]),
                }
                for k in np.argsort(ranking.corrected, kind="stable")[:_NEAREST]
            ],
            "groups": [{"group": group, "corrected": value} for group, value in groups],
            "margin": groups[1][1] - groups[0][1] if groups else None,
            **self._attribution(matrix, traits, is_close),
        }

    def _attribution(self, matrix: Floats | None, traits: Bytes | None, is_close: bool) -> dict[str, Any]:
        """An item is like no group if its traits are strange, or if nothing is close and no group is clear."""
        if self.attributor is None or matrix is None:
            return {"attribution": [], "like_none": not is_close}
        probabilities, is_strange = self.attributor.judge(matrix, traits)
        names, order = self.attributor.names, np.argsort(-probabilities, kind="stable")
        return {
            "attribution": [{"group": names[k], "probability": float(probabilities[k])} for k in order],
            "like_none": is_strange or not (is_close or (traits is not None and bool(probabilities.max() > 0.5))),
        }
