"""The questions that the commands answer. Each returns the facts of its `--json`."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ncdtree.analysis.findings import findings_of
from ncdtree.api.stages import pass_on
from ncdtree.api.subjects import opened_from
from ncdtree.api.values import (
    PathLike,
    Subject,
    Tree,
)
from ncdtree.auto.settle import for_pieces
from ncdtree.commands import compare as comparing
from ncdtree.commands import describe as describing
from ncdtree.commands import evaluate as evaluating
from ncdtree.commands import place as placing
from ncdtree.commands import similar as asking
from ncdtree.commands import timeline as dating
from ncdtree.commands.similar.memory import RecordLookup
from ncdtree.commands.works import works_of
from ncdtree.config.load import load_settings
from ncdtree.disk.spelling import real_name
from ncdtree.encodings.files import encode_files
from ncdtree.encodings.named_traits import NAMES
from ncdtree.errors import InputError
from ncdtree.report.works import item_rows, pair_rows

Facts = dict[str, Any]


def show(result: Subject, *, group_by: str | None = None) -> Facts:
    """Return a result's status, scores, clusters and groups."""
    from ncdtree.report.text import all_facts

    return all_facts(opened_from(result, group_by, needs_tree=True).record)


def items(result: Subject, *, traits: bool = False) -> list[Facts]:
    """Return a row for each item, with its label, group, path, work, cluster and metadata, and perhaps its traits."""
    with opened_from(result).naming() as record:
        columns: dict[str, Sequence[Any]] = {"label": record.labels, "group": record.groups}
        columns |= {"path": list(map(real_name, record.files.path))} if record.files else {}
        columns |= {"work": names} if (names := record.all_works) else {}
        columns |= {"cluster": findings_of(record).cluster.tolist()} if record.tree else {}
        columns |= {name: texts for name, texts in record.metadata.columns.items() if name not in columns}
        if traits:
            columns |= dict(zip(NAMES, describing.named_traits(record)[0]["share"].T.tolist(), strict=True))
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def place(
    result: Subject,
    files: PathLike | Iterable[PathLike],
    *,
    known: Iterable[PathLike] = (),
    by: str | None = None,
    group_by: str | None = None,
) -> Facts:
    """Return where new pieces fall among a result's, their attribution and, by a column of dates, their date."""
    paths = [files] if isinstance(files, str | os.PathLike) else files
    source = opened_from(result, group_by, needs_tree=True)
    return placing.place(source, list(map(Path, paths)), list(map(Path, known)), by, group_by is not None)


def similar(
    result: Subject,
    queries: PathLike | Iterable[PathLike] = (),
    *,
    k: int = 10,
    notes: str | Iterable[str] = (),
    known: Iterable[PathLike] = (),
    group_by: str | None = None,
) -> Facts:
    """Return the nearest items to labels and files, and those that hold notes."""
    given = [queries] if isinstance(queries, str | os.PathLike) else queries
    asked = [query if isinstance(query, str) else Path(query) for query in given]
    typed = [notes] if isinstance(notes, str) else list(notes)
    source = Path(result) if isinstance(result, str | os.PathLike) else RecordLookup(opened_from(result))
    return asking.similar(source, asked, k, typed, list(map(Path, known)), group_by)


def describe(
    result: Subject,
    *,
    only: int | None = None,
    group_by: str | None = None,
    clusters: int | None = None,
    level: int | None = None,
    known: Iterable[PathLike] = (),
) -> Facts:
    """Return what marks each group and each cluster from the rest."""
    source = opened_from(result, group_by, clusters, level, needs_tree=only is not None or group_by is None)
    return describing.describe(source, only, group_by is not None, list(map(Path, known)))


def evaluate(
    result: Subject, *, works: Subject | None = None, group_by: str | None = None, without: str | Iterable[str] = ()
) -> Facts:
    """Return how well a result's groups are told apart, and how sure that is."""
    families = [without] if isinstance(without, str) else list(without)
    return evaluating.evaluate(opened_from(result, group_by), None if works is None else opened_from(works), families)


def timeline(result: Subject, by: str, *, group_by: str | None = None) -> Facts:
    """Return each piece's date as estimated from its music, and what was new and lived on. `draw` draws it."""
    return dating.timeline(opened_from(result, group_by), by, group_by is not None)


def works(result: Subject) -> dict[str, list[Facts]]:
    """Return the rows of `ncdtree export --format works` as `items`, and those of `--format pairs` as `pairs`."""
    found = works_of(source := opened_from(result))
    return {"items": list(item_rows(source.record, found)), "pairs": list(pair_rows(source.record, found))}


def compare(a: PathLike, b: PathLike, *, encoding: str = "auto", passages: int = 5) -> Facts:
    """Return two pieces' distance, and the passages that they share."""
    return comparing.compare([Path(a), Path(b)], load_settings({"input": {"encoding": encoding}}), passages).facts


def score(distances: Subject, tree: Tree | PathLike, *, exact: bool = False) -> Facts:
    """Return S(T) of a tree, or of a file or a text in Newick or NEXUS, on a result, distances or a matrix file."""
    from ncdtree.commands.score import score_tree

    source = Path(distances) if isinstance(distances, str | os.PathLike) else opened_from(distances)
    is_text = isinstance(tree, str) and tree.rstrip().endswith(";")
    given = tree.newick if isinstance(tree, Tree) else str(tree) if is_text else Path(tree)
    return score_tree(source, given, exact, load_settings({}).input.matrix_options())


def encode(file: PathLike, *, encoding: str = "auto") -> dict[str, bytes]:
    """Return the bytes that the compressor sees of a file, by view."""
    chosen = for_pieces(load_settings({"input": {"encoding": encoding}}), [Path(file)]).encoding()
    if (item := encode_files(chosen, [Path(file)])).faults:
        raise InputError(item.faults[0])
    pass_on(item.warnings)
    return dict(zip(chosen.views, item.views, strict=True))
