"""Hold a record's named traits against any parting of its items."""

from collections.abc import Collection, Sequence

import numpy as np

from ncdtree.analysis.contrasts import NO_PART, Contrast, contrasts_of
from ncdtree.analysis.counted_traits import Counted
from ncdtree.analysis.movements import with_movements
from ncdtree.arrays import Ints, distinct_values
from ncdtree.encodings.named_traits import BY_NOTE, BY_SECOND, NAMED_TRAITS, NO_BAR
from ncdtree.questions.describe.answer import Described, Example, Name, Trait, TraitRow, Where
from ncdtree.result.record import Record
from ncdtree.result.works import work_numbers

_EXAMPLES = 2


class Describer:
    """A record, and the named traits of its items or of a sample of them."""

    def __init__(self, record: Record, counted: Counted) -> None:
        self._record = record
        self._items, self._table = counted
        self._work = work_numbers(with_movements(record), len(record.labels))
        self._richest = np.argsort(-np.nan_to_num(self._table["share"]).astype(np.float32), axis=0, kind="stable")

    def clusters(self, cluster: Ints, most: int | None = None) -> list[Described]:
        """Describe each cluster, with so many traits at most."""
        return [{"cluster": number, **part} for number, part in self._parts(cluster, most).items()]

    def groups(self, most: int | None = None, without: Collection[str] = ()) -> list[Described]:
        """Do the same for each group. Items that have no group count for neither side."""
        names, group = np.unique(self._record.groups, return_inverse=True)
        parts = self._parts(np.where(names[group] == "", NO_PART, group), most, without)
        return [{"group": str(names[number]), **part} for number, part in parts.items()]

    def _parts(self, part: Ints, most: int | None, without: Collection[str] = ()) -> dict[int, Described]:
        is_left_out = np.array([trait.family in without for trait in NAMED_TRAITS])
        own = part[self._items]
        found = contrasts_of(np.where(is_left_out, np.nan, self._table["share"]), own, self._work[self._items])
        numbers, sizes = np.unique(part[part != NO_PART], return_counts=True)
        works = np.bincount(distinct_values((part.astype(np.int64) << 32 | self._work)[part != NO_PART]) >> 32)
        counted = np.bincount(own[own != NO_PART], minlength=len(works))
        parts = {}
        for number, size in zip(numbers.tolist(), sizes.tolist(), strict=True):
            contrasts = found.get(number, [])[:most]
            members = np.flatnonzero(own == number) if contrasts else own[:0]
            traits = [self._trait(contrast, own, members) for contrast in contrasts]
            parts[number] = Described(size=size, works=int(works[number]), counted=int(counted[number]), traits=traits)
        return parts

    def _trait(self, contrast: Contrast, part: Ints, members: Ints) -> Trait:
        """Its examples have the most of it: the part's own pieces or, where those have less, some of the rest."""
        trait = NAMED_TRAITS[contrast.trait]
        column = self._table[:, contrast.trait]
        has_more = contrast.effect > 0.5
        if has_more:
            pieces = members[np.argsort(-np.nan_to_num(column["share"][members]), kind="stable")]
        else:
            pieces = self._richest[: len(members) + np.count_nonzero(part == NO_PART) + _EXAMPLES, contrast.trait]
            pieces = pieces[~np.isin(part[pieces], (NO_PART, part[members[0]]))]
        examples: list[Example] = [
            {"label": self._record.labels[self._items[item]], **place_of(column[item])}
            for item in pieces[:_EXAMPLES].tolist()
            if column["share"][item] > 0
        ]
        return Trait(
            trait=trait.name,
            family=trait.family,
            direction="more" if has_more else "less",
            share=contrast.inside,
            share_in_rest=contrast.outside,
            share_of=trait.among,
            effect=contrast.effect,
            p_value=contrast.p_value,
            examples=examples,
        )


def place_of(trait: np.void) -> Where:
    """Read one entry of the table."""
    place = Where(share=float(trait["share"]), bar=None, movement=None, note=None, seconds=None)
    number, movement = int(trait["bar"]), int(trait["movement"])
    if number == NO_BAR:
        return place
    if movement == BY_NOTE:
        return place | {"note": number}
    if movement == BY_SECOND:
        return place | {"seconds": number}
    return place | {"bar": number, "movement": movement or None}


def trait_rows(parts: Sequence[Described]) -> list[TraitRow]:
    """Return a flat row for each trait of each part."""
    return [_row(part, trait) for part in parts for trait in part["traits"]]


def _row(part: Described, trait: Trait) -> TraitRow:
    name = Name(cluster=part["cluster"]) if "cluster" in part else Name(group=part["group"])
    example = next(iter(trait["examples"]), None)
    return {
        **name,
        "trait": trait["trait"],
        "family": trait["family"],
        "direction": trait["direction"],
        "share": trait["share"],
        "share_in_rest": trait["share_in_rest"],
        "share_of": trait["share_of"],
        "effect": trait["effect"],
        "p_value": trait["p_value"],
        "label": example["label"] if example else None,
        "bar": example["bar"] if example else None,
        "movement": example["movement"] if example else None,
        "note": example["note"] if example else None,
        "seconds": example["seconds"] if example else None,
    }
