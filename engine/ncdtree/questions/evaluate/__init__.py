"""`evaluate`: how well are the groups of a result told apart, and how sure is that?"""

from collections.abc import Iterable

import numpy as np

from ncdtree.analysis.agreement import has_groups
from ncdtree.analysis.counted_traits import counted_in
from ncdtree.analysis.neighbour_votes import has_too_many_groups
from ncdtree.analysis.works.found import works_in
from ncdtree.config.schema import stored_settings
from ncdtree.encodings.families import families_named
from ncdtree.errors import InputError
from ncdtree.questions.describe.text import SHOWN
from ncdtree.questions.describe.traits import Describer, trait_rows
from ncdtree.questions.evaluate.answer import Evaluation
from ncdtree.questions.evaluate.leave_one_out import evaluation
from ncdtree.questions.new_items.reading import with_traits
from ncdtree.questions.subject import NamedRecord, Subject, check_measured, opened
from ncdtree.result.record import Record
from ncdtree.result.works import spelling_warnings, with_found
from ncdtree.words import listing

_CIRCULAR = "the clusters were made from these very distances, so their accuracy and p-value prove nothing"


def evaluate(
    result: Subject, *, works: Subject | None = None, group_by: str | None = None, without: str | Iterable[str] = ()
) -> Evaluation:
    """Return a leave-one-out test, which learns from no trait of the families in `without`.

    What the result `works` has found to be one work is left out together.
    """
    families = families_named([without] if isinstance(without, str) else list(without))
    with opened(result, group_by).naming() as record:
        check_measured(record)
        if not has_groups(record.groups):
            raise InputError(
                "it needs two groups or more, and several pieces in one; put the pieces in folders, use a manifest, "
                "or name another column with --group-by"
            )
        notes = with_traits(record)
        if families and (notes or not (record.files and stored_settings(record.config).encoding().with_traits)):
            raise InputError("--without leaves out traits, and it has none; run a job with input.encoding: style")
        if families and has_too_many_groups(record.groups):
            raise InputError("--without leaves out traits, and so many groups are told apart by their distances alone")
    if record.findings and record.groups == list(map(str, record.findings.cluster.tolist())):
        notes.append(_CIRCULAR)
    if works is not None:
        notes += _take_works(record, opened(works))
    found = evaluation(record, families)
    if counted := counted_in(record):
        found["traits"] = trait_rows(Describer(record, counted).groups(SHOWN, families))
    found["warnings"] += notes
    return found


def _take_works(record: Record, result: NamedRecord) -> list[str]:
    """Add another result's works to a record's own, and return any warning. Items are known by content, or by label."""
    with result.naming() as other:
        works = works_in(other)
    both = [each.files.sha256 if each.files else [] for each in (record, other)]
    ours, theirs = both if all(both) else (record.labels, other.labels)
    work = dict(zip(theirs, works.work.tolist(), strict=True))
    unknown = [label for label, key in zip(record.labels, ours, strict=True) if key not in work]
    if len(unknown) == len(ours):
        raise InputError(f"{result.name}: it has none of the items that are to be evaluated")
    notes = spelling_warnings(record.works)
    record.works = with_found(record.works, np.array([work.get(key, -item) for item, key in enumerate(ours)]))
    return notes + ([f"{result.name} lacks these, so their versions stay in: {listing(unknown)}"] if unknown else [])
