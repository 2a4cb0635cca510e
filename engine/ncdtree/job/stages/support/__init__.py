"""The support stage: the ranks share out the replicates, and then compare the job's tree with each.

`replicate.py` makes one replicate, on one rank. The measures of support are in `ncdtree.analysis.support`.
"""

from dataclasses import replace

import numpy as np

from ncdtree.analysis.findings import findings_of
from ncdtree.analysis.support import cluster_jaccard, support_of, transfer_distances
from ncdtree.arrays import Floats, Ints
from ncdtree.config.schema import Settings
from ncdtree.config.sections import Search
from ncdtree.distance.packed_items import PackedItems
from ncdtree.jit import WarmUp
from ncdtree.job.context import Run
from ncdtree.job.stages.bounds import BOUNDS_WARM_UP
from ncdtree.job.stages.compiling import compile_kernels
from ncdtree.job.stages.distances import distance_warm_ups
from ncdtree.job.stages.search.dense import search_warm_ups
from ncdtree.job.stages.support.replicate import replicate
from ncdtree.parallel.pool import share_out
from ncdtree.search.joining import neighbour_joining
from ncdtree.tree.newick import to_newick

_SMALLEST_TREE = np.array([(1, 2), (3, 4)], np.int32)


def find_support(run: Run) -> None:
    """Take a record whose status is `support` to its end. It needs the items only if it lacks replicates."""
    compile_kernels(run, "support", support_warm_ups(run.settings))
    if run.items:
        _make_replicates(run, run.items)
    _grade(run)
    if run.team.is_root and run.record.status == "complete":
        run.save()
    run.halt_if_asked(unless_complete=True)


def support_warm_ups(settings: Settings) -> list[WarmUp]:
    """Return the calls that reach the stage's kernels."""
    quick_tree = [BOUNDS_WARM_UP, *search_warm_ups(Search(prove="never"), len(_SMALLEST_TREE))]
    if len(settings.encoding().views) == 1:
        quick_tree.append(WarmUp(lambda: neighbour_joining(1 - np.eye(4), lambda: False), 1))
    return [*distance_warm_ups(settings), *quick_tree, WarmUp(lambda: transfer_distances(*[_SMALLEST_TREE] * 2), 1)]


def _make_replicates(run: Run, items: PackedItems) -> None:
    team = run.team
    settings = run.settings
    shortcuts = run.takes_shortcuts()
    labels = team.on_root(lambda: run.record.labels)
    wanted = run.record.missing_replicates(settings.support.replicates) if team.is_root else []
    done = 0

    def collect(number: int, tree: Ints | None) -> None:
        nonlocal done
        if tree is not None:
            run.record.replicates[number] = tree
            done += 1
            run.log.progress("support", done / len(wanted), f"{done:,} of {len(wanted):,} replicates")
            run.checkpoint()

    def work(number: int) -> Ints | None:
        return replicate(settings, labels, items, number, shortcuts, team.stopping)

    share_out(team, lambda: wanted, work, collect, run.busy("support"))
    run.halt_if_asked()


def _grade(run: Run) -> None:
    """Give the tree its support and the clusters their stability. It is quick beside the replicates, and not saved."""
    team = run.team
    tree, cluster = team.on_root(lambda: (run.record.tree, findings_of(run.record).cluster))
    assert tree
    grades: dict[int, tuple[Ints, Floats]] = {}
    share_out(
        team,
        lambda: run.record.replicates.items(),
        lambda task: (transfer_distances(tree.joins, task[1]), cluster_jaccard(cluster, task[1])),
        lambda task, grade: grades.update({task[0]: grade}),
        run.busy("support"),
    )
    if not team.is_root or len(grades) < len(run.record.replicates):
        return
    record = run.record
    if grades:
        moved, alike = zip(*(grades[number] for number in sorted(grades)), strict=True)
        support = support_of(tree.joins, moved)
        record.tree = replace(
            tree, support=support, newick=to_newick(tree.joins, record.labels, support.shown().values)
        )
        record.findings = replace(findings_of(record), stability=np.mean(alike, axis=0))
    record.status = "complete"
