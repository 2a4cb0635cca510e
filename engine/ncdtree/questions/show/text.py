"""A result in words: what `show` prints, and the lines that close a run."""

from collections import Counter

from ncdtree.config.schema import Settings, stored_settings
from ncdtree.distance.neighbours.recall import NEAREST
from ncdtree.distance.structure import NO_STRUCTURE
from ncdtree.questions.show import summary_of
from ncdtree.questions.show.answer import Cluster, LastUpdate, Summary
from ncdtree.questions.works.text import news_lines, works_lines, works_overview
from ncdtree.result.record import Record
from ncdtree.result.tree import BestTree
from ncdtree.result.warning_kinds import warnings_to_show
from ncdtree.tree.rooted import from_centre
from ncdtree.words import counted, listing, sets_listing

Headline = tuple[str, str]  # a heading, and its sentence

HOW_TO_READ = (
    "1 is a perfect fit to the distances and a random tree gets about 0.4; a good fit does not make the clusters right."
)
_ENDINGS = {
    "": "not finished",
    "perfect": "reached a perfect score",
    "proven": "proved this tree the best",
    "patience": "ended when more rounds gained little or nothing",
    "max_rounds": "ended at max_rounds",
    "time_limit": "ended at time_limit",
}
_MOST_CLUSTERS, _MOST_GROUPS = 30, 12
_MANY_PARTED, _SHARE_PARTED = 5, 0.15  # pairs of mutual neighbours, and their share
_FIRM, _STABLE = 0.7, 0.75  # the customary levels of support, and of a cluster's Jaccard index
_DRAWN_UP_TO = 500  # items of a sparse result
_DEEPEST = 40  # levels of indentation; deeper ones are counted instead


def closing_lines(record: Record) -> list[str]:
    """Return the lines that close a run."""
    rows = overview(record, summary_of(record, with_duplicates=False))
    if record.warnings:
        rows.append(("Warnings", f"{len(record.warnings)}; `ncdtree show` lists them"))
    return [f"{heading:<12}{text}" for heading, text in rows]


def result_text(record: Record) -> str:
    """Return what `show` prints."""
    summary = summary_of(record)
    lines = []
    for heading, text in overview(record, summary):
        lines.append(f"{heading:<12}{text}")
        if heading == "S(T)":
            lines.append(f"{'':<12}{HOW_TO_READ}")
    if record.found_works:
        lines += works_lines(record, record.found_works)
    lines += _cluster_lines(summary)
    is_too_long = bool(summary["neighbours"]) and summary["items"] > _DRAWN_UP_TO
    strays = summary["strays"]
    if strays and is_too_long:
        lines += ["", f"{len(strays):,} items sit among another group; --json lists them."]
    elif strays:
        lines += ["", "Items that sit among another group:"]
        lines += [f"  {stray['label']} ({stray['group']}) among {', '.join(stray['among'])}" for stray in strays]
    if summary["near_duplicates"] and not record.found_works:
        lines += ["", f"Near-duplicates: {sets_listing(summary['near_duplicates'], '≈')}"]
    if record.warnings:
        shown = warnings_to_show(record)
        heading = "Warnings:" if shown == record.warnings else "Warnings, summed up (--json has each of them):"
        lines += ["", heading, *(f"  {warning}" for warning in shown)]
    if record.tree and is_too_long:
        lines += ["", "The tree is too large to print; `ncdtree export --format newick` gives it."]
    elif record.tree:
        numbers = f"; numbers are {summary['numbers']}" if summary["numbers"] else ""
        lines += ["", f"The tree (unrooted, drawn from its centre{numbers}):", *_tree_lines(record, record.tree)]
    return "\n".join(lines)


def overview(record: Record, summary: Summary) -> list[Headline]:
    """Return the main facts."""
    settings = stored_settings(record.config)
    rows = [("Status", _status(summary, settings)), ("Items", _items(record, summary, settings))]
    if update := summary["update"]:
        rows.append(("Update", _update(update)))
        rows += [("", line) for line in news_lines(update["new_copies"], update["changed_advice"])]
    if summary["works"]:
        rows += works_overview(summary["works"])
    if summary["passages"] is not None:
        rows.append(
            ("Passages", f"{summary['passages']:,} shared by different works; `export --format passages` lists them")
        )
    if not summary["structure"]:
        rows.append(("Caution", f"{NO_STRUCTURE}, whatever their scores; see the warnings"))
    if record.tree:
        rows += _scores(record.tree, is_sampled=bool(summary["neighbours"]))
    if record.progress and record.status != "distances":
        rows.append(("Search", f"{settings.search.strategy}: {_search(summary)}"))
    if record.tree:
        rows += _branches(record.tree, summary["items"])
        rows += _clusters(summary)
    return rows + _groups(summary)


