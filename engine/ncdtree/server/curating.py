"""The works of a served result, as its file of decisions now has them, and the making of a decision.

The file is the only memory. It is read again whenever it has changed, so it can be edited by hand meanwhile.
"""

import os
import threading
from pathlib import Path
from typing import NamedTuple

from ncdtree.analysis.works.revising import Reviser, can_be_revised, decisions_file, has_gone
from ncdtree.arrays import Flags
from ncdtree.config.schema import stored_settings
from ncdtree.errors import InputError
from ncdtree.inputs.decisions import Decision, decisions_in, lines_in
from ncdtree.questions.page.works import OF_PAIRS, Works
from ncdtree.questions.subject import NamedRecord
from ncdtree.questions.works.reasons import unchecked_note
from ncdtree.render.template import PageData
from ncdtree.server.decision_rows import save_lines, with_row, without_rows
from ncdtree.words import printable


class _State(NamedTuple):
    """What follows from some lines of the file."""

    lines: list[str]
    works: Works
    rows: dict[frozenset[int], list[Decision]]  # by the items that they are about

    def word_on(self, *items: int) -> str | None:
        rows = self.rows.get(frozenset(items))
        return rows[0].word if rows else None

    def advice(self, item: int) -> PageData:
        return self.works.advice(item) | {"decided": self.word_on(item)}


class Curator:
    """A result's works. `hindrance` says why no decision can be made, if none can."""

    def __init__(self, named: NamedRecord, stored: Works | None) -> None:
        record = self._record = named.record
        settings = stored_settings(record.config)
        self._stored = stored
        self._code_page = settings.input.code_page
        self._named_file = settings.works.decisions
        self._lock = threading.RLock()
        file = decisions_file(record, self._named_file, named.path) if named.path and can_be_revised(record) else None
        self._file = file if file and not has_gone(record, self._named_file, file) else None
        self.file_name = self._file and printable(os.path.abspath(self._file))
        self.hindrance = None if self._file else _hindrance(named, file)
        self._reviser = self._file and Reviser(record, self._file)
        self._state = stored and _State([], stored, {})
        self._stamp: object = "unread"
        if stored:
            self._now()  # so that a faulty file is refused at once

    def advice(self, item: int) -> PageData | None:
        """Return an item's work, whether it stays and why, and any decision on it; or the fault of the file."""
        try:
            return self._now().advice(item) if self._stored else None
        except InputError as error:
            return {"fault": str(error)}

    def version(self) -> str:
        """Return a text that changes whenever the file of decisions does."""
        return str(self._file and _stamp_of(self._file))

    def listed(self, name: str, matches: Flags | None, part: slice) -> PageData:
        """Return part of a list of works or pairs."""
        state = self._now()
        found = state.works.listed(name, matches, part)
        if name not in OF_PAIRS:
            return found
        return found | {"rows": [_with_decision(state, pair) for pair in found["rows"]]}

    def work_of(self, item: int) -> PageData:
        """Return the files and the pairs of an item's work."""
        state = self._now()
        found = state.works.work_of(item)
        files = [file | {"decided": state.word_on(file["item"])} for file in found["files"]]
        return {"files": files, "pairs": [_with_decision(state, pair) for pair in found["pairs"]]}

    def pair(self, a: int, b: int) -> PageData:
        """Return all that is known of two items as a pair."""
        if not self._stored:
            return {"files": None}
        state = self._now()
        return {
            "pair": state.works.pair(a, b),
            "files": [state.advice(a), state.advice(b)],
            "decided": state.word_on(a, b),
        }

    def decisions(self) -> PageData:
        """Return those that hold, the latest first."""
        rows = sorted(self._now().rows.items(), key=lambda each: -each[1][-1].line)
        return {"rows": [(own[0].word, sorted(items)) for items, own in rows]}

    def decide(self, items: list[int], word: str | None) -> str | None:
        """Put a decision in place of any earlier one on these items, and return that. None only takes it back."""
        if not self._file:
            raise InputError(self.hindrance)
        with self._lock:
            before = self._now()
            name = printable(self._file)
            lines = without_rows(before.lines, name, before.rows.get(frozenset(items), []))
            if word:
                lines = with_row(lines, name, word, [self._record.labels[item] for item in items])
            state = self._state_of(lines)  # which raises if the decision contradicts another
            if state.word_on(*items) != word:
                raise InputError(f"{name}: a row cannot name this item by its label; write its path there instead")
            save_lines(self._file, lines)
            self._state = state
            self._stamp = _stamp_of(self._file)
            return before.word_on(*items)

    def _now(self) -> _State:
        if not self._state:
            raise InputError("the result has no works")
        with self._lock:
            if self._file and (stamp := _stamp_of(self._file)) != self._stamp:
                if has_gone(self._record, self._named_file, self._file):
                    raise InputError(f"{self.file_name} is no longer there; put it back")
                self._state = self._state_of(lines_in(self._file, self._code_page, []) if stamp else [])
                self._stamp = stamp
            return self._state

    def _state_of(self, lines: list[str]) -> _State:
        assert self._reviser and self._stored
        revised = self._reviser.revised(decisions_in(lines, printable(self._file)))
        rows = dict[frozenset[int], list[Decision]]()
        for decision, items in revised.rows:
            rows.setdefault(frozenset(items), []).append(decision)
        return _State(lines, Works(self._record, (self._stored, revised.works)), rows)


def _with_decision(state: _State, pair: PageData) -> PageData:
    return pair | {"decided": state.word_on(*pair["items"])}


def _stamp_of(file: Path) -> tuple[int, int, int] | None:
    status = file.stat() if file.exists() else None
    return status and (status.st_ino, status.st_mtime_ns, status.st_size)


def _hindrance(named: NamedRecord, file: Path | None) -> str:
    record = named.record
    if record.is_shareable:
        return "it is a copy to publish"
    if not record.found_works:
        return "the result has no works"
    if not record.evidence:
        return unchecked_note(record)[0]
    if not file:
        return "the result is in no file"
    return f"its file of decisions, {printable(file)}, is not there; put it back, and start the server again"
