"""The answers of `similar`, as tables."""

from collections.abc import Sequence

from ncdtree.questions.similar.answer import Holders, Item, Nearest, Occurrence, Similar
from ncdtree.render.tables import table_lines
from ncdtree.words import counted, printable

_PLACES_SHOWN = 3


def similar_text(found: Similar) -> str:
    """Return what `similar` prints."""
    parts = (_of_notes(answer) if "notes" in answer else _of_item(answer) for answer in found["queries"])
    return "\n\n".join("\n".join(lines) for lines in parts)


def _of_item(answer: Nearest) -> list[str]:
    heading = answer["query"]
    in_cluster = ", in cluster"
    if answer["member"] is None:
        heading += " is new"
        in_cluster = ", and its nearest is in cluster"
    elif answer["member"] != answer["query"]:
        heading += f" is the item {answer['member']}"
    if answer["cluster"] is not None:
        heading += f"{in_cluster} {answer['cluster']}"
    rows = [{"distance": f"{near['distance']:.4f}"} | _cells(near) for near in answer["neighbours"]]
    return [heading, *_table(rows)]


def _of_notes(answer: Holders) -> list[str]:
    notes = " or ".join(answer["notes"])
    allowed = answer["wrong_notes_allowed"]
    how = f"in any key, with {counted(allowed, 'wrong note')} at most" if allowed else "in any key"
    if not answer["matches"]:
        return [f"No piece holds {notes}, {how}. The highest line of each track was searched."]
    rows = [
        {"wrong": str(near["wrong_notes"])} | _cells(near, where=_where(near["places"], near["times"]))
        for near in answer["neighbours"]
    ]
    return [f"{notes} is in {counted(answer['matches'], 'piece')}, {how}", *_table(rows)]


def _where(places: Sequence[Occurrence], times: int) -> str:
    """Name the first few places, and a track only where it changes."""
    parts = []
    track = None
    for place in places[:_PLACES_SHOWN]:
        minutes, seconds = divmod(int(place["seconds"]), 60)
        own = ", ".join(filter(None, [place["file"], f"track {place['track']}"]))
        lead = f"{own}, " if own != track else ""
        track = own
        where = f"note {place['note']}" if place["bar"] is None else f"bar {place['bar']}"
        movement = f"movement {place['movement']}, " if place["movement"] else ""
        parts.append(f"{lead}{movement}{where} ({minutes}:{seconds:02})")
    return "; ".join(parts) + (f" and {times - len(parts)} more" if times > len(parts) else "")


def _cells(item: Item, **more: str) -> dict[str, str]:
    cluster = str(item["cluster"] or "")
    return {
        "cluster": cluster,
        "label": item["label"],
        "group": item["group"],
        **more,
        "path": printable(item["path"] or ""),
    }


def _table(rows: list[dict[str, str]]) -> list[str]:
    """Leave out the columns that are empty."""
    headings = [heading for heading in (rows[0] if rows else ()) if any(row[heading] for row in rows)]
    cells = ([row[heading] for heading in headings] for row in rows)
    return table_lines(headings, cells, left=range(len(headings))) if rows else []
