"""Placements in words."""

from ncdtree.questions.describe.text import percent, where
from ncdtree.questions.place.answer import Date, Placement, Placements, Reason, Reasons
from ncdtree.words import listing

_GROUPS_SHOWN = 5
_LEAST_SHOWN = 0.005  # of a group's probability


def placements_text(found: Placements) -> str:
    """Return what `place` prints."""
    lines = []
    for placed in found["placements"]:
        lines += [placed["file"], *_caveats(placed), *_neighbourhood(placed), *_attribution(placed)]
        if placed["traits"]:
            lines += _reasons(placed["traits"])
        if placed["date"]:
            lines.append(_date(placed["date"]))
        lines.append("")
    lines.append("Corrected distances allow for length, and count standard deviations from a typical pair's.")
    if found["leave_one_out_accuracy"] is not None:
        share = f"{found['leave_one_out_accuracy']:.0%}"
        lines.append(f"Placed among the rest, {share} of the known items get their own group.")
    return "\n".join(lines)


def _caveats(placed: Placement) -> list[str]:
    lines = [f"  warning: {warning}" for warning in placed["warnings"]]
    if member := placed["member"]:
        others = [label for label in placed["left_out"] if label != member]
        too = f", with the same music or work: {listing(others)}" if others else ""
        lines.append(f"  It is a member of the result, as {member}. It is left out of what follows{too}.")
    elif placed["same_as"]:
        lines.append(f"  It is the same as {listing(placed['same_as'])}.")
    if not placed["close"]:
        lines.append("  Nothing is close: nearly every known item has a nearer neighbour. Do not lean on what follows.")
    return lines


def _neighbourhood(placed: Placement) -> list[str]:
    lines = [f"  {'Its' if placed['member'] else 'Best'} edge: beside {listing(placed['beside'])}"]
    lines.append("  Nearest (distance, corrected):")
    for near in placed["nearest"]:
        group = f"  [{near['group']}]" if near["group"] else ""
        lines.append(f"    {near['distance']:.4f} {near['corrected']:+6.2f}  {near['label']}{group}")
    if groups := placed["groups"]:
        lines.append(f"  Groups: {groups[0]['group']}, by a margin of {placed['margin']:.2f}")
        lines += [f"    {group['corrected']:+6.2f}  {group['group']}" for group in groups[:_GROUPS_SHOWN]]
    return lines


def _attribution(placed: Placement) -> list[str]:
    likely = placed["attribution"]
    if not likely:
        return []
    shown = likely[:1] + [each for each in likely[1:_GROUPS_SHOWN] if each["probability"] >= _LEAST_SHOWN]
    lines = ["  Attribution: " + ", ".join(f"{each['group']} {each['probability']:.2f}" for each in shown)]
    if placed["like_none"]:
        lines.append("  But it is like none of the groups, and those figures suppose that it is of one.")
    return lines


def _reasons(traits: Reasons) -> list[str]:
    group, other = traits["group"], traits["other"]

    def side(heading: str, reasons: list[Reason]) -> list[str]:
        lines = [f"  {heading}{'' if reasons else ' no trait'}"]
        for row in reasons:
            usual = f"{group} has {percent(row['share_in_group'])}, {other} {percent(row['share_in_other'])}"
            lines.append(f"    {row['trait']}: {percent(row['share'])} of {row['share_of']}{where(row)}; {usual}")
        return lines

    return side(f"For {group} rather than {other}:", traits["for"]) + side(
        f"Against, and for {other}:", traits["against"]
    )


def _date(date: Date) -> str:
    low, high = date["interval"]
    first, last = date["known"]
    form = ".0f" if high - low >= 10 else ".4g"
    between = f"from {low:{form}} to {high:{form}} with {date['coverage']:.0%} confidence"
    return f"  Date: {date['estimate']:{form}}, {between}, if it is within the known {first:g} to {last:g}"
