"""The last stage: the ranks make the page's parts. The result is saved before it, so a failure here costs nothing."""

from dataclasses import replace

import numpy as np

from ncdtree.arrays import Floats
from ncdtree.errors import NcdtreeError, reason
from ncdtree.parallel.pool import share_out
from ncdtree.pipeline.context import Run
from ncdtree.pipeline.result_file import ResultFile
from ncdtree.report.page import page_of, page_parts
from ncdtree.report.template import as_data
from ncdtree.store.record import Record

_Task = tuple[str, Record]  # a part's name, and what it needs of the record


def draw_page(run: Run, output: ResultFile, matrix: Floats | None) -> None:
    """Write the page of a complete record, or warn. A job that has come this far ends, even if it is asked to stop.

    If this launch has not given the ranks the matrix, rank 0 draws alone: sending it would cost more than it saves.
    """
    makers, parts = page_parts(), dict[str, str | NcdtreeError]()
    run.log.begin()

    def work(task: _Task) -> str | NcdtreeError:
        try:
            return as_data(makers[task[0]](task[1] if matrix is None else replace(task[1], matrix=matrix)))
        except Exception as error:
            return NcdtreeError(reason(error))

    def collect(task: _Task, part: str | NcdtreeError) -> None:
        parts[task[0]] = part
        run.log.progress("page", len(parts) / len(makers), f"{len(parts)} of {len(makers)} parts")

    def make_here(name: str) -> None:
        collect((name, run.record), work((name, run.record)))

    def text_of(name: str) -> str:
        if name not in parts:  # not shared out, or dropped at a stop
            make_here(name)
        if isinstance(part := parts[name], NcdtreeError):
            raise part
        return part

    first, *others = makers
    if matrix is not None:
        share_out(run.team, lambda: _tasks(run.record, others), work, collect, meanwhile=lambda: make_here(first))
    run.team.on_root(lambda: output.write_page(lambda title: page_of(title, map(text_of, makers))))


def _tasks(record: Record, names: list[str]) -> list[_Task]:
    """Give each part a record that is quick to send. The matrix is on every rank already."""
    views = {name: replace(view, distances=None, evening=None) for name, view in record.views.items()}
    light = replace(record, matrix=np.empty(0), views=views, traits=None, progress=None, replicates={})
    return [(name, replace(light, traits=record.traits) if name == "evaluation" else light) for name in names]
