"""The works of any result, with the advice that follows from them."""

from collections.abc import Sequence

import numpy as np

from ncdtree.analysis.duplicates import has_works_to_find, near_duplicates
from ncdtree.analysis.linked_sets import links_by
from ncdtree.analysis.numbering import continued, numbered_by_size
from ncdtree.analysis.works.advice import advice_for
from ncdtree.analysis.works.candidates import NEAREST, listed_pairs
from ncdtree.analysis.works.corrections import Corrections, of_manifest
from ncdtree.analysis.works.linking import in_medleys, joined
from ncdtree.arrays import Flags, Ints
from ncdtree.config.schema import stored_settings
from ncdtree.distance.holding import Fit
from ncdtree.errors import InputError
from ncdtree.formats.table import ANYTHING, SEQUENCES
from ncdtree.result.record import Record
from ncdtree.result.works import LINK, Evidence, FoundWorks, Kind, Why, WorkPairs


def works_by(record: Record, threshold: float, prefer: Sequence[str], said: Corrections) -> FoundWorks:
    """Return the works that follow from a record's evidence."""
    evidence = record.evidence
    assert evidence
    count = len(record.labels)
    links = evidence.links[evidence.links["strength"] >= threshold]
    links = links[~is_among(links["items"], said.different, count)]
    is_in_medley = in_medleys(links["items"], links["sections"]) & ~links["is_same"]
    order = np.lexsort((-links["closeness"], ~links["is_same"]))
    order = order[~is_in_medley[order]]
    joining = links[order]
    work = _numbered(record, joined(count, joining["items"], joining["is_same"], said, joining["weight"]))
    is_excerpt = is_in_medley | links["is_excerpt"]
    kind = np.where(links["is_same"], Kind.SAME_NOTES, np.where(is_excerpt, Kind.EXCERPT, Kind.VERSION))
    advice = advice_for(record, evidence, work, links[np.equal(*work[links["items"]].T)], prefer, said)
    dropped = sorted(item - count for item, (keeps, _) in said.keep.items() if item >= count and not keeps)
    return FoundWorks(work, advice, _pairs(record, work, links, kind), threshold, dropped)


def is_among(pairs: Ints, others: Sequence[tuple[int, int]], count: int) -> Flags:
    """Tell the pairs that are among the others, in either order."""
    return np.isin(np.sort(pairs) @ [count, 1], np.sort(np.array(others, int).reshape(-1, 2)) @ [count, 1])


def works_in(record: Record) -> FoundWorks:
    """Return the works that the job found. If it could find none, they are the sets of near-duplicates."""
    if record.found_works:
        return record.found_works
    if record.status == "distances" or has_works_to_find(record):
        raise InputError("its works are not yet known; run its job further first")
    count = len(record.labels)
    first = np.arange(count)
    for items in near_duplicates(record):
        first[items] = items[0]
    work = joined(count, np.column_stack([np.arange(count), first]), np.ones(count, bool), of_manifest(record))
    lists = record.distances.nearest(NEAREST)
    pairs, places = listed_pairs(lists, first[lists.item] == first[:, None])
    links = np.zeros(len(pairs), LINK)
    links["items"] = pairs
    links["distance"] = lists.distance[places]
    kind = np.full(len(pairs), Kind.VERSION)
    if record.files:
        encoded = links_by(record.files.encoded_sha256)[:, 1]
        kind[np.equal(*encoded[pairs].T)] = Kind.SAME_NOTES
    return unchecked(record, _numbered(record, work), links, kind)


def unchecked(record: Record, work: Ints, links: np.ndarray, kind: Ints) -> FoundWorks:
    """Return works whose music cannot be looked at, as without notes. Only identical items may go."""
    count = len(work)
    original: Ints = np.arange(count)
    if files := record.files:
        is_whole = stored_settings(record.config).encoding().formats in (ANYTHING, SEQUENCES)
        original = links_by(files.encoded_sha256 if is_whole else files.sha256)[:, 1]
    copies = np.flatnonzero((original != np.arange(count)) & (work[original] == work))
    identical = np.zeros(len(copies), LINK)
    identical["items"] = np.column_stack([original[copies], copies])
    identical["is_same"] = True
    identical["fit"] = Fit.EQUAL
    identical["distance"] = 1  # so that none counts as agreed with

    evidence = Evidence(0, identical, np.zeros(count, np.uint8), np.zeros(count))
    advice = advice_for(record, evidence, work, identical, (), Corrections(keep=of_manifest(record).keep))
    advice.why[advice.why == Why.OWN_MUSIC] = Why.UNCHECKED
    return FoundWorks(work, advice, _pairs(record, work, links, kind), None)


def _numbered(record: Record, work: Ints) -> Ints:
    """Number the works by falling size, or as they were before an update."""
    work = numbered_by_size(work)
    return (continued(work, record.update.works) if record.update else work).astype(np.int32)


def _pairs(record: Record, work: Ints, links: np.ndarray, kind: Ints) -> WorkPairs:
    if record.files:
        original = links_by(record.files.sha256)[:, 1]
        kind = np.where(np.equal(*original[links["items"]].T), Kind.SAME_BYTES, kind)
    order = np.lexsort((kind, links["distance"], work[links["items"]].min(axis=1)))
    links = links[order]
    return WorkPairs(links["items"], links["distance"], kind[order].astype(np.int8), links["sections"], links["shares"])
