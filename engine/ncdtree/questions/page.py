"""`page`: one self-contained HTML page for a result at any stage. It gathers the answers of other questions."""

from pathlib import Path
from typing import Any

import numpy as np

from ncdtree.analysis.agreement import has_groups
from ncdtree.analysis.cluster_summaries import summaries
from ncdtree.analysis.counted_traits import counted_in
from ncdtree.analysis.duplicates import near_duplicates
from ncdtree.analysis.findings import findings_of
from ncdtree.analysis.neighbours import nearest_in, outliers
from ncdtree.arrays import Ints
from ncdtree.config.schema import stored_settings
from ncdtree.disk.paths import PathLike
from ncdtree.disk.spelling import real_path
from ncdtree.errors import InputError
from ncdtree.formats.reading import by_suffix
from ncdtree.formats.table import AUDIO
from ncdtree.limits import MAX_ITEMS
from ncdtree.questions.describe.answer import Described
from ncdtree.questions.describe.text import SHOWN, nothing_words, trait_words, where
from ncdtree.questions.describe.traits import Describer
from ncdtree.questions.evaluate.leave_one_out import evaluation
from ncdtree.questions.evaluate.text import confusions, fits_a_table, headlines
from ncdtree.questions.show import summary_of
from ncdtree.questions.show.text import HOW_TO_READ, overview
from ncdtree.questions.subject import Subject, opened
from ncdtree.questions.works.text import works_on_the_page
from ncdtree.render.addresses import addresses
from ncdtree.render.layout import lay_out
from ncdtree.render.marks import NEUTRAL, Marking, marking_of
from ncdtree.render.matrix_digest import heat_map, listed_few
from ncdtree.render.options import PLAIN, TreeOptions, marking_chosen, shape_of
from ncdtree.render.outline import LARGEST_SHOWN, WHOLE_UP_TO, outline_of
from ncdtree.render.private import with_short_paths
from ncdtree.render.template import PageData, filled
from ncdtree.result.record import Record
from ncdtree.result.sparse import A_DENSE_JOB
from ncdtree.result.tree import BranchValues, Findings, Level
from ncdtree.result.warning_kinds import warnings_to_show
from ncdtree.store.saving import save_text
from ncdtree.threads import in_background

MOST_ON_A_PAGE = 250_000  # items, which take about 100 MB
TOO_MANY = (
    f"a page holds {MOST_ON_A_PAGE:,} items at most. `ncdtree report --level 1 -o FIGURE.pdf` draws the clusters, "
    f"and {A_DENSE_JOB}"
)
_TOO_FEW_COUNTED = "nothing stands out in a sample of its pieces; `ncdtree describe --only` counts them all"
_MOST_POINTS = 1_000
_NEIGHBOURS = 10
_MOST_ISOLATED = 3  # items that are listed even if none stands out


def page(
    result: Subject,
    path: PathLike | None = None,
    *,
    whole: bool | None = None,
    clusters: int | None = None,
    group_by: str | None = None,
    colour_by: str | None = None,
    lengths: bool = False,
    root: str | None = None,
    support: str | None = None,
) -> str:
    """Return the HTML page of `ncdtree report`, and save it if given a path."""
    target = None if path is None else Path(path)
    source = opened(result, group_by, clusters, needs_tree=True)
    is_a_file = source.name.endswith(".h5")
    title = Path(source.name if is_a_file or not target else target).stem
    with source.naming() as record:
        text = html_page(record, title, whole, TreeOptions(lengths, root, support), colour_by, target)
    if target:
        save_text(target, text)
    return text


def html_page(
    record: Record,
    title: str,
    whole: bool | None = None,
    options: TreeOptions = PLAIN,
    colour_by: str | None = None,
    path: Path | None = None,
) -> str:
    """Return the page. It opens on the whole tree or on the clusters, by default as the tree's size suggests.

    `path` is where it will lie, from which it finds recordings.
    """
    if len(record.labels) > MOST_ON_A_PAGE:
        raise InputError(TOO_MANY)
    recordings = _recordings(record, path)
    record = with_short_paths(record)
    marking = marking_chosen(record, colour_by)
    evaluated = in_background(lambda: _evaluation(record))
    data = _overview(record) | _tree(record, whole, options, marking) | _heat(record, options) | _nearest(record)
    return filled("page", title, data | _notable(record) | _traits(record) | recordings | evaluated())


def _overview(record: Record) -> PageData:
    data = summary_of(record, with_duplicates=False)
    return {
        "overview": overview(record, data),
        "howToRead": HOW_TO_READ,
        "labels": record.labels,
        "groups": record.groups,
        "paths": record.files.path if record.files and not record.is_shareable else None,
        "metadata": list(record.metadata.columns.items()),
        "history": _history(record),
        "historyOf": "focus score" if data["focus"] == "neighbours" else "S(T)",
        "historyNote": _history_note(record),
        "busy": record.busy,
        "warnings": (shown := warnings_to_show(record)),
        "allWarnings": record.warnings if shown != record.warnings else None,
        "config": record.config,
        "versions": record.made_with,
    }


def _recordings(record: Record, page: Path | None) -> PageData:
    """Return the address of each item that is a recording."""
    if not record.files or record.is_shareable or not stored_settings(record.config).encoding().reads_recordings:
        return {"recordings": None}
    files = [file if by_suffix(AUDIO, file) else None for file in map(real_path, record.files.path)]
    return {"recordings": addresses(files, page)}


