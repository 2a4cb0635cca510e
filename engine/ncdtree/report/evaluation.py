"""How well a result's groups are told apart: the facts that `evaluate` prints and the page shows, and their text."""

from collections.abc import Collection
from typing import Any

import numpy as np

from ncdtree.analysis.attribution import Attributor, unsampled_warning
from ncdtree.analysis.certainty import MANY, certainty_of
from ncdtree.analysis.confounds import confounds_of
from ncdtree.analysis.duplicates import near_duplicates
from ncdtree.analysis.likeness import beside_the_sample
from ncdtree.analysis.sources import distance_source, trait_source
from ncdtree.arrays import Floats
from ncdtree.config.schema import stored_settings
from ncdtree.distance.neighbours.measure import PairMeasure
from ncdtree.encodings.families import OF_THE_DISTANCES
from ncdtree.model.record import Record
from ncdtree.model.works import spelling_warnings
from ncdtree.words import counted, listing, sets_listing, shortened

PREDICTION = ("label", "group", "attributed", "probability", "own_probability", "tested")
_CONFOUND = (
    "the column {column} goes with the groups: knowing one saves {strength:.0%} of the wrong guesses at the other. If "
    "it tells how the files were made, as an edition does, the accuracy may come from that and not from the music"
)
_SURE, _SUSPECT = 0.9, 0.5  # probabilities
_MATRIX_UP_TO, _LISTED, _TRAITS_SHOWN = 24, 20, 3  # groups; lines; of a group


def evaluation(record: Record, without: Collection[str] = (), in_full: bool = True) -> dict[str, Any]:
    """Leave out each item, with the rest of its work, and attribute it from the others.

    Unless `in_full`, there are no predictions, and a large collection is not shuffled, which would take seconds.
    """
    (model, notes), confounds = _attributor(record, without), [each._asdict() for each in confounds_of(record)]
    is_shuffled = in_full or len(model.known) <= MANY
    certainty = certainty_of(model.ridge.left_out_map(model.work), model.truth, model.work) if is_shuffled else None
    probabilities, truth, names = model.left_out(), model.truth, model.names
    answer, confidence = probabilities.argmax(axis=1), probabilities.max(axis=1)
    confusion = np.zeros((len(names), len(names)), int)
    np.add.at(confusion, (truth, answer), 1)
    sizes, right, sure = confusion.sum(axis=1), answer == truth, confidence >= _SURE
    alone = np.bincount(np.unique([truth, model.work], axis=1)[0]) == 1
    suspects = np.flatnonzero(~right & (confidence >= _SUSPECT) & ~alone[truth])
    notes += _warnings(record, model, [name for name, only in zip(names, alone, strict=True) if only])
    return {
        "items": len(truth),
        "works": len(set(model.work.tolist())),
        "groups": names,
        "unsampled_groups": model.unsampled,
        "accuracy": float(right.mean()),
        "interval": certainty and [certainty.low, certainty.high],
        "p_value": certainty and certainty.p_value,
        "shuffles": certainty and certainty.shuffles,
        "without": list(without),
        "accuracy_with_all": _accuracy(_attributor(record)[0]) if without else float(right.mean()),
        "balanced_accuracy": float((confusion.diagonal() / sizes).mean()),
        "chance": float(sizes.max() / len(truth)),
        "balanced_chance": 1 / len(names),
        "sure": int(sure.sum()),
        "sure_and_right": int((sure & right).sum()),
        "confusion": confusion.tolist(),
        "misattributed": [
            {
                "label": record.labels[model.known[k]],
                "group": names[truth[k]],
                "attributed": names[answer[k]],
                "probability": float(confidence[k]),
                "own_probability": float(probabilities[k, truth[k]]),
            }
            for k in suspects[np.argsort(-confidence[suspects], kind="stable")]
        ],
        "predictions": _predictions(record, model, probabilities) if in_full else [],
        "confounds": confounds,
        "warnings": notes + [_CONFOUND.format(**confound) for confound in confounds],
    }


def sparse_measure(record: Record) -> PairMeasure | None:
    """Return how a sparse record's other pairs are measured."""
    return stored_settings(record.config).later_measure(record.pairs.library_only) if record.sparse else None


def _attributor(record: Record, without: Collection[str] = ()) -> tuple[Attributor, list[str]]:
    """The distances cannot be parted by family, so they are left out whole if they hold one that is not wanted."""
    matrix, notes = (
        (None, []) if set(without) & set(OF_THE_DISTANCES) else distance_source(record, sparse_measure(record))
    )
    return Attributor(matrix, record.groups, record.all_works, trait_source(record, without)), notes


def _accuracy(model: Attributor) -> float:
    return float(np.mean(model.left_out().argmax(axis=1) == model.truth))


def _predictions(record: Record, model: Attributor, left_out: Floats) -> list[dict[str, Any]]:
    """An item that has no group, or is not in the sample, is attributed from all that are."""
    others = beside_the_sample(model.known, np.array(record.groups) == "")
    rows = dict(zip([*model.known.tolist(), *others.tolist()], [*left_out, *model.of_others(others)], strict=True))
    tested, number, found = set(model.known.tolist()), {name: k for k, name in enumerate(model.names)}, []
    for item, (label, group) in enumerate(zip(record.labels, record.groups, strict=True)):
        found.append(dict.fromkeys(PREDICTION) | {"label": label, "group": group, "tested": item in tested})
        if (row := rows.get(item)) is not None:
            found[-1] |= {"attributed": model.names[row.argmax()], "probability": float(row.max())}
            found[-1] |= {"own_probability": float(row[number[group]])} if group in number else {}
    return found


