"""The last stage: rank 0 writes the Newick file and the page beside the saved result, and prints the summary."""

import contextlib

from ncdtree.config.durations import format_duration
from ncdtree.errors import reason
from ncdtree.pipeline.context import Run
from ncdtree.pipeline.result_file import ResultFile
from ncdtree.report.page import html_page
from ncdtree.report.text import headline
from ncdtree.store.atomic import write_bytes
from ncdtree.words import counted, printable


def write_tree_and_page(run: Run, output: ResultFile) -> None:
    """Write those of the two that are not this result's already. A failure to draw never costs the result."""
    record, (result, newick, page) = run.record, output.job.outputs
    assert record.tree
    if output.is_newer_than(newick):
        write_bytes(newick, f"{record.tree.newick}\n".encode())
    if output.is_newer_than(page):
        run.log.begin()
        try:
            write_bytes(page, html_page(record, result.stem).encode())
            run.log.progress("page", 1.0, printable(page.name))
        except Exception as error:
            run.log.warning(f"the page was not written ({reason(error)}); `ncdtree report` can try again")
            with contextlib.suppress(OSError):
                page.unlink()  # of an earlier tree


def print_summary(run: Run, output: ResultFile, seconds: float) -> None:
    """Tell what was found, and where it is."""
    tree = run.record.tree
    assert tree
    files = zip(("Result", "Tree", "Page"), output.job.outputs, strict=True)
    lines = [f"{word:<12}{printable(path)}" for word, path in files if path.is_file()]
    if tree.support:
        lines[1] += f" (its numbers are {tree.support.shown().name})"
    took = format_duration(seconds)
    if output.saves:
        took += f", of which {output.seconds_saving:.2f} s in {counted(output.saves, 'save')}"
    run.log.summary([*headline(run.record), f"{'Time':<12}{took}", *lines])
