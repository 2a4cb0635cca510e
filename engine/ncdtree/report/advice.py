"""The answers of `check` and `place`, as text."""

from typing import Any

from ncdtree.config.durations import format_duration
from ncdtree.words import in_bytes, listing


def estimate_text(found: dict[str, Any]) -> str:
    """Return what `check` prints."""
    items = f"{found['items']} in {found['groups']} groups" if found["groups"] > 1 else str(found["items"])
    if found["encoded_bytes"]:
        items += f", {in_bytes(found['encoded_bytes'])} after encoding"
    if found["skipped"]:
        items += f"; {found['skipped']} skipped"
    rows = [("Items", items)]
    rows += [("Warning", warning) for warning in found["warnings"]]
    if found["saved_status"]:
        rows.append(("Saved", f"the output holds this job's work, with status {found['saved_status']}"))
    stages = ", ".join(f"{stage} {format_duration(seconds)}" for stage, seconds in found["seconds"].items())
    rows += [
        ("One core", f"{stages} (the search's is a rough guess)"),
        ("Ranks", f"{found['ranks']} would be useful: about {format_duration(found['seconds_on_ranks'])}"),
        (
            "Memory",
            f"{in_bytes(found['bytes_a_rank'])} a rank, and up to {in_bytes(found['bytes_a_node'])} more a node",
        ),
    ]
    return "\n".join(["The job is valid.", *(f"{heading:<10}{text}" for heading, text in rows)])


def placements_text(found: dict[str, Any]) -> str:
    """Return what `place` prints."""
    lines = []
    for placed in found["placements"]:
        lines += [placed["file"], *(f"  warning: {warning}" for warning in placed["warnings"])]
        if placed["same_as"]:
            lines.append(f"  It is the same as {listing(placed['same_as'])}.")
        if not placed["close"]:
            lines.append(
                "  Nothing is close: nearly every known item has a nearer neighbour. Do not lean on what follows."
            )
        lines.append(f"  Best edge: beside {listing(placed['beside'])}")
        lines.append("  Nearest (distance, corrected):")
        for near in placed["nearest"]:
            group = f"  [{near['group']}]" if near["group"] else ""
            lines.append(f"    {near['distance']:.4f} {near['corrected']:+6.2f}  {near['label']}{group}")
        if groups := placed["groups"]:
            lines.append(f"  Groups: {groups[0]['group']}, by a margin of {placed['margin']:.2f}")
            lines += [f"    {group['corrected']:+6.2f}  {group['group']}" for group in groups[:5]]
        lines.append("")
    lines.append("Corrected distances allow for length, and count standard deviations from a typical pair's.")
    if found["leave_one_out_accuracy"] is not None:
        lines.append(
            f"Placed among the rest, {found['leave_one_out_accuracy']:.0%} of the known items get their own group."
        )
    return "\n".join(lines)
