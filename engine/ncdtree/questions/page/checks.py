"""The page's statistics: the checks of a result, and the facts of its job. They gather other questions' answers."""

import numpy as np

from ncdtree.analysis.agreement import has_groups
from ncdtree.analysis.duplicates import near_duplicates
from ncdtree.analysis.neighbours import nearest_in, outliers
from ncdtree.arrays import Ints
from ncdtree.questions.evaluate.leave_one_out import evaluation
from ncdtree.questions.evaluate.text import confusions, fits_a_table, headlines
from ncdtree.questions.show import summary_of
from ncdtree.questions.show.text import HOW_TO_READ, overview
from ncdtree.render.matrix_digest import heat_map
from ncdtree.render.options import PLAIN, TreeOptions, shape_of
from ncdtree.render.template import PageData
from ncdtree.result.record import Record
from ncdtree.result.warning_kinds import warnings_to_show
from ncdtree.tree.topology import spans
from ncdtree.words import shortened_apart

_MOST_POINTS = 1_000
_MOST_ISOLATED = 3  # items that are listed even if none stands out
_NAMED_UP_TO, _LETTERS = 45, 18  # items of a heat map; letters of each one's label


def checks(record: Record, options: TreeOptions = PLAIN) -> PageData:
    """Return the near-duplicates and the outliers, the test of the groups, and the heat map."""
    return _notable(record) | _evaluation(record) | _heat(record, options)


def about_the_job(record: Record) -> PageData:
    """Return its summary, its warnings, its progress and its settings."""
    summary = summary_of(record, with_duplicates=False)
    shown = warnings_to_show(record)
    files = record.files
    return {
        "overview": overview(record, summary),
        "howToRead": HOW_TO_READ,
        "history": _history(record),
        "historyOf": "focus score" if summary["focus"] == "neighbours" else "S(T)",
        "historyNote": _history_note(record),
        "busy": record.busy,
        "warnings": shown,
        "allWarnings": record.warnings if shown != record.warnings else None,
        "warnedOf": [(files.path[k], k) for k, said in enumerate(files.warnings) if said] if files else [],
        "config": record.config,
        "versions": record.made_with,
    }


def _heat(record: Record, options: TreeOptions) -> PageData:
    sample = record.distances.sample()
    if not sample:
        why = "They are not yet known." if record.status == "distances" else "A list of pairs has no matrix to draw."
        return {"heat": None, "noHeat": why}
    order: Ints = np.arange(len(record.labels))
    if record.tree and len(sample.landmarks) < len(order):
        order = spans(record.tree.joins)[0]
    elif record.tree:
        order = np.array(shape_of(record, options).tree.leaves)
    places = np.argsort(np.argsort(order)[sample.landmarks])
    items = sample.landmarks[places].tolist()
    labels = shortened_apart([record.labels[item] for item in items], _LETTERS) if len(items) <= _NAMED_UP_TO else None
    return {"heat": heat_map(sample.matrix, places.tolist()) | {"items": items, "labels": labels}}


def _notable(record: Record) -> PageData:
    """How little an item shares, only a blend's views tell."""
    if record.status == "distances":
        return {"notable": None}
    shared = [view.most_shared for view in record.views.values() if view.most_shared is not None]
    isolation = -np.log(np.maximum(np.sum(shared, axis=0), 1e-9)) if shared else nearest_in(record).distance
    sets = [] if record.found_works else near_duplicates(record)
    return {"notable": {"duplicates": sets, "outliers": outliers(isolation, _MOST_ISOLATED)}}


def _evaluation(record: Record) -> PageData:
    if record.status == "distances" or not has_groups(record.groups):
        return {"evaluation": None}
    found = evaluation(record, in_full=False)
    table = {"confusion": found["confusion"]} if fits_a_table(found) else {"mistakes": confusions(found)}
    suspects = {each["label"] for each in found["misattributed"]}
    item = {label: number for number, label in enumerate(record.labels) if label in suspects}
    listed: PageData = {
        "groups": found["groups"],
        "misattributed": [
            (item[each["label"]], each["attributed"], each["probability"]) for each in found["misattributed"]
        ],
        "warnings": found["warnings"],
    }
    return {"evaluation": listed | table | {"headlines": headlines(found)}}


def _history(record: Record) -> list[tuple[int, float]]:
    """Return (trees examined, score) for the rounds that changed the score, and the last."""
    rows = record.progress.history if record.progress else []
    points = [(row.trees_examined, row.score if row.focus_score is None else row.focus_score) for row in rows]
    steps = [point for k, point in enumerate(points[:-1]) if k == 0 or point[1] != points[k - 1][1]]
    return steps[:: len(steps) // _MOST_POINTS + 1] + points[-1:]


def _history_note(record: Record) -> str:
    if not (record.tree and record.progress and record.progress.history):
        return ""
    cost = record.distances.random_tree_cost()
    rows = record.progress.history
    random = record.tree.bounds.score(cost)
    first = next(row.round for row in rows if row.searched == rows[-1].searched)
    turned_up = f"The best tree turned up in round {first} of {len(rows)}."
    return f"Random trees have an S(T) of {random:.2f} on average. {turned_up}"
