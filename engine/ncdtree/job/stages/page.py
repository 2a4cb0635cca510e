"""The last stage: rank 0 writes the Newick file and the page beside the saved result, and prints the summary."""

import contextlib
from pathlib import Path

from ncdtree.config.durations import format_duration
from ncdtree.config.schema import Job
from ncdtree.errors import reason
from ncdtree.job.context import Run
from ncdtree.questions.page import MOST_ON_A_PAGE, TOO_MANY, html_page
from ncdtree.questions.show.text import closing_lines
from ncdtree.store.atomic import write_bytes
from ncdtree.words import counted, printable


def write_tree_and_page(run: Run, job: Job) -> None:
    """Write those of the two that are not this result's already. A failure to draw never costs the result."""
    record = run.record
    result, newick, page = job.outputs
    assert record.tree
    if _is_outdated(run, newick, result):
        write_bytes(newick, f"{record.tree.newick}\n".encode())
    if len(record.labels) > MOST_ON_A_PAGE:
        run.log.line(f"there is no page: {TOO_MANY}")
    elif _is_outdated(run, page, result):
        run.log.begin()
        run.log.progress("page", 0.0, printable(page.name))
        try:
            write_bytes(page, html_page(record, result.stem, path=page).encode())
            run.log.progress("page", 1.0, printable(page.name))
        except Exception as error:
            run.log.warning(f"the page was not written ({reason(error)}); `ncdtree report` can try again")
            with contextlib.suppress(OSError):
                page.unlink()  # of an earlier tree


def print_summary(run: Run, job: Job, seconds: float, waits: list[float]) -> None:
    """Tell what was found, and where it is. `waits` are the seconds that each other rank has waited."""
    tree = run.record.tree
    assert tree
    files = zip(("Result", "Tree", "Page"), job.outputs, strict=True)
    lines = [f"{word:<12}{printable(path)}" for word, path in files if path.is_file()]
    if tree.support:
        lines[1] += f" (its numbers are {tree.support.shown().name})"
    took = format_duration(seconds)
    if saves := run.checkpoints.saves:
        took += f", of which {run.checkpoints.seconds_saving:.2f} s in {counted(saves, 'save')}"
    if waits:
        took += f"; the other ranks waited for {sum(waits) / len(waits) / seconds:.0%} of it"
    run.log.summary([*closing_lines(run.record), f"{'Time':<12}{took}", *lines])


def _is_outdated(run: Run, beside: Path, result: Path) -> bool:
    try:
        return run.checkpoints.saves > 0 or beside.stat().st_mtime < result.stat().st_mtime
    except OSError:
        return True