def _status(summary: Summary, settings: Settings) -> str:
    status = summary["status"]
    if status == "distances":
        return f"{status}, {summary['pairs_done']:,} of {summary['pairs']:,} pairs done"
    if status == "support":
        wanted = max(settings.support.replicates, summary["replicates"])
        return f"{status}, {summary['replicates']:,} of {wanted:,} replicates done"
    return status


def _items(record: Record, summary: Summary, settings: Settings) -> str:
    count = summary["items"]
    neighbours = summary["neighbours"]
    if not record.files:
        made = "from ready distances" if neighbours else "from a ready matrix"
    elif settings.encoding().own_measure:
        made = settings.input.encoding
    else:
        made = f"{settings.input.encoding}, {settings.distance.compressor}"
    text = (
        f"{count:,} ({made}), each with its {min(neighbours, count - 1)} nearest" if neighbours else f"{count} ({made})"
    )
    if summary["recall"] is not None:
        nearest = min(NEAREST, neighbours or NEAREST)
        text += f" ({summary['recall']:.1%} of the {nearest} nearest were found, in a sample)"
    return f"{text}, {len(record.skipped)} skipped" if record.skipped else text


def _update(update: LastUpdate) -> str:
    text = f"{len(update['added']):,} added, {len(update['changed']):,} changed, {len(update['removed']):,} removed"
    if update["renamed"]:
        text += f", {len(update['renamed']):,} with another label or group"
    if update["kept_their_cluster"] is not None:
        text += f"; {update['kept_their_cluster']:.1%} of the old items keep their cluster"
    return text


def _scores(tree: BestTree, is_sampled: bool) -> list[Headline]:
    text = f"{tree.score:.7f}"
    if not tree.bounds.exact:
        why = "it is estimated from a sample" if is_sampled else "the bounds are estimated"
        text += f" ± {tree.bounds.standard_error(tree.score):.7f} (standard error: {why})"
    if tree.penalized_score != tree.score:
        text += f", and {tree.penalized_score:.7f} with the orphan penalty"
    proven = ", proven optimal" if tree.optimal else ""
    if tree.focus_score is None:
        return [("S(T)", text + proven)]
    return [("S(T)", text), ("Focus", f"on neighbours, with a focus score of {tree.focus_score:.7f}{proven}")]


def _search(summary: Summary) -> str:
    reason = summary["stop_reason"] or ""
    ending = _ENDINGS.get(reason, f"stopped by {reason}")
    rounds = counted(summary["rounds"] or 0, "round")
    trees = f"{summary['trees_examined']:,} trees"
    return f"{ending} ({rounds} of {summary['chains']} chains, {trees}, seed {summary['seed']})"


def _branches(tree: BestTree, items: int) -> list[Headline]:
    inner_edges = slice(items - 1, -1)
    rows = []
    if tree.repeatability is not None:
        splits = tree.repeatability[inner_edges]
        firm = f"{int((splits >= 0.5).sum())} of {len(splits)} splits"
        rows.append(("Repeatable", f"{firm} came up in at least half of {tree.descents} independent descents"))
    if tree.support:
        numbers = tree.support.shown()
        splits = numbers.values[inner_edges]
        firm = f"{int((splits >= _FIRM).sum()):,} of {len(splits):,} splits"
        rows.append(("Support", f"{firm} have {numbers.name} of {_FIRM} or more: {numbers.meaning}"))
    return rows


def _clusters(summary: Summary) -> list[Headline]:
    rows = [("Neighbours", _neighbours(summary)), ("Clusters", _main_level(summary))]
    levels = summary["levels"]
    if len(levels) > 1:
        counts = ", ".join(f"{len(level['clusters']):,}" for level in levels)
        main = next(level["level"] for level in levels if level["main"])
        rows.append(("Levels", f"{len(levels)}, with {counts} clusters; the line above is of level {main}"))
    return rows


