"""A result as text, and as plain data."""

from collections import Counter
from typing import Any

from ncdtree.analysis.agreement import adjusted_rand, agreement, has_groups, nearest_leaves, strays
from ncdtree.analysis.clusters import summaries
from ncdtree.analysis.duplicates import near_duplicates
from ncdtree.analysis.findings import findings_of
from ncdtree.analysis.structure import NO_STRUCTURE
from ncdtree.arrays import Floats
from ncdtree.config.schema import stored_settings
from ncdtree.disk.spelling import real_name
from ncdtree.model.record import Record
from ncdtree.model.tree import BestTree, Findings, Level
from ncdtree.report.update import update_facts, update_overview
from ncdtree.report.warning_kinds import warnings_to_show
from ncdtree.report.works import works_facts, works_lines, works_overview
from ncdtree.tree.rooted import from_centre
from ncdtree.words import counted, listing, sets_listing

HOW_TO_READ = (
    "1 is a perfect fit to the distances and a random tree gets about 0.4; a good fit does not make the clusters right."
)
_ENDINGS = {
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


def all_facts(record: Record) -> dict[str, Any]:
    """Return what `show --json` prints."""
    sets = [[record.labels[item] for item in items] for items in near_duplicates(record)]
    return facts(record) | {"near_duplicates": sets}


def facts(record: Record) -> dict[str, Any]:
    """Return those that a summary needs."""
    n, tree, progress = len(record.labels), record.tree, record.progress
    unknown = sum(view.missing for view in record.views.values()) if record.status == "distances" else 0
    pairs = max(1, len(record.views)) * n * (n - 1) // 2
    if record.sparse and record.status == "distances":
        unknown = pairs - record.pairs.computed - record.pairs.reused
    data: dict[str, Any] = {
        "status": record.status,
        "items": n,
        "labels": record.labels,
        "groups": dict(Counter(group for group in record.groups if group)),
        "metadata": list(record.metadata.columns),
        "pairs": pairs,
        "pairs_done": pairs - unknown,
        "warnings": record.warnings,
        "skipped": [real_name(row.path) or row.label for row in record.skipped],
        "versions": record.versions,
        "agreement": None,
        "strays": [],
        "neighbours": stored_settings(record.config).distance.neighbours,
        "works": record.found_works and works_facts(record.found_works),
        "update": update_facts(record),
        "clusters": None,
        "levels": [],
        "adjusted_rand": None,
        "mutual_pairs": None,
        "mutual_together": None,
        "replicates": len(record.replicates),
        "numbers": numbers.name if tree and (numbers := tree.numbers()) else None,
        "structure": not any(warning.startswith(NO_STRUCTURE) for warning in record.warnings),
    }
    for key in ("score", "penalized_score", "cost", "optimal", "descents", "newick", "focus_score"):
        data[key] = tree and getattr(tree, key)
    data |= {
        "focus": tree and (tree.focus or "overall"),
        "min_cost": tree and tree.bounds.min_cost,
        "max_cost": tree and tree.bounds.max_cost,
        "bounds_exact": tree and tree.bounds.exact,
        "score_standard_error": tree and tree.bounds.standard_error(tree.score),
        "seed": progress and progress.seed,
        "chains": progress and len(progress.chains),
        "ranks": progress and progress.ranks,
        "rounds": progress and len(progress.history),
        "trees_examined": progress and sum(chain.examined for chain in progress.chains),
        "stop_reason": progress and progress.stop_reason,
    }
    if tree:
        found = findings_of(record)
        data["clusters"] = _about_clusters(record, found, found.stability)
        data["levels"] = [
            {"level": number, "main": number == found.level, "clusters": _about_clusters(record, level, None)}
            for number, level in enumerate(found.levels, 1)
        ]
        data |= {"mutual_pairs": found.mutual_pairs, "mutual_together": found.mutual_together}
    if tree and has_groups(record.groups):
        data["adjusted_rand"] = adjusted_rand(findings_of(record).cluster, record.groups)
        nearest = nearest_leaves(tree.joins)
        data["agreement"] = agreement(nearest, record.groups)
        data["strays"] = [
            {"label": record.labels[leaf], "group": record.groups[leaf], "among": among}
            for leaf, among in strays(nearest, record.groups).items()
        ]
    return data


def _about_clusters(record: Record, level: Level | Findings, stability: Floats | None) -> list[dict[str, Any]]:
    return [
        {
            "cluster": about.number,
            "size": about.size,
            "typical": record.labels[about.typical],
            "groups": dict(about.groups),
            "stability": None if stability is None else float(stability[about.number - 1]),
        }
        for about in summaries(level.cluster, level.typical, record.groups)
    ]


def overview(record: Record, data: dict[str, Any]) -> list[tuple[str, str]]:
    """Return the main facts as (heading, sentence)."""
    settings = stored_settings(record.config)
    made = settings.input.encoding + ("" if record.is_of_versions else f", {settings.distance.compressor}")
    made = made if record.files else "from a ready matrix"
    status, items = record.status, f"{data['items']} ({made})"
    if record.status == "distances":
        status += f", {data['pairs_done']:,} of {data['pairs']:,} pairs done"
    if record.status == "support":
        wanted = max(settings.support.replicates, data["replicates"])
        status += f", {data['replicates']:,} of {wanted:,} replicates done"
    if record.sparse:
        made = made if record.files else "from ready distances"
        items = f"{data['items']:,} ({made}), each with its {min(data['neighbours'], data['items'] - 1)} nearest"
    if record.skipped:
        items += f", {len(record.skipped)} skipped"
    rows = [("Status", status), ("Items", items)]
    if data["update"]:
        rows += update_overview(data["update"])
    if data["works"]:
        rows += works_overview(data["works"], data["items"])
    if not data["structure"]:
        rows.append(("Caution", f"{NO_STRUCTURE}, whatever their scores; see the warnings"))
    if record.tree:
        rows.append(("S(T)", _score(record.tree, bool(record.sparse))))
    if record.tree and record.tree.focus_score is not None:
        proven = ", proven optimal" if record.tree.optimal else ""
        rows.append(("Focus", f"on neighbours, with a focus score of {record.tree.focus_score:.7f}{proven}"))
    if record.progress and record.status != "distances":
        ending = _ENDINGS.get(data["stop_reason"]) or (
            f"stopped by {data['stop_reason']}" if data["stop_reason"] else "not finished"
        )
        rounds = counted(data["rounds"], "round")
        effort = f"{rounds} of {data['chains']} chains, {data['trees_examined']:,} trees, seed {data['seed']}"
        rows.append(("Search", f"{settings.search.strategy}: {ending} ({effort})"))
    if record.tree and record.tree.repeatability is not None:
        splits = record.tree.repeatability[data["items"] - 1 : -1]
        firm = f"{int((splits >= 0.5).sum())} of {len(splits)} splits"
        rows.append(("Repeatable", f"{firm} came up in at least half of {record.tree.descents} independent descents"))
    if record.tree and record.tree.support:
        numbers = record.tree.support.shown()
        splits = numbers.values[data["items"] - 1 : -1]
        firm = f"{int((splits >= _FIRM).sum()):,} of {len(splits):,} splits"
        rows.append(("Support", f"{firm} have {numbers.name} of {_FIRM} or more: {numbers.meaning}"))
    if record.tree:
        rows += [("Neighbours", _neighbours(data)), ("Clusters", _clusters(data))]
    if len(data["levels"]) > 1:
        counts = ", ".join(f"{len(level['clusters']):,}" for level in data["levels"])
        main = next(level["level"] for level in data["levels"] if level["main"])
        rows.append(("Levels", f"{len(data['levels'])}, with {counts} clusters; the line above is of level {main}"))
    if len(data["groups"]) > 1:
        groups = Counter(data["groups"])
        named = groups.most_common() if len(groups) > _MOST_GROUPS else groups.items()
        rows.append(("Groups", listing([f"{group} ({count})" for group, count in named], _MOST_GROUPS)))
    if data["metadata"]:
        rows.append(("Metadata", listing(data["metadata"], _MOST_GROUPS)))
    if data["agreement"] is not None:
        rows.append(("Agreement", f"{data['agreement']:.0%} of an item's neighbours in the tree are in its own group"))
    return rows


def headline(record: Record) -> list[str]:
    """Return the lines that close a run."""
    rows = overview(record, facts(record))
    if record.warnings:
        rows.append(("Warnings", f"{len(record.warnings)}; `ncdtree show` lists them"))
    return [f"{heading:<12}{text}" for heading, text in rows]


def result_text(record: Record) -> str:
    """Return what `show` prints."""
    data, lines = all_facts(record), []
    for heading, text in overview(record, data):
        lines.append(f"{heading:<12}{text}")
        if heading == "S(T)":
            lines.append(f"{'':<12}{HOW_TO_READ}")
    if record.found_works:
        lines += works_lines(record, record.found_works)
    if len(data["levels"]) > 1:
        top = data | {"clusters": data["levels"][0]["clusters"]}
        lines += ["", "Clusters of level 1 (size, most typical item, groups):", *_cluster_lines(top)]
    elif data["clusters"]:
        stability = "" if data["clusters"][0]["stability"] is None else "stability, "
        lines += ["", f"Clusters (size, {stability}most typical item, groups):", *_cluster_lines(data)]
    is_too_long = record.sparse and data["items"] > _DRAWN_UP_TO
    if data["strays"] and is_too_long:
        lines += ["", f"{len(data['strays']):,} items sit among another group; --json lists them."]
    elif data["strays"]:
        lines += ["", "Items that sit among another group:"]
        lines += [
            f"  {stray['label']} ({stray['group']}) among {', '.join(stray['among'])}" for stray in data["strays"]
        ]
    if data["near_duplicates"] and not record.found_works:
        lines += ["", f"Near-duplicates: {sets_listing(data['near_duplicates'], '≈')}"]
    if record.warnings:
        shown = warnings_to_show(record)
        heading = "Warnings:" if shown == record.warnings else "Warnings, summed up (--json has each of them):"
        lines += ["", heading, *(f"  {warning}" for warning in shown)]
    if record.tree and is_too_long:
        lines += ["", "The tree is too large to print; `ncdtree export --format newick` gives it."]
    elif record.tree:
        numbers = f"; numbers are {data['numbers']}" if data["numbers"] else ""
        lines += ["", f"The tree (unrooted, drawn from its centre{numbers}):", *_tree_lines(record, record.tree)]
    return "\n".join(lines)


def _score(tree: BestTree, is_sampled: bool) -> str:
    text = f"{tree.score:.7f}"
    if not tree.bounds.exact:
        why = "it is estimated from a sample" if is_sampled else "the bounds are estimated"
        text += f" ± {tree.bounds.standard_error(tree.score):.7f} (standard error: {why})"
    if tree.penalized_score != tree.score:
        text += f", and {tree.penalized_score:.7f} with the orphan penalty"
    return f"{text}, proven optimal" if tree.optimal and tree.focus_score is None else text


def _neighbours(data: dict[str, Any]) -> str:
    together, pairs = data["mutual_together"], data["mutual_pairs"]
    text = f"the tree keeps together {together:,} of the {counted(pairs, 'pair')} that are each other's nearest"
    if data["focus"] == "overall" and pairs - together >= max(_MANY_PARTED, _SHARE_PARTED * pairs):
        text += "; search.focus: neighbours would keep more"
    return text


def _clusters(data: dict[str, Any]) -> str:
    sizes = [cluster["size"] for cluster in data["clusters"]]
    text = f"{len(sizes):,}, the largest of {counted(sizes[0], 'item')}"
    if alone := sizes.count(1):
        text += f", and {alone:,} of one item alone"
    if data["clusters"][0]["stability"] is not None:
        stable = sum(cluster["size"] > 1 and cluster["stability"] >= _STABLE for cluster in data["clusters"])
        are = "cluster is" if stable == 1 else "clusters are"
        text += f"; {stable:,} {are} stable ({_STABLE} or more), not counting clusters of one item"
    if data["adjusted_rand"] is not None:
        text += f"; adjusted Rand index {data['adjusted_rand']:.2f} against the groups"
    return text


def _cluster_lines(data: dict[str, Any]) -> list[str]:
    lines = []
    for cluster in data["clusters"][:_MOST_CLUSTERS]:
        mix = listing([f"{group} ({count})" for group, count in cluster["groups"].items()], 3)
        stability = "" if cluster["stability"] is None else f"{cluster['stability']:.2f}  "
        line = f"{cluster['cluster']:>4}: {cluster['size']:>5}  {stability}{cluster['typical']}"
        lines.append(f"{line}  [{mix}]" if len(data["groups"]) > 1 and mix else line)
    if (more := len(data["clusters"]) - _MOST_CLUSTERS) > 0:
        lines.append(f"  and {more:,} more; `ncdtree export --format clusters` gives all")
    return lines


def _tree_lines(record: Record, tree: BestTree) -> list[str]:
    rooted, grouped = from_centre(tree.joins), len(set(record.groups)) > 1
    lines, margins, numbers = ["┐"], list[str](), tree.numbers()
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
