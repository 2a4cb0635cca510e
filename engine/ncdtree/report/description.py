"""What marks each cluster or group, in musical words: the facts that `describe` prints and the page shows."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from ncdtree.analysis.contrasts import NO_PART, Contrast, contrasts_of
from ncdtree.arrays import Ints
from ncdtree.encodings.named_traits import NAMED_TRAITS, NO_BAR
from ncdtree.model.record import Record
from ncdtree.model.works import work_numbers
from ncdtree.words import counted

Row = dict[str, Any]
SHOWN = 5  # traits of a part
CIRCULAR = (
    "The clusters were made from the same music, so they are bound to differ in something. These traits say what "
    "a cluster is; they do not prove that it is real."
)
NOTHING = "nothing stands out"
_EXAMPLES, _PARTS_SHOWN, _FEW = 2, 30, 5


class Describer:
    """A record's named traits, to be held against any parting of its items."""

    def __init__(self, record: Record, table: np.ndarray) -> None:
        self._record, self._table, self._work = record, table, work_numbers(record.all_works, len(record.labels))
        self._richest = np.argsort(-np.nan_to_num(table["share"]).astype(np.float32), axis=0, kind="stable")

    def clusters(self, cluster: Ints, most: int | None = None) -> list[Row]:
        """Return a row for each cluster, by its number, with so many traits at most."""
        return [{"cluster": number} | row for number, row in self._parts(cluster, most).items()]

    def groups(self, most: int | None = None, without: Collection[str] = ()) -> list[Row]:
        """Return the same for each group. Items that have no group count for neither side."""
        names, part = np.unique(self._record.groups, return_inverse=True)
        rows = self._parts(np.where(names[part] == "", NO_PART, part), most, without)
        return [{"group": str(names[number])} | row for number, row in rows.items()]

    def _parts(self, part: Ints, most: int | None, without: Collection[str] = ()) -> dict[int, Row]:
        is_left_out = np.array([trait.family in without for trait in NAMED_TRAITS])
        found = contrasts_of(np.where(is_left_out, np.nan, self._table["share"]), part, self._work)
        rows = {}
        for number, contrasts in found.items():
            members = np.flatnonzero(part == number)
            traits = [self._trait(contrast, part, members) for contrast in contrasts[:most]]
            rows[number] = {"size": len(members), "works": len(np.unique(self._work[members])), "traits": traits}
        return rows

    def _trait(self, contrast: Contrast, part: Ints, members: Ints) -> Row:
        """Its examples have the most of it: the part's own pieces or, where those have less, some of the rest."""
        trait, column, has_more = NAMED_TRAITS[contrast.trait], self._table[:, contrast.trait], contrast.effect > 0.5
        if has_more:
            pieces = members[np.argsort(-np.nan_to_num(column["share"][members]), kind="stable")]
        else:
            pieces = self._richest[: len(members) + np.count_nonzero(part == NO_PART) + _EXAMPLES, contrast.trait]
            pieces = pieces[~np.isin(part[pieces], (NO_PART, part[members[0]]))]
        shown = [k for k in pieces[:_EXAMPLES].tolist() if column["share"][k] > 0]
        return {
            "trait": trait.name,
            "family": trait.family,
            "direction": "more" if has_more else "less",
            "share": contrast.inside,
            "share_in_rest": contrast.outside,
            "share_of": trait.among,
            "effect": contrast.effect,
            "p_value": contrast.p_value,
            "examples": [{"label": self._record.labels[k]} | place_of(column[k]) for k in shown],
        }


def place_of(trait: np.void) -> Row:
    """Return a piece's share of a trait, and where it has most of it."""
    bar = None if trait["bar"] == NO_BAR else int(trait["bar"])
    return {"share": float(trait["share"]), "bar": bar, "movement": int(trait["movement"]) or None if bar else None}


def percent(share: float) -> str:
    """Return a share to two digits or so, as in 0.4%, 4.2% and 42%."""
    return f"{share:.0%}" if share >= 0.0995 or not share else f"{share:.1%}" if share >= 0.00095 else f"{share:.2%}"


def where(example: Row) -> str:
    """Return words such as `, movement 2, bar 14`."""
    return "".join(f", {unit} {example[unit]}" for unit in ("movement", "bar") if example[unit] is not None)


def trait_words(trait: Row) -> tuple[str, str]:
    """Return a trait's heading, and its figures."""
    shares = f"{percent(trait['share'])} of {trait['share_of']}, against {percent(trait['share_in_rest'])}"
    return f"{trait['direction']}: {trait['trait']}", f"{shares}; effect {trait['effect']:.2f}"


def nothing_words(part: Row) -> str:
    """Return what is said of a part that has no traits."""
    return NOTHING + (f"; {counted(part['works'], 'work')} can hardly show anything" if part["works"] < _FEW else "")


def description_text(found: Row, is_one: bool = False) -> str:
    """Return what `describe` prints. One cluster alone gets all its traits."""
    lines = []
    for kind in ("group", "cluster"):
        parts = found[f"{kind}s"]
        shown = sorted(parts, key=lambda part: -part["size"])[:_PARTS_SHOWN] if len(parts) > _PARTS_SHOWN else parts
        if len(parts) > 1 and not any(part["traits"] for part in parts):
            lines += [f"Nothing stands out in any of the {len(parts):,} {kind}s, beyond what chance would give.", ""]
            continue
        for part in shown:
            lines += _part_lines(f"{kind.capitalize()} {part[kind]}", part, None if is_one else SHOWN)
        if len(shown) < len(parts):
            lines += [f"and {len(parts) - len(shown):,} smaller {kind}s, which --json lists", ""]
    lines.append(
        "The effect is how often one of its works has more of the trait than one of the rest: 0.5 is no difference.\n"
        f"Of the {found['traits_tried']} traits, only those are named that are significant at 5% after correcting for "
        "all that were tried."
    )
    return "\n".join(lines + [CIRCULAR] * any(part["traits"] for part in found["clusters"]))


def _part_lines(name: str, part: Row, most: int | None) -> list[str]:
    heading = f"{name} ({counted(part['size'], 'piece')})"
    if not part["traits"]:
        return [f"{heading}: {nothing_words(part)}", ""]
    lines = [heading]
    for trait in part["traits"][:most]:
        lines.append("  {}: {}".format(*trait_words(trait)))
        if examples := "; ".join(example["label"] + where(example) for example in trait["examples"]):
            lines.append(f"        {'see' if trait['direction'] == 'more' else 'for contrast, see'} {examples}")
    more = len(part["traits"][most:]) if most else 0
    return lines + [f"  and {more} more, which --json lists"] * (more > 0) + [""]


def trait_rows(parts: Sequence[Row]) -> list[Row]:
    """Return a flat row for each trait of each part, with its first example."""
    none = dict.fromkeys(("label", "bar", "movement"))
    return [
        {key: part[key] for key in ("cluster", "group") if key in part}
        | {key: value for key, value in trait.items() if key != "examples"}
        | {key: (trait["examples"] or [none])[0][key] for key in none}
        for part in parts
        for trait in part["traits"]
    ]
