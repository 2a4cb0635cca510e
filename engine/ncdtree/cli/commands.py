"""The commands and their options. Each loads what it needs when it runs, so that --help is quick."""

import contextlib
import json
import os
import shlex
import sys
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import click

from ncdtree.errors import InputError
from ncdtree.examples import EXAMPLES
from ncdtree.version import __version__

_STANDARD_OUTPUT = ("-", "/dev/stdout")
_PATH = click.Path(path_type=Path, readable=False)
_SET = click.option(
    "--set", "overrides", multiple=True, metavar="KEY.PATH=VALUE", help="Override a job key; repeatable."
)
_JSON = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
_CLUSTERS = click.option(
    "--clusters", type=click.IntRange(min=1), metavar="K", help="Cut the tree into this many clusters."
)
_LENGTHS = click.option("--lengths", is_flag=True, help="Give the branches their fitted lengths.")
_ROOT = click.option("--root", metavar="LABEL", help="Root the tree on this item's edge.")
_SUPPORT = click.option(
    "--support",
    type=click.Choice(["splits", "transfer"], case_sensitive=False),
    help="The kind of support to show. By default splits up to 200 items.",
)
_RESULT = click.argument("result", type=_PATH, metavar="RESULT.h5")
_JOB = click.argument("job", type=_PATH, metavar="JOB.yaml")


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, message="%(prog)s %(version)s")
def ncdtree() -> None:
    """Cluster music, or any files, by compression.

    \b
    A first run:
      ncdtree init FOLDER        (or, with no files at hand: ncdtree example tagged-files .)
      mpiexec -n 4 ncdtree run job.yaml

    Exit status: 0 done; 2 a fault in the job or its input; 75 stopped early and can be resumed; 1 anything else.
    """


@ncdtree.command()
@click.argument("paths", nargs=-1, required=True, type=_PATH, metavar="PATH...")
@click.option("-o", "--output", type=_PATH, default="job.yaml", help="By default job.yaml; - for standard output.")
@click.option("--paper", is_flag=True, help="Take the paper's own settings instead.")
@click.option("--encoding", help="Take this one, such as melody or style, and choose the rest.")
def init(paths: tuple[Path, ...], output: Path, paper: bool, encoding: str | None) -> None:
    """Write the best job for some folders or files, a manifest, or a matrix."""
    from ncdtree.commands.init import job_for

    job = None if str(output) in _STANDARD_OUTPUT else output
    text, notes = job_for(paths, job, paper, encoding)
    for note in notes:
        click.echo(f"ncdtree: note: {note}", err=True)
    if job:
        _write(job, [text.encode()], paths[0])
        text += f"\n{_how_to_run(job)}\n"
    click.echo(text, nl=False)


@ncdtree.command()
@_JOB
@_SET
@click.option("--restart", is_flag=True, help="Set any result at the output aside, and begin again.")
@click.option(
    "--progress",
    type=click.Choice(["auto", "bar", "lines"]),
    default="auto",
    help="A bar, or timed lines. By default a bar on a terminal, which most launchers hide.",
)
@click.pass_obj
def run(started: float, job: Path, overrides: tuple[str, ...], restart: bool, progress: str) -> None:
    """Run a job, alone or under mpiexec, mpirun or srun. An unfinished one goes on."""
    from ncdtree.parallel.signals import Signals

    signals = Signals()  # first, since loading the rest takes seconds on a shared disk
    from ncdtree.log import Log
    from ncdtree.parallel.launch import run_on_ranks
    from ncdtree.parallel.team import Team
    from ncdtree.pipeline.run import run_job

    def on_each_rank(team: Team) -> None:
        log = Log()
        if team.is_root:
            from ncdtree.report.terminal import Bar, Lines

            log = (Bar if progress == "bar" or (progress == "auto" and sys.stderr.isatty()) else Lines)(started)
        try:
            run_job(team, job, overrides, restart, log, started)
        finally:
            log.close()

    sys.exit(run_on_ranks(on_each_rank, signals))


