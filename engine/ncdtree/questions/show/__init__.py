"""`show`: what does a result hold? The summary that closes a run, and the top of the page, are parts of its answer."""

from collections import Counter

from ncdtree.analysis.agreement import adjusted_rand, agreement, has_groups, nearest_leaves, strays
from ncdtree.analysis.borrowing.entries import entries_in
from ncdtree.analysis.cluster_summaries import summaries
from ncdtree.analysis.duplicates import near_duplicates
from ncdtree.analysis.findings import findings_of
from ncdtree.analysis.numbering import share_kept
from ncdtree.arrays import Floats
from ncdtree.config.schema import stored_settings
from ncdtree.disk.spelling import real_name
from ncdtree.distance.structure import NO_STRUCTURE
from ncdtree.questions.show.answer import Cluster, ClusterLevel, LastUpdate, Stray, Summary
from ncdtree.questions.subject import Subject, opened
from ncdtree.questions.works import changed_advice, new_copies, work_counts
from ncdtree.result.record import Record
from ncdtree.result.tree import Findings, Level


def show(result: Subject, *, group_by: str | None = None) -> Summary:
    """Return a result's status, scores, clusters and groups."""
    return summary_of(opened(result, group_by, needs_tree=True).with_decisions(is_acted_on=False).record)


def summary_of(record: Record, with_duplicates: bool = True) -> Summary:
    """Sum up a record. Its near-duplicates take longer than all the rest, and a headline needs none."""
    tree = record.tree
    progress = record.progress
    found = findings_of(record) if tree else None
    numbers = tree.numbers() if tree else None
    duplicates = near_duplicates(record) if with_duplicates else []
    entries = entries_in(record)
    summary = Summary(
        status=record.status,
        items=len(record.labels),
        labels=record.labels,
        groups=dict(Counter(filter(None, record.groups))),
        metadata=list(record.metadata.columns),
        pairs=record.pair_count,
        pairs_done=record.pair_count - record.missing_pairs,
        warnings=record.warnings,
        skipped=[real_name(row.path) or row.label for row in record.skipped],
        versions=record.made_with,
        neighbours=stored_settings(record.config).distance.neighbours,
        recall=record.distances.recall.share if record.distances.recall else None,
        works=work_counts(record.found_works) if record.found_works else None,
        passages=None if entries is None else len(entries),
        update=last_update(record),
        structure=not any(warning.startswith(NO_STRUCTURE) for warning in record.warnings),
        near_duplicates=[[record.labels[item] for item in items] for items in duplicates],
        newick=tree.newick if tree else None,
        score=tree.score if tree else None,
        score_standard_error=tree.bounds.standard_error(tree.score) if tree else None,
        penalized_score=tree.penalized_score if tree else None,
        cost=tree.cost if tree else None,
        min_cost=tree.bounds.min_cost if tree else None,
        max_cost=tree.bounds.max_cost if tree else None,
        bounds_exact=tree.bounds.exact if tree else None,
        optimal=tree.optimal if tree else None,
        focus=(tree.focus or "overall") if tree else None,
        focus_score=tree.focus_score if tree else None,
        descents=tree.descents if tree else None,
        replicates=len(record.replicates),
        numbers=numbers.name if numbers else None,
        seed=progress.seed if progress else None,
        chains=len(progress.chains) if progress else None,
        ranks=progress.ranks if progress else None,
        rounds=len(progress.history) if progress else None,
        trees_examined=sum(chain.examined for chain in progress.chains) if progress else None,
        stop_reason=progress.stop_reason if progress else None,
        clusters=_clusters(record, found, found.stability) if found else None,
        levels=_levels(record, found) if found else [],
        mutual_pairs=found.mutual_pairs if found else None,
        mutual_together=found.mutual_together if found else None,
        adjusted_rand=None,
        agreement=None,
        strays=[],
    )
    if tree and found and has_groups(record.groups):
        nearest = nearest_leaves(tree.joins)
        summary["adjusted_rand"] = adjusted_rand(found.cluster, record.groups)
        summary["agreement"] = agreement(nearest, record.groups)
        summary["strays"] = [
            Stray(label=record.labels[leaf], group=record.groups[leaf], among=among)
            for leaf, among in strays(nearest, record.groups).items()
        ]
    return summary


def last_update(record: Record) -> LastUpdate | None:
    """Return what the last update changed, if there was one."""
    update = record.update
    if not update:
        return None
    before = update.levels[update.main_level]
    return LastUpdate(
        added=update.changes.added,
        changed=update.changes.changed,
        removed=update.changes.removed,
        renamed=update.changes.renamed,
        new_copies=new_copies(record),
        changed_advice=changed_advice(record),
        kept_their_cluster=share_kept(findings_of(record).cluster, before) if record.tree else None,
        full_run=update.full_run,
        drift=update.drift,
    )


def _levels(record: Record, found: Findings) -> list[ClusterLevel]:
    return [
        ClusterLevel(
            level=number,
            main=number == found.level,
            clusters=_clusters(record, level, found.stability if number == found.level else None),
        )
        for number, level in enumerate(found.levels, 1)
    ]


def _clusters(record: Record, level: Level | Findings, stability: Floats | None) -> list[Cluster]:
    return [
        Cluster(
            cluster=about.number,
            size=about.size,
            typical=record.labels[about.typical],
            groups=dict(about.groups),
            stability=None if stability is None else float(stability[about.number - 1]),
        )
        for about in summaries(level.cluster, level.typical, record.groups)
    ]
