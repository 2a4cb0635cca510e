"""What `timeline` prints."""

from typing import Any

from ncdtree.analysis.novelty import LEAST_COMPOSERS
from ncdtree.words import counted, shortened

_COMPOSERS, _PIECES, _FEW = 60, 10, 5
_COLUMNS = {"date": "date", "estimate": "estimate", "ahead_by": "ahead by"}
_MEASURES = ("novelty", "transience", "resonance")
_HOW_TO_READ = (
    "Estimates shrink towards the middle, so early music is dated late. `ahead by` allows for that: it holds an\n"
    "estimate against those of the composers just before and after. Novelty is the distance from what came before,\n"
    "and transience that from what came after. Resonance is their difference: high if something new lived on."
)


def digits_of(found: dict[str, Any]) -> int:
    """Return the decimals that the estimates deserve: none for years."""
    return next((digits for digits in range(6) if found["chance"] * 10**digits >= 10), 6)


def error_words(found: dict[str, Any]) -> str:
    """Return the error beside that of chance."""
    error, chance = (f"{found[key]:.{digits_of(found) + 1}f}" for key in ("mean_absolute_error", "chance"))
    return f"{error} on average; always naming the median gives {chance}"


def timeline_text(found: dict[str, Any]) -> str:
    """Return the headlines, the composers, and the pieces that stand out or have no date."""
    groups, digits = found["groups"], digits_of(found)
    rows = [
        ("Dated", f"{counted(found['dated'], 'piece')} by {found['by']}, each without its own composer or work"),
        ("Error", error_words(found)),
        ("Interval", f"{found['coverage']:.0%} of the estimates are within {found['reach']:.{digits}f}"),
        ("Innovator", _innovator(found)),
    ]
    if found["mean_absolute_error"] >= found["chance"]:
        rows.append(("Caution", "the music tells these dates no better than chance does"))
    lines = [f"{heading:<11}{text}" for heading, text in rows]
    is_long = len(groups) > _COMPOSERS
    lines += ["", f"{counted(len(groups), 'composer')}, by resonance:"]
    lines += _table(groups[:_COMPOSERS], "group", digits)
    lines += [f"and {len(groups) - _COMPOSERS:,} more, which --json lists"] * is_long
    resonant = sorted(
        (row for row in found["items"] if row["resonance"] is not None), key=lambda row: -row["resonance"]
    )
    if resonant:
        lines += ["", "The pieces with most resonance:", *_table(resonant[:_PIECES], "label", digits)]
    if undated := [row for row in found["items"] if row["date"] is None and row["estimate"] is not None]:
        lines += ["", f"Pieces with no date, each ± {found['reach']:.{digits}f}:"]
        lines += [f"  {row['estimate']:.{digits}f}  {row['label']}" for row in undated[: 2 * _PIECES]]
        lines += [f"  and {len(undated) - 2 * _PIECES:,} more, which --json lists"] * (len(undated) > 2 * _PIECES)
    return "\n".join([*lines, "", _HOW_TO_READ])


def _innovator(found: dict[str, Any]) -> str:
    if not (best := found["candidate"]):
        return f"none is sought: that takes {LEAST_COMPOSERS} composers or more, at different dates"
    chance = "p < 0.001" if best["p_value"] < 0.001 else f"p = {best['p_value']:.3f}"
    if found["innovator"]:
        earlier = sum(row["date"] < found["groups"][0]["date"] for row in found["groups"])
        doubt = f", but it is new only beside {counted(earlier, 'earlier composer')}" * (earlier < _FEW)
        return f"{best['group']}, whose resonance stands out from the others' ({chance}){doubt}"
    return f"none stands out; {best['group']} comes first, but chance often gives as much ({chance})"


def _table(rows: list[dict[str, Any]], name: str, digits: int) -> list[str]:
    forms = {"date": f".{digits}f", "estimate": f".{digits}f", "ahead_by": f"+.{digits}f"}
    forms |= dict.fromkeys(_MEASURES, "+.2f")
    names = [shortened(row[name], 40) for row in rows]
    width = max(map(len, names))
    lines = [" " * (width + 2) + "".join(f"{_COLUMNS.get(key, key):>11}" for key in forms)]
    for own, row in zip(names, rows, strict=True):
        cells = ("." if row[key] is None else format(row[key], form) for key, form in forms.items())
        lines.append(f"  {own:<{width}}" + "".join(f"{cell:>11}" for cell in cells))
    return lines
