"""The answers of `check` and `place`, as text."""

from typing import Any

from ncdtree.config.durations import format_duration
from ncdtree.report.description import percent, where
from ncdtree.words import in_bytes, listing


def estimate_text(found: dict[str, Any], chosen: bool = False) -> str:
    """Return what `check` prints, for a number of ranks that the user has chosen or that it advises."""
    items = f"{found['items']} in {found['groups']} groups" if found["groups"] > 1 else str(found["items"])
    if found["encoded_bytes"]:
        items += f", {in_bytes(found['encoded_bytes'])} after encoding"
    if found["skipped"]:
        items += f"; {found['skipped']} skipped"
    rows = [("Items", items)]
    if found["sampled"]:
        some = f"only {found['items_read']:,} items"
        if found["items_read"] == found["items"]:
            some = "the start of long items"
        rows.append(("Sample", f"to answer quickly, this looked at {some}; `run` may find faults in the rest"))
    rows += [("Warning", warning) for warning in found["warnings"]]
    if found["saved_status"]:
        rows.append(("Saved", f"the output holds this job's work, with status {found['saved_status']}"))
    stages = ", ".join(f"{stage} {format_duration(seconds)}" for stage, seconds in found["seconds"].items())
    ranks = found["ranks"] if chosen else f"{found['ranks']} would be useful"
    rows += [
        ("One core", f"{stages} (the search's is a rough guess)"),
        ("Ranks", f"{ranks}: about {format_duration(found['seconds_on_ranks'])}"),
        (
            "Memory",
            f"{in_bytes(found['bytes_a_rank'])} a rank, and up to {in_bytes(found['bytes_a_node'])} more a node",
        ),
    ]
    if found["result_bytes"] > 1e7:  # below that, the parts other than matrices count
        rows.append(("Result", in_bytes(found["result_bytes"])))
    verdict = "The job is valid, as far as a sample shows." if found["sampled"] else "The job is valid."
    return "\n".join([verdict, *(f"{heading:<10}{text}" for heading, text in rows)])


def placements_text(found: dict[str, Any]) -> str:
    """Return what `place` prints."""
    lines = []
    for placed in found["placements"]:
        lines += [placed["file"], *(f"  warning: {warning}" for warning in placed["warnings"])]
        if member := placed["member"]:
            others = [label for label in placed["left_out"] if label != member]
            too = f", with the same music or work: {listing(others)}" if others else ""
            lines.append(f"  It is a member of the result, as {member}. It is left out of what follows{too}.")
        elif placed["same_as"]:
            lines.append(f"  It is the same as {listing(placed['same_as'])}.")
        if not placed["close"]:
            lines.append(
                "  Nothing is close: nearly every known item has a nearer neighbour. Do not lean on what follows."
            )
        lines.append(f"  {'Its' if member else 'Best'} edge: beside {listing(placed['beside'])}")
        lines.append("  Nearest (distance, corrected):")
        for near in placed["nearest"]:
            group = f"  [{near['group']}]" if near["group"] else ""
            lines.append(f"    {near['distance']:.4f} {near['corrected']:+6.2f}  {near['label']}{group}")
        if groups := placed["groups"]:
            lines.append(f"  Groups: {groups[0]['group']}, by a margin of {placed['margin']:.2f}")
            lines += [f"    {group['corrected']:+6.2f}  {group['group']}" for group in groups[:5]]
        if likely := placed["attribution"]:
            shown = likely[:1] + [each for each in likely[1:5] if each["probability"] >= 0.005]
            lines.append("  Attribution: " + ", ".join(f"{each['group']} {each['probability']:.2f}" for each in shown))
            if placed["like_none"]:
                lines.append("  But it is like none of the groups, and those figures suppose that it is of one.")
        lines += _reason_lines(placed["traits"]) if placed["traits"] else []
        lines += [_date_line(placed["date"])] if placed["date"] else []
        lines.append("")
    lines.append("Corrected distances allow for length, and count standard deviations from a typical pair's.")
    if found["leave_one_out_accuracy"] is not None:
        lines.append(
            f"Placed among the rest, {found['leave_one_out_accuracy']:.0%} of the known items get their own group."
        )
    return "\n".join(lines)


def _reason_lines(traits: dict[str, Any]) -> list[str]:
    group, other, lines = traits["group"], traits["other"], []
    for side, heading in (("for", f"For {group} rather than {other}:"), ("against", f"Against, and for {other}:")):
        lines.append(f"  {heading}{'' if traits[side] else ' no trait'}")
        for row in traits[side]:
            usual = f"{group} has {percent(row['share_in_group'])}, {other} {percent(row['share_in_other'])}"
            lines.append(f"    {row['trait']}: {percent(row['share'])} of {row['share_of']}{where(row)}; {usual}")
    return lines


def _date_line(date: dict[str, Any]) -> str:
    (low, high), (first, last) = date["interval"], date["known"]
    form = ".0f" if high - low >= 10 else ".4g"
    between = f"from {low:{form}} to {high:{form}} with {date['coverage']:.0%} confidence"
    return f"  Date: {date['estimate']:{form}}, {between}, if it is within the known {first:g} to {last:g}"
