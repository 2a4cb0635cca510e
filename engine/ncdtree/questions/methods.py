"""A paragraph for a paper's methods section: what a job did, with which settings and version, and what to cite."""

from ncdtree.analysis.findings import findings_of
from ncdtree.config.schema import Settings, stored_settings
from ncdtree.distance.neighbours.recall import NEAREST
from ncdtree.errors import InputError
from ncdtree.questions.subject import Subject, opened
from ncdtree.result.record import Record
from ncdtree.words import counted

_REFERENCES = {
    "Cilibrasi, Vitányi and de Wolf, 2004": "Cilibrasi, R., Vitányi, P. and de Wolf, R. (2004). Algorithmic clustering "
    "of music based on string compression. Computer Music Journal 28(4), 49–67.",
    "Cilibrasi and Vitányi, 2005": "Cilibrasi, R. and Vitányi, P. (2005). Clustering by compression. IEEE Transactions "
    "on Information Theory 51(4), 1523–1545.",
    "Rosvall and Bergstrom, 2008": "Rosvall, M. and Bergstrom, C. T. (2008). Maps of random walks on complex networks "
    "reveal community structure. PNAS 105(4), 1118–1123.",
    "Lemoine et al., 2018": "Lemoine, F. et al. (2018). Renewing Felsenstein's phylogenetic bootstrap in the era of "
    "big data. Nature 556, 452–456.",
}


def methods(result: Subject) -> str:
    """Return the paragraph of `ncdtree show --methods`: what was done, and what to cite."""
    with opened(result, needs_tree=True).naming() as record:
        return methods_text(record)


def methods_text(record: Record) -> str:
    """Return the paragraph, and the works that it cites."""
    if record.tree is None or record.progress is None or record.status != "complete":
        raise InputError("its job is not complete, so there is nothing final to describe; run it further first")
    settings = stored_settings(record.config)
    version = record.made_with.get("ncdtree", "")
    sentences = [
        f"We clustered {counted(len(record.labels), 'item')} with ncdtree {version}, which implements clustering by "
        "compression (Cilibrasi, Vitányi and de Wolf, 2004).",
        *([f"{counted(len(record.skipped), 'file')} could not be read, and did not count."] if record.skipped else []),
        *(_distances(record, settings) if record.files else ["The distances were computed beforehand."]),
        *_tree(record, settings),
        *_findings(record, settings),
    ]
    paragraph = " ".join(sentences)
    cited = [reference for name, reference in _REFERENCES.items() if f"({name})" in paragraph]
    return "\n".join([paragraph, "", "References", *cited])


def _distances(record: Record, settings: Settings) -> list[str]:
    encoding = settings.encoding()
    distance = settings.distance
    options = "".join(f", {key}: {str(value).lower()}" for key, value in encoding.options.items())
    library = record.made_with.get("compressor", "")
    sizes = f"with {distance.compressor} at level {distance.level} ({library})"
    if encoding.own_measure:
        sizes = encoding.own_measure
    elif distance.compressor == "phrases":
        sizes = f"by the number of distinct phrases of {distance.level} symbols and of one less"
    sentences = [
        f"Each item was encoded {encoding.description} (encoding: {encoding.name}{options}).",
        "Pairs were compared by the normalized compression distance (Cilibrasi and Vitányi, 2005), and compressed "
        f"sizes were measured {sizes}.",
    ]
    if len(encoding.views) > 1:
        own = (
            f" The view {' and '.join(encoding.measures)} has an edit script as its code." if encoding.measures else ""
        )
        views = f"The distances of {len(encoding.views)} views ({', '.join(encoding.views)})"
        sentences.append(f"{views} were normalised for each item's mean and spread, and then averaged.{own}")
    if recall := record.distances.recall:
        nearest = min(NEAREST, distance.neighbours or NEAREST)
        sentences.append(
            f"Not all pairs were measured, but each item's {recall.candidates} likeliest neighbours at least. "
            f"In a sample of {recall.rows} items that found {recall.share:.1%} of the {nearest} nearest."
        )
    elif distance.candidates:
        sentences.append(f"Only each item's {distance.candidates} likeliest neighbours were measured in full.")
    if record.update and record.update.drift:
        changes = f"{counted(record.update.drift, 'item')} added, changed or removed"
        sentences.append(f"The result of {record.update.full_run:,} items was later updated, with {changes}.")
    return sentences


def _tree(record: Record, settings: Settings) -> list[str]:
    tree = record.tree
    progress = record.progress
    search = settings.search
    assert tree and progress
    count = settings.distance.neighbours
    kept = f"Each item kept its {count} nearest neighbours. " if count else ""
    how = "the paper's randomised hill climbing" if search.strategy == "paper" else "ncdtree's own search"
    focus = ", weighting each item's near neighbours most" if search.focus == "neighbours" else ""
    penalty = f", orphan penalty {search.orphan_penalty:g}" if search.orphan_penalty else ""
    effort = (
        f"{counted(len(progress.chains), 'chain')}, {counted(len(progress.history), 'round')}, seed {progress.seed}"
    )
    start = ", from a given tree" if record.start is not None else ""
    error = "" if tree.bounds.exact else f" (standard error {tree.bounds.standard_error(tree.score):.2g})"
    proven = ", and it was proven optimal" if tree.optimal else ""
    return [
        f"{kept}An unrooted tree was fitted by the quartet method, with {how}{focus} ({effort}{penalty}{start}).",
        f"Its normalised benefit score was S(T) = {tree.score:.4f}{error}{proven}.",
    ]


def _findings(record: Record, settings: Settings) -> list[str]:
    assert record.tree
    clusters = counted(len(set(findings_of(record).cluster.tolist())), "cluster")
    sentences = [f"The tree was cut into {clusters}, as chosen by the map equation (Rosvall and Bergstrom, 2008)."]
    if support := record.tree.support:
        kind = "transfer support (Lemoine et al., 2018)" if "transfer" in support.shown().name else "support"
        replicates = counted(support.replicates, "replicate")
        sentences.append(f"The branches' {kind} comes from {replicates}, each made from a random half of every item.")
    if record.found_works:
        threshold = f"{settings.works.threshold:g} times as much as each did with unrelated items,"
        sentences.append(f"Items were taken for one work if they shared {threshold} or more.")
    return [*sentences, "No group or other metadata steered the distances or the tree."]