def _neighbours(summary: Summary) -> str:
    together = summary["mutual_together"] or 0
    pairs = summary["mutual_pairs"] or 0
    text = f"the tree keeps together {together:,} of the {counted(pairs, 'pair')} that are each other's nearest"
    if summary["focus"] == "overall" and pairs - together >= max(_MANY_PARTED, _SHARE_PARTED * pairs):
        text += "; search.focus: neighbours would keep more"
    return text


def _main_level(summary: Summary) -> str:
    clusters = summary["clusters"] or []
    sizes = [cluster["size"] for cluster in clusters]
    text = f"{len(sizes):,}, the largest of {counted(sizes[0], 'item')}"
    if alone := sizes.count(1):
        text += f", and {alone:,} of one item alone"
    if clusters[0]["stability"] is not None:
        stable = sum(cluster["size"] > 1 and (cluster["stability"] or 0) >= _STABLE for cluster in clusters)
        are = "cluster is" if stable == 1 else "clusters are"
        text += f"; {stable:,} {are} stable ({_STABLE} or more), not counting clusters of one item"
    if summary["adjusted_rand"] is not None:
        text += f"; adjusted Rand index {summary['adjusted_rand']:.2f} against the groups"
    return text


def _groups(summary: Summary) -> list[Headline]:
    groups = Counter(summary["groups"])
    rows = []
    if len(groups) > 1:
        named = groups.most_common() if len(groups) > _MOST_GROUPS else groups.items()
        rows.append(("Groups", listing([f"{group} ({count})" for group, count in named], _MOST_GROUPS)))
    if summary["metadata"]:
        rows.append(("Metadata", listing(summary["metadata"], _MOST_GROUPS)))
    if summary["agreement"] is not None:
        share = f"{summary['agreement']:.0%}"
        rows.append(("Agreement", f"{share} of an item's neighbours in the tree are in its own group"))
    return rows


def _cluster_lines(summary: Summary) -> list[str]:
    clusters = summary["clusters"]
    if not clusters:
        return []
    name = "Clusters"
    if len(summary["levels"]) > 1:
        name = "Clusters of level 1"
        clusters = summary["levels"][0]["clusters"]
    stability = "" if clusters[0]["stability"] is None else "stability, "
    lines = ["", f"{name} (size, {stability}most typical item, groups):"]
    lines += [_cluster_line(cluster, len(summary["groups"]) > 1) for cluster in clusters[:_MOST_CLUSTERS]]
    if len(clusters) > _MOST_CLUSTERS:
        lines.append(f"  and {len(clusters) - _MOST_CLUSTERS:,} more; `ncdtree export --format clusters` gives all")
    return lines


def _cluster_line(cluster: Cluster, with_groups: bool) -> str:
    stability = "" if cluster["stability"] is None else f"{cluster['stability']:.2f}  "
    line = f"{cluster['cluster']:>4}: {cluster['size']:>5}  {stability}{cluster['typical']}"
    mix = listing([f"{group} ({count})" for group, count in cluster["groups"].items()], 3)
    return f"{line}  [{mix}]" if with_groups and mix else line


def _tree_lines(record: Record, tree: BestTree) -> list[str]:
    rooted = from_centre(tree.joins)
    grouped = len(set(record.groups)) > 1
    lines = ["┐"]
    margins = list[str]()
    numbers = tree.numbers()
    for node, entering in rooted.tour():
        if node == rooted.root:
            continue
        if not entering:
            margins.pop()
            continue
        last = node == rooted.children[rooted.parent[node]][-1]
        if rooted.children[node]:
            text = "┐" + (f" {numbers.values[rooted.edge[node]]:.2f}" if numbers else "")
        else:
            text = f" {record.labels[node]}"
            if grouped and record.groups[node]:
                text += f"  [{record.groups[node]}]"
        hidden = len(margins) // _DEEPEST * _DEEPEST
        depth = f"(+{hidden}) " if hidden else ""
        lines.append(depth + "".join(margins[hidden:]) + ("└─" if last else "├─") + text)
        margins.append("  " if last else "│ ")
    return lines