def _tree(record: Record, whole: bool | None, options: TreeOptions, chosen: Marking | None) -> PageData:
    found = findings_of(record) if record.tree else None
    marking = chosen or marking_of(record.groups, _top_clusters(found) if found else None)
    opens_whole = len(record.labels) <= WHOLE_UP_TO or options.lengths or options.root is not None
    content: PageData = {
        "byCluster": marking.by_cluster,
        "markedBy": marking.column,
        "markNames": marking.names,
        "marks": [[name, *mark] for name, mark in marking.marks.items()],
        "neutral": NEUTRAL,
        "tree": None,
        "outline": None,
        "whole": opens_whole if whole is None else whole,
    }
    if len(record.labels) > MAX_ITEMS and content["whole"]:
        raise InputError(f"a page draws the whole tree of {MAX_ITEMS:,} items at most; leave out --whole and --root")
    numbers = record.numbers(options.support) if record.tree else None
    content["numbersAre"] = numbers and {"name": numbers.name, "meaning": numbers.meaning}
    if record.tree and len(record.labels) <= MAX_ITEMS:
        shape = shape_of(record, options)
        layout = lay_out(shape, marking.names)
        content["tree"] = {
            "position": layout.position.round(6).tolist(),
            "parent": shape.tree.parent,
            "bends": {node: points.round(6).tolist() for node, points in layout.bends.items()},
            "radius": layout.radius,
            "markNames": layout.name,
            "numbers": {node: round(value, 3) for node, value in shape.number.items()},
        }
    if record.tree and found:
        content["outline"] = _outline(record.tree.joins, found, record.groups, numbers)
    return content


def _top_clusters(found: Findings) -> Ints:
    return found.levels[0].cluster if found.levels else found.cluster


def _heat(record: Record, options: TreeOptions) -> PageData:
    order = shape_of(record, options).tree.leaves if record.tree else list(range(len(record.labels)))
    sample = record.distances.sample()
    if not sample:
        why = "They are not yet known." if record.status == "distances" else "A list of pairs has no matrix to draw."
        return {"order": order, "heat": None, "noHeat": why}
    places = np.argsort(np.argsort(order)[sample.landmarks])
    heat = heat_map(sample.matrix, places.tolist())
    if len(places) < len(order):
        heat["sample"] = sample.landmarks[places].tolist()
    return {"order": order, "heat": heat}


def _nearest(record: Record) -> PageData:
    count = min(_NEIGHBOURS, max(3, len(record.labels) // 3))
    return {"nearest": listed_few(record.distances.nearest(count), count)}


def _outline(joins: Ints, found: Findings, groups: list[str], numbers: BranchValues | None) -> PageData:
    def about(level: Level | Findings) -> PageData:
        clusters = [each._asdict() for each in summaries(level.cluster, level.typical, groups)]
        return {"cluster": level.cluster.tolist(), "clusters": clusters}

    tree = outline_of(joins, _top_clusters(found))
    stability = None if found.stability is None else found.stability.round(3).tolist()
    levels = list(map(about, found.levels))
    if levels:
        levels[found.level - 1]["stability"] = stability
    return {
        "order": tree.order,
        "parent": tree.parent,
        "numbers": numbers and numbers.values[tree.edge].round(3).tolist(),
        **({"levels": levels} if levels else about(found) | {"stability": stability}),
        "largest": LARGEST_SHOWN,
    }


def _notable(record: Record) -> PageData:
    """Return the works or near-duplicates, and the outliers. How little an item shares, only a blend's views tell."""
    if record.status == "distances":
        return {"notable": None}
    shared = [view.most_shared for view in record.views.values() if view.most_shared is not None]
    isolation = -np.log(np.maximum(np.sum(shared, axis=0), 1e-9)) if shared else nearest_in(record).distance
    works = record.found_works and works_on_the_page(record.found_works)
    sets = [] if works else near_duplicates(record)
    return {"notable": {"duplicates": sets, "outliers": outliers(isolation, _MOST_ISOLATED)}, "works": works}


def _traits(record: Record) -> PageData:
    """Return what `describe` says of each cluster, level by level: words, and the items and bars to look at."""
    if not record.tree or not (counted := counted_in(record)):
        return {"traits": None}
    describer = Describer(record, counted)
    found = findings_of(record)
    item = {record.labels[k]: k for k in counted.items.tolist()}

    def said(part: Described) -> str | list[Any]:
        examples = ([(item[each["label"]], where(each)) for each in trait["examples"]] for trait in part["traits"])
        rows = [[*trait_words(trait), own] for trait, own in zip(part["traits"], examples, strict=True)]
        return rows or (_TOO_FEW_COUNTED if part["counted"] < part["size"] else nothing_words(part))

    levels = [level.cluster for level in found.levels] or [found.cluster]
    return {"traits": [{part["cluster"]: said(part) for part in describer.clusters(each, SHOWN)} for each in levels]}


def _evaluation(record: Record) -> PageData:
    if record.status == "distances" or not has_groups(record.groups):
        return {"evaluation": None}
    found = evaluation(record, in_full=False)
    table = {"confusion": found["confusion"]} if fits_a_table(found) else {"mistakes": confusions(found)}
    listed: PageData = {
        "groups": found["groups"],
        "misattributed": found["misattributed"],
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
