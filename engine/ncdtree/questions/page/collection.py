"""What the page shows of a collection: its first screen, its whole tree, and through these its clusters and works."""

from functools import cached_property

import numpy as np

from ncdtree.analysis.findings import findings_of
from ncdtree.config.schema import stored_settings
from ncdtree.distance.structure import NO_STRUCTURE
from ncdtree.errors import InputError
from ncdtree.formats.table import MUSIC
from ncdtree.limits import MAX_ITEMS
from ncdtree.questions.page.clusters import Clusters, levels_in
from ncdtree.questions.page.works import Works
from ncdtree.render.layout import lay_out
from ncdtree.render.marks import NEUTRAL, marking_of
from ncdtree.render.options import PLAIN, TreeOptions, marking_chosen, shape_of
from ncdtree.render.outline import LARGEST_SHOWN, WHOLE_UP_TO
from ncdtree.render.template import PageData
from ncdtree.result.record import Record
from ncdtree.words import counted, shortened_apart

_NEIGHBOURS = 10
_LETTERS = 48  # of a label in the whole tree
_SCALE = (("extremely near", 10_000), ("very near", 100), ("near", 10), ("middling", 2))  # one pair in so many is that
_LEAST_BELOW = 2  # pairs of the sample, from which a step of the scale is known


class Collection:
    """A record as the page has it."""

    def __init__(
        self, record: Record, whole: bool | None = None, options: TreeOptions = PLAIN, colour_by: str | None = None
    ) -> None:
        count = len(record.labels)
        self.record = record
        self._options = options
        self._opens_whole = whole
        if whole is None:
            self._opens_whole = count <= WHOLE_UP_TO or options.lengths or options.root is not None
        if count > MAX_ITEMS and self._opens_whole:
            raise InputError(
                f"a page draws the whole tree of {MAX_ITEMS:,} items at most; leave out --whole and --root"
            )
        self._has_whole_tree = bool(record.tree) and count <= MAX_ITEMS
        self._numbers = record.numbers(options.support) if record.tree else None
        top = levels_in(findings_of(record))[0].cluster if record.tree else None
        self.marking = marking_chosen(record, colour_by) or marking_of(record.groups, top)
        self.paths = record.files.path if record.files and not record.is_shareable else None
        self.neighbours_shown = min(_NEIGHBOURS, max(3, count // 3))
        self.works = Works(record) if record.found_works else None

    @cached_property
    def clusters(self) -> Clusters | None:
        """Those of its tree, if it has one."""
        return Clusters(self.record, self.marking, self._numbers) if self.record.tree else None

    def opening(self, file_name: str) -> PageData:
        """Return what the page needs before it asks for anything."""
        record = self.record
        marking = self.marking
        found = findings_of(record) if record.tree else None
        encoding = stored_settings(record.config).encoding()
        is_chance = any(warning.startswith(NO_STRUCTURE) for warning in record.warnings)
        return {
            "fileName": file_name,
            "count": len(record.labels),
            "lead": self._lead(),
            "caution": f"Caution: {NO_STRUCTURE}, whatever their scores." if is_chance else None,
            "warningCount": len(record.warnings),
            "isMusic": bool(self.paths) and (encoding.reads_recordings or encoding.formats is MUSIC),
            "scale": self._scale(),
            "byCluster": marking.by_cluster,
            "markedBy": marking.column,
            "marks": [[name, *mark] for name, mark in marking.marks.items()],
            "coloursRepeat": marking.colours_repeat,
            "neutral": NEUTRAL,
            "levels": len(levels_in(found)) if found else 0,
            "mainLevel": found and found.level,
            "hasStability": bool(found and found.stability is not None),
            "hasTraits": bool(found) and record.named_traits is not None,
            "largest": LARGEST_SHOWN,
            "hasWholeTree": self._has_whole_tree,
            "opensWhole": self._opens_whole,
            "numbersAre": self._numbers and {"name": self._numbers.name, "meaning": self._numbers.meaning},
            "linkedFrom": record.found_works and record.found_works.threshold,
            "hasWorks": bool(self.works),
        }

    def _lead(self) -> str:
        record = self.record
        words = counted(len(record.labels), "item")
        groups = len(set(record.groups) - {""})
        if groups > 1:
            words += f" of {groups:,} groups"
        if record.tree:
            words += f", in {counted(int(findings_of(record).typical.sum()), 'cluster')}"
        return f"{words}." if record.status == "complete" else f"{words}. The job is not yet finished."

    def _scale(self) -> list[tuple[str, int, float]]:
        """Return the words for distances, each with the limit up to which it holds, going by a sample of all pairs."""
        sample = self.record.distances.sample() if self.record.status != "distances" else None
        if not sample:
            return []
        step = len(sample.matrix) // 1_000 + 1
        matrix = sample.matrix[::step, ::step]
        pairs = matrix[np.triu_indices(len(matrix), 1)]
        known = [(words, one_in) for words, one_in in _SCALE if len(pairs) >= _LEAST_BELOW * one_in]
        return [(words, one_in, float(f"{np.quantile(pairs, 1 / one_in):.5g}")) for words, one_in in known]

    def whole_tree(self) -> PageData:
        """Return the drawing of all items, unless they are too many."""
        if not self._has_whole_tree:
            return {"tree": None}
        shape = shape_of(self.record, self._options)
        layout = lay_out(shape, self.marking.names)
        tree = {
            "labels": self.marking.with_names(shortened_apart(self.record.labels, _LETTERS)),
            "order": shape.tree.leaves,
            "position": layout.position.round(6).tolist(),
            "parent": shape.tree.parent,
            "bends": {node: points.round(6).tolist() for node, points in layout.bends.items()},
            "radius": layout.radius,
            "markNames": layout.name,
            "numbers": {node: round(value, 6) for node, value in shape.number.items()},
        }
        return {"tree": tree}
