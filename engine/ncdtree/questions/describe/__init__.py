"""`describe`: what marks each group and each cluster from the rest, in musical words?"""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from ncdtree.analysis.agreement import has_groups
from ncdtree.analysis.cluster_summaries import members_of
from ncdtree.analysis.counted_traits import SAMPLE, Counted, counted_in
from ncdtree.analysis.findings import findings_of
from ncdtree.arrays import Ints
from ncdtree.config.schema import stored_settings
from ncdtree.disk.paths import PathLike, as_paths
from ncdtree.encodings.named_traits import NAMES, named_traits_of_all
from ncdtree.errors import InputError
from ncdtree.formats.table import MUSIC
from ncdtree.limits import MAX_ITEMS
from ncdtree.questions.describe.answer import Description
from ncdtree.questions.describe.traits import Describer, trait_rows
from ncdtree.questions.new_items.reading import known_items
from ncdtree.questions.subject import Subject, opened
from ncdtree.result.record import Record

_READ_AGAIN = "this result does not hold the named traits, so all its files were read again"


def describe(
    result: Subject,
    *,
    only: int | None = None,
    group_by: str | None = None,
    clusters: int | None = None,
    level: int | None = None,
    known: Iterable[PathLike] = (),
) -> Description:
    """Return the traits of the groups and of the clusters. `only` is one cluster, and `group_by` the groups alone."""
    with_clusters = only is not None or group_by is None
    with opened(result, group_by, clusters, level, needs_tree=with_clusters).naming() as record:
        with_groups = only is None and has_groups(record.groups)
        if not with_clusters and not with_groups:
            raise InputError("that column does not part the pieces into two groups or more, with several pieces in one")
        if not record.tree and not with_groups:
            raise InputError("it has no clusters yet, and no groups; run its job further first")
        wanted = np.arange(len(record.labels))
        if only is not None:
            wanted = np.flatnonzero(members_of(findings_of(record).cluster, only))
        step = math.ceil(len(wanted) / (MAX_ITEMS if only is None else SAMPLE))
        counted, warnings = named_traits(record, wanted[::step], as_paths(known))
        if step > 1 and len(counted.items) < len(record.labels):
            warnings.append(f"the traits were counted in a sample of {len(counted.items):,} pieces")
        describer = Describer(record, counted)
        all_clusters = describer.clusters(findings_of(record).cluster) if record.tree and with_clusters else []
        groups = describer.groups() if with_groups else []
    chosen = [part for part in all_clusters if only in (None, part["cluster"])]
    return Description(
        traits_tried=len(NAMES), groups=groups, clusters=chosen, traits=trait_rows(groups + chosen), warnings=warnings
    )


def named_traits(record: Record, wanted: Ints, known_at: Sequence[Path] = ()) -> tuple[Counted, list[str]]:
    """Return those of some items at least, from the record's files if need be, and the warning of that."""
    if counted := counted_in(record, wanted):
        return counted, []
    settings = stored_settings(record.config)
    if not record.files or settings.encoding().formats is not MUSIC:
        made = f"with {settings.input.encoding}" if record.files else "from ready distances"
        raise InputError(f"it was made {made}, and traits are counted in the notes of MIDI files and scores")
    items = known_items(record, settings, known_at, names_traits=True)
    table = named_traits_of_all([item.named_traits for item in items])
    assert table is not None
    return Counted(np.arange(len(table)), table), [_READ_AGAIN]
