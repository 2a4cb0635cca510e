"""`draw`: a figure of a result, of a tree whose labels or groups a user may have replaced, or of a timeline."""

from pathlib import Path

from matplotlib.figure import Figure

from ncdtree.analysis.findings import on_level
from ncdtree.api.values import Result, Tree
from ncdtree.disk.paths import PathLike
from ncdtree.errors import InputError
from ncdtree.questions.subject import Subject, opened
from ncdtree.questions.timeline.answer import Timeline
from ncdtree.questions.timeline.figure import draw_timeline
from ncdtree.render.figure import check_figure_path, draw_figure, drawn_tree_of, figure_bytes
from ncdtree.render.figure.sheet import DrawnTree
from ncdtree.render.options import NO_LENGTHS, TreeOptions, outgroup
from ncdtree.render.private import with_short_paths
from ncdtree.result.tree import BranchSupport, repeatability_values
from ncdtree.store.saving import save
from ncdtree.tree.topology import from_edges


def draw(
    tree: Subject | Timeline,
    path: PathLike | None = None,
    *,
    whole: bool | None = None,
    only: int | None = None,
    lengths: bool = False,
    root: str | None = None,
    support: str | None = None,
    level: int | None = None,
    clusters: int | None = None,
    group_by: str | None = None,
    colour_by: str | None = None,
) -> Figure:
    """Return a tree as a matplotlib figure, and save it if given a path that ends in .svg, .pdf or .png.

    Above 150 items it has a row for each cluster, unless `whole` says otherwise. `only` is one cluster's number,
    and `level` chooses among the levels of clusters. Given what `timeline` returned, it draws that.
    """
    if path is not None:
        check_figure_path(Path(path))
    given = (tree.tree or tree) if isinstance(tree, Result) else tree
    options = TreeOptions(lengths, root, support)
    if isinstance(given, dict):
        if "mean_absolute_error" not in given:
            raise InputError("of the answers to questions, only that of `timeline` can be drawn")
        figure = draw_timeline(given)
    elif isinstance(given, Tree) and not (clusters or group_by or colour_by or support):
        figure = draw_figure(_as_it_stands(given, options, level), whole, only)
    else:
        with opened(given, group_by, clusters, level, needs_tree=True).naming() as record:
            if record.tree is None:
                raise InputError("it has no tree yet; its .html page shows what there is")
            figure = draw_figure(drawn_tree_of(with_short_paths(record), options, colour_by), whole, only)
    if path is not None:
        save(Path(path), [figure_bytes(figure, Path(path))])
    return figure


def _as_it_stands(tree: Tree, options: TreeOptions, level: int | None) -> DrawnTree:
    if options.lengths and tree.lengths is None and tree._findings:
        raise InputError(NO_LENGTHS)
    numbers = None if tree.repeatability is None else repeatability_values(tree.repeatability)
    if tree.support is not None and tree.transfer_support is not None:
        numbers = BranchSupport(tree.replicates, tree.support, tree.transfer_support).shown()
    drawn = DrawnTree(
        from_edges(tree.edges),
        tree.labels,
        [tree._home_groups.get(group, group) for group in tree.groups],
        numbers,
        tree.score,
        cluster=tree.clusters,
        typical=tree.typical,
        stability=tree.stability,
        lengths=tree.lengths if options.lengths else None,
        outgroup=outgroup(tree.labels, options.root),
    )
    if not (tree._findings and (level or tree.levels is not None)):
        return drawn
    found = on_level(tree._findings, level or tree._findings.level)
    return drawn._replace(
        cluster=found.cluster, typical=found.typical, stability=found.stability, levels=found.levels, level=found.level
    )