@ncdtree.command()
@_JOB
@_SET
@click.option("--ranks", type=click.IntRange(min=1), help="Estimate for this many, not for as many as would be useful.")
@_JSON
@click.pass_obj
def check(started: float, job: Path, overrides: tuple[str, ...], ranks: int | None, as_json: bool) -> None:
    """Validate a job and its inputs, and estimate time, memory and ranks. Nothing is written."""
    from ncdtree.commands.check import estimate
    from ncdtree.config.load import load_job
    from ncdtree.report.advice import estimate_text
    from ncdtree.report.terminal import Lines

    found = estimate(load_job(job, overrides), Lines(started), ranks)
    click.echo(json.dumps(found, indent=2) if as_json else estimate_text(found, chosen=ranks is not None))


@ncdtree.command()
@_RESULT
@_JSON
def show(result: Path, as_json: bool) -> None:
    """Print a result's status, scores, groups and tree."""
    from ncdtree.report.text import describe, facts
    from ncdtree.store.read import read_record

    record = read_record(result)
    click.echo(json.dumps(facts(record), indent=2) if as_json else describe(record))


@ncdtree.command()
@_RESULT
@click.option(
    "--format",
    "name",
    required=True,
    type=click.Choice(["newick", "nexus", "dot", "phylip", "csv", "complearn", "clusters"], case_sensitive=False),
    help="The first three give the tree, the next three the matrix, and the last each item's cluster as CSV.",
)
@_CLUSTERS
@_LENGTHS
@_ROOT
@_SUPPORT
@click.option("--collapse", type=click.FloatRange(0, 1), metavar="S", help="Collapse branches with less support.")
@click.option(
    "--labels",
    type=click.Choice(["real", "safe"], case_sensitive=False),
    default="real",
    help="safe gives short names that any reader takes, and a table of them in FILE.labels.csv or on standard error.",
)
@click.option("-o", "--output", type=_PATH, help="A file, instead of standard output.")
def export(result: Path, name: str, clusters: int | None, labels: str, output: Path | None, **flags: Any) -> None:
    """Write the tree, the matrix or the clusters for other tools."""
    from ncdtree.analysis.findings import cut_into
    from ncdtree.report import exports
    from ncdtree.report.options import PLAIN, TreeOptions
    from ncdtree.store.read import read_record

    if clusters and name != "clusters":
        raise click.UsageError("--clusters goes with --format clusters")
    if (options := TreeOptions(**flags)) != PLAIN and name not in exports.TREES:
        raise click.UsageError("--lengths, --root, --support and --collapse go with newick, nexus and dot")
    record = read_record(result)
    with _naming(result):
        if clusters and record.tree:
            cut_into(record, clusters)
        record, options, table = (
            exports.with_safe_labels(record, options) if labels == "safe" else (record, options, None)
        )
        lines, notes = exports.export(record, name, options)
    _write(output, (line.encode() for line in lines), result)
    if table and output and output.is_file() and str(output) not in _STANDARD_OUTPUT:
        _write(beside := Path(f"{output}.labels.csv"), (line.encode() for line in table), result)
        notes.append(f"the real labels are in {beside}")
    elif table:
        notes.append("the real labels are:\n" + "".join(table).rstrip())
    for note in notes:
        click.echo(f"ncdtree: note: {note}", err=True)


