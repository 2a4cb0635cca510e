"""What the page says of a cluster's music: a few words for its row, and its traits with the bars to look at."""

from collections.abc import Sequence

import numpy as np

from ncdtree.analysis.contrasts import leanings_of
from ncdtree.analysis.counted_traits import Counted, counted_in
from ncdtree.arrays import Ints
from ncdtree.encodings.named_traits import NAMED_TRAITS
from ncdtree.questions.describe.answer import Described, Trait
from ncdtree.questions.describe.text import SHOWN, nothing_words, shares_words, where
from ncdtree.questions.describe.traits import Describer
from ncdtree.render.template import PageData
from ncdtree.result.record import Record
from ncdtree.result.some_items import record_of_some
from ncdtree.result.tree import Level

_IN_A_ROW = 2  # traits
_COUNTED_ON_DEMAND, _TO_LEAN = 60, 5  # items of a cluster


class ClusterTraits:
    """Those of all levels, going by the items whose traits a record stores."""

    def __init__(self, record: Record, levels: Sequence[Level]) -> None:
        self._record = record
        counted = counted_in(record)
        self._described = _described(record, counted, [level.cluster for level in levels]) if counted else []
        self._leanings = [
            leanings_of(counted.table["share"], level.cluster[counted.items]) for level in levels if counted
        ]

    def of(self, place: int, number: int, size: int) -> PageData:
        """Return those of one cluster of a level. If nothing stands out, its row says what it leans to."""
        if not self._described:
            return {}
        part, traits = self._described[place].get(number, (None, []))
        if part and traits:
            return _on_the_page(part, traits)
        counted = part["counted"] if part else 0
        found = _on_the_page(part, []) if part and counted >= min(size, _COUNTED_ON_DEMAND) else {"isUncounted": True}
        leanings = self._leanings[place][number][:_IN_A_ROW] if counted >= min(size, _TO_LEAN) else []
        return found | ({"words": f"leans to: {'; '.join(NAMED_TRAITS[k].name for k in leanings)}"} if leanings else {})

    def counted_now(self, members: Ints) -> PageData:
        """Count the traits of some of a cluster's items, and hold them against the rest of the sample."""
        some = np.random.default_rng(0).permutation(members)[:_COUNTED_ON_DEMAND]
        counted = counted_in(self._record, some)
        assert counted
        is_member = np.bincount(members, minlength=len(self._record.labels))
        return _on_the_page(*_described(self._record, counted, [is_member])[0][1])


def _described(
    record: Record, counted: Counted, partitions: Sequence[Ints]
) -> list[dict[int, tuple[Described, list[PageData]]]]:
    some = record_of_some(record, counted.items)
    describer = Describer(some, counted._replace(items=np.arange(len(counted.items))))
    item = dict(zip(some.labels, counted.items.tolist(), strict=True))

    def shown(trait: Trait) -> PageData:
        how_often = max(trait["effect"], 1 - trait["effect"])
        return {
            "direction": trait["direction"],
            "name": trait["trait"],
            "figures": f"{shares_words(trait)}; {trait['direction']} in {how_often:.0%} of comparisons",
            "examples": [(item[example["label"]], where(example)) for example in trait["examples"]],
        }

    parts = (describer.clusters(cluster[counted.items], SHOWN) for cluster in partitions)
    return [{part["cluster"]: (part, list(map(shown, part["traits"]))) for part in own} for own in parts]


def _on_the_page(part: Described, traits: list[PageData]) -> PageData:
    if not traits:
        return {"nothing": nothing_words(part)}
    first = part["traits"][:_IN_A_ROW]
    names = {way: [trait["trait"] for trait in first if trait["direction"] == way] for way in ("more", "less")}
    words = " · ".join(f"{way}: {'; '.join(own)}" for way, own in names.items() if own)
    return {"words": words, "traits": traits}
