"""An evaluation in words, for `evaluate` and the page."""

import numpy as np

from ncdtree.encodings.families import OF_THE_DISTANCES
from ncdtree.questions.describe.answer import TraitRow
from ncdtree.questions.evaluate.answer import Evaluation, Suspect
from ncdtree.questions.evaluate.leave_one_out import SURE
from ncdtree.render.tables import table_lines
from ncdtree.words import counted, shortened

_MATRIX_UP_TO = 24  # groups
_LISTED = 20  # lines
_TRAITS_SHOWN = 3  # of a group


def evaluation_text(found: Evaluation) -> str:
    """Return what `evaluate` prints."""
    rows = headlines(found) + [("Warning", warning) for warning in found["warnings"]]
    lines = [f"{heading:<10}{text}" for heading, text in rows]
    if fits_a_table(found):
        lines += ["", "Each group, by what it was taken for:", *_table(found)]
    else:
        lines += ["", "The most common mistakes; --json has the whole matrix:"]
        lines += [f"{count:>5}  {own}, taken for {other}" for own, other, count in confusions(found)[:_LISTED]]
    return "\n".join(lines + _trait_lines(found["traits"]) + _suspect_lines(found["misattributed"]))


def headlines(found: Evaluation) -> list[tuple[str, str]]:
    """Return the figures in words, each with its heading."""
    left_out = f"each of {found['items']:,} items, with its work ({found['works']:,} in all)"
    rows = [
        ("Left out", left_out),
        ("Accuracy", f"{found['accuracy']:.3f}; always naming the largest group gives {found['chance']:.3f}"),
        *_confidence(found),
    ]
    if found["without"]:
        without = ", ".join(found["without"])
        if set(found["without"]) & set(OF_THE_DISTANCES):
            without += ", and so without the distances"
        rows.append(("Without", f"{without}; with everything, it is {found['accuracy_with_all']:.3f}"))
    balanced = f"{found['balanced_accuracy']:.3f}, with groups counting alike; chance is {found['balanced_chance']:.3f}"
    sure = f"{counted(found['sure'], 'answer')} had a probability of {SURE} or more"
    if found["sure"]:
        sure += f", and {found['sure_and_right']:,} of those are right"
    return [*rows, ("Balanced", balanced), ("Sure", sure)]


def _confidence(found: Evaluation) -> list[tuple[str, str]]:
    if not (found["interval"] and found["p_value"] and found["shuffles"]):
        return [("Interval", "`ncdtree evaluate` gives it, with a p-value")]
    low, high = found["interval"]
    as_good = round(found["p_value"] * (found["shuffles"] + 1)) - 1
    shuffled = f"{as_good or 'none'} of {found['shuffles']} shuffled groupings did as well"
    return [
        ("Interval", f"{low:.3f} to {high:.3f}, with 95% confidence"),
        ("p-value", f"{found['p_value']:.3f}: {shuffled}"),
    ]


def confusions(found: Evaluation) -> list[tuple[str, str, int]]:
    """Return the mistakes, the most common first: the group, the one that it was taken for, and how often."""
    names = found["groups"]
    counts = np.array(found["confusion"])
    np.fill_diagonal(counts, 0)
    made = [(names[own], names[other], int(counts[own, other])) for own, other in np.argwhere(counts).tolist()]
    return sorted(made, key=lambda mistake: -mistake[2])


def fits_a_table(found: Evaluation) -> bool:
    """Tell whether the groups are few enough to show the whole confusion matrix."""
    return len(found["groups"]) <= _MATRIX_UP_TO


def _table(found: Evaluation) -> list[str]:
    numbers = [str(number) for number in range(1, len(found["groups"]) + 1)]
    rows = [
        [number, shortened(name, 24), *(str(count or ".") for count in counts)]
        for number, name, counts in zip(numbers, found["groups"], found["confusion"], strict=True)
    ]
    return table_lines(["", "", *numbers], rows, left=[1])


def _trait_lines(traits: list[TraitRow]) -> list[str]:
    of_groups: dict[str, list[str]] = {}
    for row in traits:
        of_groups.setdefault(row["group"], []).append(f"{row['direction']}: {row['trait']}")
    if not of_groups:
        return []
    lines = [f"  {group}: {'; '.join(own[:_TRAITS_SHOWN])}" for group, own in of_groups.items()]
    if len(lines) > _LISTED:
        lines[_LISTED:] = [f"  and {len(lines) - _LISTED:,} more groups, which --json lists"]
    return ["", "What tells the groups apart; `ncdtree describe` says more:", *lines]


def _suspect_lines(suspects: list[Suspect]) -> list[str]:
    if not suspects:
        return ["", "No piece looks misattributed."]
    lines = [
        f"  {suspect['probability']:.2f}  {suspect['label']} [{suspect['group']}] is like {suspect['attributed']}"
        for suspect in suspects[:_LISTED]
    ]
    if len(suspects) > _LISTED:
        lines.append(f"  and {len(suspects) - _LISTED:,} more, which --json lists")
    return ["", "Likelier to be of another group:", *lines]