@ncdtree.command()
@_RESULT
@click.option("-o", "--output", type=_PATH, help="A .html, .svg, .pdf or .png file. By default RESULT.html.")
@_CLUSTERS
@click.option(
    "--whole/--outline",
    default=None,
    help="Draw every item, or a row for each cluster. By default whole up to 150 items.",
)
@click.option("--only", type=click.IntRange(min=1), metavar="N", help="Draw the items of cluster N alone, as a figure.")
@_LENGTHS
@_ROOT
@_SUPPORT
def report(
    result: Path, output: Path | None, clusters: int | None, whole: bool | None, only: int | None, **flags: Any
) -> None:
    """Write a result's HTML page, or a figure of its tree or its clusters."""
    from ncdtree.analysis.findings import cut_into
    from ncdtree.config.schema import beside
    from ncdtree.report.options import TreeOptions
    from ncdtree.store.read import read_record

    output, options = output or beside(result, ".html"), TreeOptions(**flags)
    is_page = output.suffix.lower() in (".html", ".htm")
    if only and (is_page or whole is not None):
        raise click.UsageError("--only goes with a figure, as in -o cluster.pdf, and without --whole or --outline")
    record = read_record(result)
    if clusters and record.tree:
        with _naming(result):
            cut_into(record, clusters)
    if is_page:
        from ncdtree.report.page import html_page

        with _naming(result):
            data = html_page(record, result.stem, whole, options).encode()
    else:
        from ncdtree.report.figure import FORMATS, draw_figure, figure_bytes, subject_of

        if output.suffix.lower() not in FORMATS:
            raise InputError(f"{output}: the extension must be one of .html, {', '.join(FORMATS)}")
        if record.tree is None:
            raise InputError(f"{result}: it has no tree yet; its .html page shows what there is")
        with warnings.catch_warnings(record=True) as caught, _naming(result):
            data = figure_bytes(draw_figure(subject_of(record, options), whole, only), output)
        if any("Glyph" in str(warning.message) for warning in caught) and output.suffix.lower() != ".svg":
            click.echo("ncdtree: note: the font lacks some labels' letters; .svg and .html use your system's", err=True)
    _write(output, [data], result)
    click.echo(f"wrote {output}")


@ncdtree.command()
@click.argument("file", type=_PATH)
@click.option("-o", "--output", required=True, type=_PATH, help="Where the bytes go; - for standard output.")
@click.option("--encoding", help="As input.encoding in a job: piano-roll (the default), style and others.")
@click.option("--view", help="One view of an encoding that has several, instead of all in turn.")
@_SET
def encode(file: Path, output: Path, encoding: str | None, view: str | None, overrides: tuple[str, ...]) -> None:
    """Write the bytes that the compressor sees of a file."""
    from ncdtree.config.load import load_settings
    from ncdtree.encodings.files import encode_files

    chosen = load_settings({"input": {"encoding": encoding}}, overrides).encoding()
    if view not in (None, *chosen.views):
        raise InputError(f"--view {view}: the views of {chosen.name} are {', '.join(chosen.views)}")
    encoded = encode_files(chosen, [file])
    if encoded.faults:
        raise InputError(encoded.faults[0])
    for warning in encoded.warnings:
        click.echo(f"ncdtree: warning: {warning}", err=True)
    _write(output, [data for name, data in zip(chosen.views, encoded.views, strict=True) if view in (None, name)], file)


@ncdtree.command()
@click.argument("matrix", type=_PATH)
@click.argument("tree", type=_PATH, metavar="TREE.nwk")
@click.option("--exact", is_flag=True, help="Sum the bounds exactly above 1,500 items too.")
@_SET
@_JSON
def score(matrix: Path, tree: Path, exact: bool, overrides: tuple[str, ...], as_json: bool) -> None:
    """Print S(T) of a Newick or NEXUS tree on a distance matrix, or on a result's."""
    from ncdtree.commands.score import score_files
    from ncdtree.config.load import load_settings

    found = score_files(matrix, tree, exact, load_settings({}, overrides).input.matrix_options())
    for warning in found["warnings"]:
        click.echo(f"ncdtree: warning: {warning}", err=True)
    error = "" if found["bounds_exact"] else f" ± {found['score_standard_error']:.7f} (estimated bounds; see --exact)"
    click.echo(json.dumps(found, indent=2) if as_json else f"S(T) = {found['score']:.7f}{error}")


