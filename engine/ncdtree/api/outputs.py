"""A result in other forms: a figure, a page, a paragraph for a paper, and other tools' formats."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from ncdtree.analysis.findings import on_level
from ncdtree.api.stages import pass_on
from ncdtree.api.subjects import opened_from
from ncdtree.api.values import PathLike, Result, Subject, Tree
from ncdtree.commands import export as exporting
from ncdtree.errors import InputError
from ncdtree.model.tree import Support, repeatability_values
from ncdtree.report.exports import TREES
from ncdtree.report.options import NO_LENGTHS, TreeOptions, outgroup
from ncdtree.store.atomic import write_bytes
from ncdtree.store.damage import may_be_result
from ncdtree.tree.topology import from_edges
from ncdtree.words import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ncdtree.report.figure import Subject as Drawn


def draw(
    tree: Subject | dict[str, Any],
    path: PathLike | None = None,
    *,
    whole: bool | None = None,
    only: int | None = None,
    lengths: bool = False,
    root: str | None = None,
    level: int | None = None,
    clusters: int | None = None,
    group_by: str | None = None,
    colour_by: str | None = None,
) -> "Figure":
    """Return a tree as a matplotlib figure, and save it if given a path that ends in .svg, .pdf or .png.

    Above 150 items it has a row for each cluster, unless `whole` says otherwise. `only` is one cluster's number,
    and `level` chooses among the levels of a sparse job's clusters. Given what `timeline` returned, it draws that.
    """
    from ncdtree.report.figure import draw_figure, figure_bytes, subject_of
    from ncdtree.report.figure.timeline import draw_timeline

    given = tree.tree if isinstance(tree, Result) else tree
    if isinstance(given, dict):
        if "mean_absolute_error" not in given:
            raise InputError("of the answers to questions, only that of `timeline` can be drawn")
        figure = draw_timeline(given)
    elif isinstance(given, Tree) and not (clusters or group_by or colour_by):
        figure = draw_figure(_as_it_stands(given, lengths, root, level), whole, only)
    else:
        if given is None or not (record := opened_from(given, group_by, clusters, level, needs_tree=True).record).tree:
            raise InputError("this result has no tree yet")
        figure = draw_figure(subject_of(record, TreeOptions(lengths, root), colour_by), whole, only)
    if path is not None:
        write_bytes(Path(path), figure_bytes(figure, Path(path)), InputError)
    return figure


def _as_it_stands(drawn: Tree, lengths: bool, root: str | None, level: int | None) -> "Drawn":
    """Return what is drawn of a tree, whose labels or groups a user may have replaced."""
    from ncdtree.report.figure import Subject as Drawn

    numbers = None if drawn.repeatability is None else repeatability_values(drawn.repeatability)
    if drawn.support is not None and drawn.transfer_support is not None:
        numbers = Support(drawn.replicates, drawn.support, drawn.transfer_support).shown()
    subject = Drawn(from_edges(drawn.edges), drawn.labels, drawn.groups, numbers, drawn.score)._replace(
        cluster=drawn.clusters,
        typical=drawn.typical,
        stability=drawn.stability,
        lengths=drawn.lengths if lengths else None,
        outgroup=outgroup(drawn.labels, root),
    )
    if drawn._findings and (level or drawn.levels is not None):
        if lengths and drawn.levels is not None:
            raise InputError(NO_LENGTHS)
        found = on_level(drawn._findings, level or drawn._findings.level)
        subject = subject._replace(cluster=found.cluster, typical=found.typical, levels=found.levels, level=found.level)
    return subject


def page(
    result: Subject,
    path: PathLike | None = None,
    *,
    whole: bool | None = None,
    clusters: int | None = None,
    group_by: str | None = None,
    colour_by: str | None = None,
) -> str:
    """Return the HTML page of `ncdtree report`, and save it if given a path."""
    from ncdtree.report.page import html_page

    source = opened_from(result, group_by, clusters, needs_tree=True)
    with source.naming() as record:
        title = Path(path or source.name).stem
        return _saved(html_page(record, title, whole, colour_by=colour_by, path=Path(path) if path else None), path)


def methods(result: Subject) -> str:
    """Return the paragraph of `ncdtree show --methods`: what was done, and what to cite."""
    from ncdtree.report.methods import methods_text

    with opened_from(result, needs_tree=True).naming() as record:
        return methods_text(record)


def export(
    result: Subject,
    format: str,
    path: PathLike | None = None,
    *,
    only: int | None = None,
    clusters: int | None = None,
    level: int | None = None,
    group_by: str | None = None,
    kept: bool = False,
    across_groups: bool = False,
    lengths: bool = False,
    root: str | None = None,
    support: str | None = None,
    collapse: float | None = None,
) -> str:
    """Return what `ncdtree export` writes, and save it if given a path. Its notes arrive as warnings.

    A `shareable` result is no text: it needs a path, and an empty text is returned.
    """
    choices = exporting.Choices(format, only, kept, across_groups, TreeOptions(lengths, root, support, collapse))
    if fault := choices.fault(clusters, level):
        raise InputError(fault)
    needs_tree = bool(only) or format in (*TREES, "clusters", exporting.SHAREABLE)
    source = opened_from(result, group_by, clusters, level, needs_tree)
    target = None if path is None else Path(path)
    if format == exporting.SHAREABLE:
        exporting.write_shareable(source, target)
        return ""
    lines, notes, _ = exporting.export(source, choices, target)
    pass_on(notes)
    return _saved("".join(lines), path)


def _saved(text: str, path: PathLike | None) -> str:
    if path is not None:
        if Path(path).is_file() and may_be_result(Path(path)):
            raise InputError(f"{printable(path)}: that is an HDF5 file, which would be overwritten")
        write_bytes(Path(path), text.encode(), InputError)
    return text