def _warnings(record: Record, model: Attributor, alone: list[str]) -> list[str]:
    work, warnings = dict(zip(model.known.tolist(), model.work.tolist(), strict=True)), spelling_warnings(record.works)
    if apart := [items for items in near_duplicates(record) if len({work[item] for item in items if item in work}) > 1]:
        sets = sets_listing([[record.labels[item] for item in items] for items in apart], "≈")
        warnings.append(f"near-duplicates flatter this test, unless a manifest gives them one `work`: {sets}")
    if alone:
        warnings.append(f"these groups have only one piece or work, which cannot be got right: {listing(alone)}")
    if len(work) < (named := sum(map(bool, record.groups))):
        warnings.append(f"this is of a sample of {len(work):,} of the {named:,} items, even over the groups")
    return warnings + unsampled_warning(model)


def headlines(found: dict[str, Any]) -> list[tuple[str, str]]:
    """Return the figures in words, each with its heading."""
    items = f"each of {found['items']:,} items"
    sure = f"{counted(found['sure'], 'answer')} had a probability of {_SURE} or more"
    distances = ", and so without the distances" if set(found["without"]) & set(OF_THE_DISTANCES) else ""
    without = f"{', '.join(found['without'])}{distances}; with everything, it is {found['accuracy_with_all']:.3f}"
    return [
        (
            "Left out",
            items if found["works"] == found["items"] else f"{items}, with its work ({found['works']:,} in all)",
        ),
        ("Accuracy", f"{found['accuracy']:.3f}; always naming the largest group gives {found['chance']:.3f}"),
        *(_certainty(found) if found["interval"] else [("Interval", "`ncdtree evaluate` gives it, with a p-value")]),
        *([("Without", without)] if found["without"] else []),
        (
            "Balanced",
            f"{found['balanced_accuracy']:.3f}, with groups counting alike; chance is {found['balanced_chance']:.3f}",
        ),
        ("Sure", f"{sure}, and {found['sure_and_right']:,} of those are right" if found["sure"] else sure),
    ]


def _certainty(found: dict[str, Any]) -> list[tuple[str, str]]:
    as_good = round(found["p_value"] * (found["shuffles"] + 1)) - 1
    return [
        ("Interval", "{:.3f} to {:.3f}, with 95% confidence".format(*found["interval"])),
        (
            "p-value",
            f"{found['p_value']:.3f}: {as_good or 'none'} of {found['shuffles']} shuffled groupings did as well",
        ),
    ]


def confusions(found: dict[str, Any]) -> list[tuple[str, str, int]]:
    """Return the mistakes, the most common first: the group, the one that it was taken for, and how often."""
    counts, names = np.array(found["confusion"]), found["groups"]
    np.fill_diagonal(counts, 0)
    made = [(names[own], names[other], int(counts[own, other])) for own, other in np.argwhere(counts).tolist()]
    return sorted(made, key=lambda mistake: -mistake[2])


def fits_a_table(found: dict[str, Any]) -> bool:
    """Tell whether the groups are few enough to show the whole confusion matrix."""
    return len(found["groups"]) <= _MATRIX_UP_TO


def evaluation_text(found: dict[str, Any]) -> str:
    """Return what `evaluate` prints."""
    lines = [
        f"{heading:<10}{text}" for heading, text in (*headlines(found), *(("Warning", w) for w in found["warnings"]))
    ]
    if fits_a_table(found):
        names = [shortened(name, 24) for name in found["groups"]]
        width, cell = max(map(len, names)), 1 + max(2, len(str(np.max(found["confusion"]))))
        lines += ["", "Each group, by what it was taken for:"]
        lines.append(" " * (width + 5) + "".join(f"{number + 1:>{cell}}" for number in range(len(names))))
        for number, (name, row) in enumerate(zip(names, found["confusion"], strict=True), 1):
            lines.append(f"{number:>4} {name:<{width}}" + "".join(f"{count or '.':>{cell}}" for count in row))
    else:
        lines += ["", "The most common mistakes; --json has the whole matrix:"]
        lines += [f"{count:>5}  {own}, taken for {other}" for own, other, count in confusions(found)[:_LISTED]]
    lines += _trait_lines(found["traits"])
    suspects = found["misattributed"]
    lines += ["", "Likelier to be of another group:" if suspects else "No piece looks misattributed."]
    lines += [
        f"  {s['probability']:.2f}  {s['label']} [{s['group']}] is like {s['attributed']}" for s in suspects[:_LISTED]
    ]
    if len(suspects) > _LISTED:
        lines.append(f"  and {len(suspects) - _LISTED:,} more, which --json lists")
    return "\n".join(lines)


def _trait_lines(traits: list[dict[str, Any]]) -> list[str]:
    of_groups: dict[str, list[str]] = {}
    for row in traits:
        of_groups.setdefault(row["group"], []).append(f"{row['direction']}: {row['trait']}")
    lines = [f"  {group}: {'; '.join(own[:_TRAITS_SHOWN])}" for group, own in of_groups.items()]
    more = [f"  and {len(lines) - _LISTED:,} more groups, which --json lists"] * (len(lines) > _LISTED)
    return ["", "What tells the groups apart; `ncdtree describe` says more:", *lines[:_LISTED], *more] if lines else []