@ncdtree.command()
@_RESULT
@click.argument("files", nargs=-1, required=True, type=_PATH, metavar="FILE...")
@click.option(
    "--known", multiple=True, type=_PATH, metavar="FOLDER", help="Where the result's own files have moved to."
)
@_JSON
def place(result: Path, files: tuple[Path, ...], known: tuple[Path, ...], as_json: bool) -> None:
    """Say where new pieces fall among a result's."""
    from ncdtree.commands import place as placing
    from ncdtree.report.advice import placements_text

    found = placing.place(result, files, known)
    for warning in found["warnings"]:
        click.echo(f"ncdtree: warning: {warning}", err=True)
    click.echo(json.dumps(found, indent=2) if as_json else placements_text(found))


@ncdtree.command()
@_RESULT
@_JSON
def evaluate(result: Path, as_json: bool) -> None:
    """Say how well a result's groups are told apart, and which pieces look misattributed."""
    from ncdtree.commands import evaluate as evaluating
    from ncdtree.report.evaluation import evaluation_text

    found = evaluating.evaluate(result)
    click.echo(json.dumps(found, indent=2) if as_json else evaluation_text(found))


@ncdtree.command()
@click.argument("files", nargs=2, type=_PATH, metavar="A B")
@click.option("-o", "--output", type=_PATH, help="Write a page too, which draws and plays the passages.")
@click.option("--encoding", default="style", help="For the distance: style (the default), melody and others.")
@click.option("--passages", type=click.IntRange(min=0), default=5, metavar="N", help="How many to give; by default 5.")
@_SET
@_JSON
def compare(
    files: tuple[Path, Path],
    output: Path | None,
    encoding: str,
    passages: int,
    overrides: tuple[str, ...],
    as_json: bool,
) -> None:
    """Say how far two pieces are apart, and which passages they share."""
    from ncdtree.commands import compare as comparing
    from ncdtree.config.load import load_settings
    from ncdtree.report.comparison import comparison_page, comparison_text

    if output and output.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{output}: the page's extension must be .html")
    found, pieces = comparing.compare(files, load_settings({"input": {"encoding": encoding}}, overrides), passages)
    if output and not pieces:
        raise InputError(f"the page is for music, and {found['encoding']} has no notes")
    if output:
        _write(output, [comparison_page(found, pieces).encode()], files[0])
        click.echo(f"wrote {output}", err=True)
    click.echo(json.dumps(found, indent=2) if as_json else comparison_text(found, music=bool(pieces)))


@ncdtree.command(epilog="\b\n" + "\n".join(f"{name:<14}{about}" for name, about in EXAMPLES.items()))
@click.argument("name", type=click.Choice(list(EXAMPLES)), metavar="NAME")
@click.argument("folder", type=_PATH, metavar="DIR")
@click.option("--seed", type=click.IntRange(min=0), default=0, help="Of the inputs that are made up.")
def example(name: str, folder: Path, seed: int) -> None:
    """Write inputs and a job.yaml that runs as it is."""
    from ncdtree.examples.write import write_example

    click.echo(_how_to_run(write_example(name, folder, seed)))


def _how_to_run(job: Path) -> str:
    return f"wrote {job}; next:\n  mpiexec -n 4 ncdtree run {shlex.quote(str(job))}"


@contextlib.contextmanager
def _naming(path: Path) -> Iterator[None]:
    """Put a file's name before any fault."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _write(output: Path | None, parts: Iterable[bytes], source: Path) -> None:
    """Write to a file, whole or not at all, or to standard output."""
    from ncdtree.store.atomic import replacing

    if output is None or str(output) in _STANDARD_OUTPUT:
        sys.stdout.buffer.writelines(parts)
        sys.stdout.buffer.flush()
        return
    if os.path.exists(output) and os.path.exists(source) and output.samefile(source):
        raise InputError(f"{output}: that is the input, which would be overwritten")
    with replacing(output, InputError) as partial, partial.open("wb") as file:
        file.writelines(parts)
