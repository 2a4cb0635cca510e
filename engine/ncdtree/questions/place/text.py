"""Placements in words."""

from ncdtree.analysis.verdicts import LEAST_GROUPS
from ncdtree.questions.describe.text import percent, where
from ncdtree.questions.place.answer import Date, Placement, Placements, Reason, Reasons, Verdict
from ncdtree.words import listing

_GROUPS_SHOWN = 8
_STRANGERS = "With their whole group left out, {:.0%} of them {}."
_SUCH_A_VERDICT = {
    "named": "are named. A stranger nearer in style than these groups are to each other would be named more often",
    "undecided": "are undecided",
    "none": "get it",
}


def placements_text(found: Placements) -> str:
    """Return what `place` prints."""
    lines = []
    for placed in found["placements"]:
        lines += [placed["file"], *(f"  {line}" for line in _verdict(placed["verdict"])), *_caveats(placed)]
        if placed["traits"]:
            lines += _reasons(placed["traits"])
        if placed["date"]:
            lines.append(_date(placed["date"]))
        lines += [*_neighbourhood(placed), ""]
    lines.append("Corrected distances allow for length, and count standard deviations from a typical pair's.")
    return "\n".join(lines)


def _verdict(verdict: Verdict) -> list[str]:
    possible = listing(verdict["possible"], _GROUPS_SHOWN)
    given = f"Of the collection's own {verdict['tested']:,} pieces, {verdict['given']:,}"
    if verdict["kind"] == "named":
        lines = [f"Verdict: {verdict['group']}.", f"{given} are named, and {verdict['right']:,} rightly."]
    elif verdict["kind"] == "none":
        lines = ["Verdict: none of these groups.", f"{given} would wrongly get this verdict."]
    elif not possible:
        return ["No verdict: that takes two groups or more, with several pieces in one."]
    elif verdict["only_ranks"]:
        too_few = f"To tell them from a stranger takes {LEAST_GROUPS} groups, with several works in one."
        return [f"Verdict: undecided. The groups can only be ranked: {possible}.", too_few]
    else:
        record = f"{given} are undecided, and for {verdict['right']:,} their own group stays possible."
        lines = [f"Verdict: undecided. It may be {possible}, or someone else.", record]
    if verdict["of_strangers"] is not None:
        lines.append(_STRANGERS.format(verdict["of_strangers"], _SUCH_A_VERDICT[verdict["kind"]]))
    return lines


def _caveats(placed: Placement) -> list[str]:
    lines = [f"  warning: {warning}" for warning in placed["warnings"]]
    if member := placed["member"]:
        others = [label for label in placed["left_out"] if label != member]
        too = f", with the same music or work: {listing(others)}" if others else ""
        lines.append(f"  It is a member of the result, as {member}. It is left out of the evidence{too}.")
    elif placed["same_as"]:
        lines.append(f"  It is the same as {listing(placed['same_as'])}.")
    return lines


def _neighbourhood(placed: Placement) -> list[str]:
    lines = [f"  {'Its' if placed['member'] else 'Best'} edge: beside {listing(placed['beside'])}"]
    lines.append("  Nearest (distance, corrected):")
    for near in placed["nearest"]:
        group = f"  [{near['group']}]" if near["group"] else ""
        lines.append(f"    {near['distance']:.4f} {near['corrected']:+6.2f}  {near['label']}{group}")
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
    form = ".0f" if date["known"][1] - date["known"][0] >= 30 else ".4g"
    known = "the known {:g} to {:g}".format(*date["known"])
    start = f"{low:{form}}" + " or earlier" * date["or_earlier"]
    end = f"{high:{form}}" + " or later" * date["or_later"]
    interval = f"from {start} to {end}, with {date['coverage']:.0%} confidence"
    return f"  Date: {date['estimate']:{form}}; {interval}, if it is from {known}"
