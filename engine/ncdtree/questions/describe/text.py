"""Traits in words, for `describe`, `place` and the page."""

from ncdtree.questions.describe.answer import Described, Description, Trait, Where
from ncdtree.words import clock, counted

SHOWN = 5  # traits of a part
CIRCULAR = (
    "The clusters were made from the same music, so they are bound to differ in something. These traits say what "
    "a cluster is; they do not prove that it is real."
)
NOTHING = "nothing stands out"
_PARTS_SHOWN = 30
_FEW = 5  # works


def percent(share: float) -> str:
    """Return a share to two digits or so, as in 0.4%, 4.2% and 42%."""
    if share >= 0.0995 or not share:
        return f"{share:.0%}"
    return f"{share:.1%}" if share >= 0.00095 else f"{share:.2%}"


def where(example: Where) -> str:
    """Return words such as `, movement 2, bar 14`."""
    if example["seconds"] is not None:
        return f", from {clock(example['seconds'])}"
    numbers = {"movement": example["movement"], "bar": example["bar"], "from note": example["note"]}
    return "".join(f", {unit} {number}" for unit, number in numbers.items() if number is not None)


def shares_words(trait: Trait) -> str:
    """Return words such as `12% of notes, against 4%`."""
    return f"{percent(trait['share'])} of {trait['share_of']}, against {percent(trait['share_in_rest'])}"


def nothing_words(part: Described) -> str:
    """Return what is said of a part that has no traits."""
    if part["works"] < _FEW:
        return f"{NOTHING}; {counted(part['works'], 'work')} can hardly show anything"
    return NOTHING


def description_text(found: Description, is_one: bool = False) -> str:
    """Return what `describe` prints. One cluster alone gets all its traits."""
    most = None if is_one else SHOWN
    lines = _parts_lines("group", found["groups"], most) + _parts_lines("cluster", found["clusters"], most)
    lines.append(
        "The effect is how often one of its works has more of the trait than one of the rest: 0.5 is no difference.\n"
        f"Of the {found['traits_tried']} traits, only those are named that are significant at 5% after correcting for "
        "all that were tried."
    )
    if any(part["traits"] for part in found["clusters"]):
        lines.append(CIRCULAR)
    return "\n".join(lines)


def _parts_lines(kind: str, parts: list[Described], most: int | None) -> list[str]:
    if len(parts) > 1 and not any(part["traits"] for part in parts):
        return [f"Nothing stands out in any of the {len(parts):,} {kind}s, beyond what chance would give.", ""]
    if len(parts) <= _PARTS_SHOWN:
        return [line for part in parts for line in _part_lines(part, most)]
    largest = sorted(parts, key=lambda part: -part["size"])[:_PARTS_SHOWN]
    lines = [line for part in largest for line in _part_lines(part, most)]
    return [*lines, f"and {len(parts) - _PARTS_SHOWN:,} smaller {kind}s, which --json lists", ""]


def _part_lines(part: Described, most: int | None) -> list[str]:
    name = f"Cluster {part['cluster']}" if "cluster" in part else f"Group {part['group']}"
    heading = f"{name} ({counted(part['size'], 'piece')})"
    if not part["traits"]:
        return [f"{heading}: {nothing_words(part)}", ""]
    lines = [heading]
    for trait in part["traits"][:most]:
        lines.append(f"  {trait['direction']}: {trait['trait']}: {shares_words(trait)}; effect {trait['effect']:.2f}")
        if examples := "; ".join(example["label"] + where(example) for example in trait["examples"]):
            lines.append(f"        {'see' if trait['direction'] == 'more' else 'for contrast, see'} {examples}")
    if most and len(part["traits"]) > most:
        lines.append(f"  and {len(part['traits']) - most} more, which --json lists")
    return [*lines, ""]
