"""A timeline in words."""

from collections.abc import Sequence

from ncdtree.analysis.novelty import LEAST_COMPOSERS
from ncdtree.questions.timeline.answer import DatedPiece, Novelties, Timeline
from ncdtree.render.tables import table_lines
from ncdtree.words import counted, shortened

_COMPOSERS, _PIECES, _UNDATED = 60, 10, 20  # that are listed
_FEW = 5  # composers
_HEADINGS = ("date", "estimate", "ahead by", "novelty", "transience", "resonance")
_HOW_TO_READ = (
    "Estimates shrink towards the middle, so early music is dated late. `ahead by` allows for that: it holds an\n"
    "estimate against those of the composers just before and after. Novelty is the distance from what came before,\n"
    "and transience that from what came after. Resonance is their difference: high if something new lived on."
)


def digits_of(found: Timeline) -> int:
    """Return the decimals that the estimates deserve: none for years."""
    return next((digits for digits in range(6) if found["chance"] * 10**digits >= 10), 6)


def error_words(found: Timeline) -> str:
    """Return the error beside that of chance."""
    form = f".{digits_of(found) + 1}f"
    return f"{found['mean_absolute_error']:{form}} on average; always naming the median gives {found['chance']:{form}}"


def timeline_text(found: Timeline) -> str:
    """Return the headlines, the composers, and the pieces that stand out or have no date."""
    digits = digits_of(found)
    reach = f"{found['reach']:.{digits}f}"
    rows = [
        ("Dated", f"{counted(found['dated'], 'piece')} by {found['by']}, each without its own composer or work"),
        ("Error", error_words(found)),
        ("Interval", f"{found['coverage']:.0%} of the estimates are within {reach}"),
        ("Innovator", _innovator(found)),
    ]
    if found["mean_absolute_error"] >= found["chance"]:
        rows.append(("Caution", "the music tells these dates no better than chance does"))
    lines = [f"{heading:<11}{text}" for heading, text in rows]

    composers = found["groups"]
    lines += ["", f"{counted(len(composers), 'composer')}, by resonance:"]
    lines += _table([(row["group"], row) for row in composers[:_COMPOSERS]], digits)
    if len(composers) > _COMPOSERS:
        lines.append(f"and {len(composers) - _COMPOSERS:,} more, which --json lists")

    resonant = [row for row in found["items"] if row["resonance"] is not None]
    resonant.sort(key=lambda row: -(row["resonance"] or 0))
    if resonant:
        lines += ["", "The pieces with most resonance:"]
        lines += _table([(row["label"], row) for row in resonant[:_PIECES]], digits)
    return "\n".join([*lines, *_undated_lines(found["items"], reach, digits), "", _HOW_TO_READ])


def _undated_lines(pieces: list[DatedPiece], reach: str, digits: int) -> list[str]:
    undated = [row for row in pieces if row["date"] is None and row["estimate"] is not None]
    if not undated:
        return []
    lines = ["", f"Pieces with no date, each ± {reach} if it is from within the known dates:"]
    lines += [f"  {row['estimate']:.{digits}f}  {row['label']}" for row in undated[:_UNDATED]]
    if len(undated) > _UNDATED:
        lines.append(f"  and {len(undated) - _UNDATED:,} more, which --json lists")
    return lines


def _innovator(found: Timeline) -> str:
    best = found["candidate"]
    if not best:
        return f"none is sought: that takes {LEAST_COMPOSERS} composers or more, at different dates"
    chance = "p < 0.001" if best["p_value"] < 0.001 else f"p = {best['p_value']:.3f}"
    if best["other_instruments"]:
        return f"none can be told; {best['group']} comes first, but the earlier pieces are for other instruments"
    if not found["innovator"]:
        return f"none stands out; {best['group']} comes first, but chance often gives as much ({chance})"
    dates = [row["date"] for row in found["groups"] if row["date"] is not None]
    earlier = sum(date < dates[0] for date in dates)
    doubt = f", but it is new only beside {counted(earlier, 'earlier composer')}" if earlier < _FEW else ""
    return f"{best['group']}, whose resonance stands out from the others' ({chance}){doubt}"


def _table(rows: Sequence[tuple[str, Novelties]], digits: int) -> list[str]:
    forms = (f".{digits}f", f".{digits}f", f"+.{digits}f", "+.2f", "+.2f", "+.2f")
    lines = []
    for name, row in rows:
        values = row["date"], row["estimate"], row["ahead_by"], row["novelty"], row["transience"], row["resonance"]
        cells = ("." if value is None else format(value, form) for value, form in zip(values, forms, strict=True))
        lines.append([shortened(name, 40), *cells])
    return table_lines(["", *_HEADINGS], lines)
