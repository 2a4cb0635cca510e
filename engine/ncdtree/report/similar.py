"""The answers of `similar`, as tables."""

from collections.abc import Sequence
from typing import Any

from ncdtree.words import counted, printable

_PLACES_SHOWN = 3


def similar_text(found: dict[str, Any]) -> str:
    """Return what `similar` prints."""
    parts = (_of_notes(answer) if "notes" in answer else _of_item(answer) for answer in found["queries"])
    return "\n\n".join("\n".join(lines) for lines in parts)


def _of_item(answer: dict[str, Any]) -> list[str]:
    query, member, cluster = answer["query"], answer["member"], answer["cluster"]
    heading = f"{query} is new" if member is None else query if member == query else f"{query} is the item {member}"
    if cluster is not None:
        heading += f", and its nearest is in cluster {cluster}" if member is None else f", in cluster {cluster}"
    rows = [{"distance": f"{near['distance']:.4f}"} | _about(near) for near in answer["neighbours"]]
    return [heading, *_table(rows)]


def _of_notes(answer: dict[str, Any]) -> list[str]:
    notes, allowed = " or ".join(answer["notes"]), answer["wrong_notes_allowed"]
    how = f"in any key, with {counted(allowed, 'wrong note')} at most" if allowed else "in any key"
    if not answer["matches"]:
        return [f"No piece holds {notes}, {how}. The highest line of each track was searched."]
    rows = [
        {"wrong": str(near["wrong_notes"])} | _about(near, where=_where(near["places"], near["times"]))
        for near in answer["neighbours"]
    ]
    return [f"{notes} is in {counted(answer['matches'], 'piece')}, {how}", *_table(rows)]


def _where(places: Sequence[dict[str, Any]], times: int) -> str:
    """Name the first few places, and a track only where it changes."""
    parts, track = [], None
    for place in places[:_PLACES_SHOWN]:
        minutes, seconds = divmod(int(place["seconds"]), 60)
        lead, track = f"track {place['track']}, " if place["track"] != track else "", place["track"]
        parts.append(f"{lead}note {place['note']} ({minutes}:{seconds:02})")
    return "; ".join(parts) + (f" and {times - len(parts)} more" if times > len(parts) else "")


def _about(near: dict[str, Any], **more: str) -> dict[str, str]:
    own = {key: str(near[key] or "") for key in ("cluster", "label", "group")}
    return own | more | {"path": printable(near["path"] or "")}


def _table(rows: list[dict[str, str]]) -> list[str]:
    """Leave out the columns that are empty."""
    columns = [[key, *(row[key] for row in rows)] for key in (rows[0] if rows else ()) if any(r[key] for r in rows)]
    padded = [[cell.ljust(max(map(len, column))) for cell in column] for column in columns]
    return [f"  {'  '.join(cells)}".rstrip() for cells in zip(*padded, strict=True)]
