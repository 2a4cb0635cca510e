"""Leave out each piece, with the rest of its work, and attribute it from the others."""

from collections.abc import Collection

import numpy as np

from ncdtree.analysis.attribution import Attributor
from ncdtree.analysis.confidence import MANY
from ncdtree.analysis.confounds import confounds_of
from ncdtree.analysis.duplicates import near_duplicates
from ncdtree.analysis.similarity_kernel import beside_the_sample
from ncdtree.analysis.sources import attributor_of, distance_source, is_played, trait_source
from ncdtree.arrays import Floats
from ncdtree.encodings.families import OF_THE_DISTANCES, traits_without
from ncdtree.questions.evaluate.answer import ConfoundingColumn, Evaluation, Prediction, Suspect
from ncdtree.result.record import Record
from ncdtree.result.works import spelling_warnings
from ncdtree.words import listing, sets_listing

_CONFOUND = (
    "the column {column} goes with the groups: knowing one saves {strength:.0%} of the wrong guesses at the other. If "
    "it tells how the files were made, as an edition does, the accuracy may come from that and not from the music"
)
SURE, _SUSPECT = 0.9, 0.5  # probabilities


def evaluation(record: Record, without: Collection[str] = (), in_full: bool = True) -> Evaluation:
    """Return all of the answer but its traits.

    Unless `in_full`, there are no predictions, and a large collection is not shuffled, which would take seconds.
    """
    model, warnings = _attributor(record, without)
    truth = model.truth
    names = model.names
    interval = None
    if in_full or len(model.known) <= MANY:
        interval = model.interval()
    probabilities = model.left_out()
    answer = probabilities.argmax(axis=1)
    confidence = probabilities.max(axis=1)
    is_right = answer == truth
    is_sure = confidence >= SURE
    confusion = np.zeros((len(names), len(names)), int)
    np.add.at(confusion, (truth, answer), 1)
    sizes = confusion.sum(axis=1)

    suspects = np.flatnonzero(~is_right & (confidence >= _SUSPECT) & model.is_fair)
    confounds = [ConfoundingColumn(column=each.column, strength=each.strength) for each in confounds_of(record)]
    warnings += _warnings(record, model, [names[group] for group in np.unique(truth[~model.is_fair])])
    warnings += [_CONFOUND.format(**confound) for confound in confounds]
    return Evaluation(
        items=len(truth),
        works=len(set(model.work.tolist())),
        groups=names,
        accuracy=float(is_right.mean()),
        interval=[interval.low, interval.high] if interval else None,
        p_value=interval.p_value if interval else None,
        shuffles=interval.shuffles if interval else None,
        without=list(without),
        accuracy_with_all=_accuracy(_attributor(record)[0]) if without else float(is_right.mean()),
        balanced_accuracy=float((confusion.diagonal()[sizes > 0] / sizes[sizes > 0]).mean()),
        chance=float(sizes.max() / len(truth)),
        balanced_chance=1 / np.count_nonzero(sizes),
        sure=int(is_sure.sum()),
        sure_and_right=int((is_sure & is_right).sum()),
        confusion=confusion.tolist(),
        misattributed=[
            Suspect(
                label=record.labels[model.known[k]],
                group=names[truth[k]],
                attributed=names[answer[k]],
                probability=float(confidence[k]),
                own_probability=float(probabilities[k, truth[k]]),
            )
            for k in suspects[np.argsort(-confidence[suspects], kind="stable")]
        ],
        predictions=_predictions(record, model, probabilities) if in_full else [],
        confounds=confounds,
        traits=[],
        warnings=warnings,
    )


def _attributor(record: Record, without: Collection[str] = ()) -> tuple[Attributor, list[str]]:
    """The distances cannot be parted by family, so they are left out whole if they hold one that is not wanted."""
    matrix, notes = (None, []) if set(without) & set(OF_THE_DISTANCES) else distance_source(record)
    traits = trait_source(record, traits_without(without, is_played(record)))
    return attributor_of(record, record.groups, matrix, traits), notes


def _accuracy(model: Attributor) -> float:
    return float(np.mean(model.left_out().argmax(axis=1) == model.truth))


def _predictions(record: Record, model: Attributor, left_out: Floats) -> list[Prediction]:
    """An item that has no group, or is not in the sample, is attributed from all that are."""
    others = beside_the_sample(model.known, np.array(record.groups) == "")
    of_others = model.probabilities(model.scores_of(others))
    rows = dict(zip([*model.known.tolist(), *others.tolist()], [*left_out, *of_others], strict=True))
    tested = set(model.known.tolist())
    number = {name: k for k, name in enumerate(model.names)}

    def prediction(item: int) -> Prediction:
        group = record.groups[item]
        row = rows.get(item)
        return Prediction(
            label=record.labels[item],
            group=group,
            attributed=None if row is None else model.names[row.argmax()],
            probability=None if row is None else float(row.max()),
            own_probability=None if row is None or group not in number else float(row[number[group]]),
            tested=item in tested,
        )

    return list(map(prediction, range(len(record.labels))))


def _warnings(record: Record, model: Attributor, alone: list[str]) -> list[str]:
    work = dict(zip(model.known.tolist(), model.work.tolist(), strict=True))
    warnings = spelling_warnings(record.works)
    if apart := [items for items in near_duplicates(record) if len({work[item] for item in items if item in work}) > 1]:
        sets = sets_listing([[record.labels[item] for item in items] for items in apart], "≈")
        warnings.append(f"near-duplicates flatter this test, unless a manifest gives them one `work`: {sets}")
    if alone:
        warnings.append(f"these groups have only one piece or work, which cannot be got right: {listing(alone)}")
    if len(work) < (named := sum(map(bool, record.groups))):
        warnings.append(f"this is of a sample of {len(work):,} of the {named:,} items")
    return warnings
