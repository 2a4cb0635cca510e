"""The commands that write, check and run a job."""

import contextlib
import gc
import shlex
import sys
from pathlib import Path

import click

from ncdtree.cli.group import command_line
from ncdtree.cli.options import JSON, PATH, SET
from ncdtree.cli.output import is_standard_output, print_answer, tell, write_output
from ncdtree.examples import EXAMPLES

_JOB = click.argument("job", type=PATH, metavar="JOB.yaml")


@command_line.command()
@click.argument("paths", nargs=-1, required=True, type=PATH, metavar="PATH...")
@click.option("-o", "--output", type=PATH, default="job.yaml", help="By default job.yaml; - for standard output.")
@click.option("--paper", is_flag=True, help="Take the paper's own settings instead.")
@click.option("--encoding", help="Take this one, such as melody or style, and choose the rest.")
@click.option("--versions", is_flag=True, help="Find the files that are the same piece, and one of each to keep.")
def init(paths: tuple[Path, ...], output: Path, paper: bool, encoding: str | None, versions: bool) -> None:
    """Write the best job for some folders or files, a manifest, or a matrix."""
    from ncdtree.job.init import job_for

    job = None if is_standard_output(output) else output
    text, notes = job_for(paths, job, paper, encoding, versions)
    tell("note", *notes)
    if job:
        write_output(job, [text.encode()], paths[0])
        text += f"\n{_how_to_run(job)}\n"
    click.echo(text, nl=False)


@command_line.command()
@_JOB
@SET
@click.option("--restart", is_flag=True, help="Set any result at the output aside, and begin again.")
@click.option("--update", is_flag=True, help="Take new, changed and removed files into the finished result.")
@click.option("--allow-removal", is_flag=True, help="Let an update remove more than a tenth of the items.")
@click.option(
    "--progress",
    type=click.Choice(["auto", "bar", "lines"]),
    default="auto",
    help="A bar, or timed lines. By default a bar on a terminal, which most launchers hide.",
)
@click.pass_obj
def run(
    started: float,
    job: Path,
    overrides: tuple[str, ...],
    restart: bool,
    update: bool,
    allow_removal: bool,
    progress: str,
) -> None:
    """Run a job, alone or under mpiexec, mpirun or srun. An unfinished one goes on."""
    from ncdtree.parallel.signals import Signals

    signals = Signals()  # first, since loading the rest takes seconds on a shared disk
    if restart and update:
        raise click.UsageError("--update builds on the result, and --restart sets it aside; give one of them")
    if allow_removal and not update:
        raise click.UsageError("--allow-removal goes with --update")
    from ncdtree.job.run import run_job
    from ncdtree.log import Log
    from ncdtree.parallel.launch import run_on_ranks
    from ncdtree.parallel.team import Team

    gc.set_threshold(100_000)  # a large job holds millions of objects, which each collection would look through

    def on_each_rank(team: Team) -> None:
        if not team.is_root:
            run_job(team, job, overrides, restart, Log(), started, update, allow_removal)
            return
        from ncdtree.cli.progress import Lines, ProgressBar

        log = (ProgressBar if progress == "bar" or (progress == "auto" and sys.stderr.isatty()) else Lines)(started)
        with contextlib.closing(log), log.never_silent():
            run_job(team, job, overrides, restart, log, started, update, allow_removal)

    sys.exit(run_on_ranks(on_each_rank, signals))


@command_line.command()
@_JOB
@SET
@click.option("--ranks", type=click.IntRange(min=1), help="Estimate for this many, not for as many as would be useful.")
@JSON
@click.pass_obj
def check(started: float, job: Path, overrides: tuple[str, ...], ranks: int | None, as_json: bool) -> None:
    """Validate a job and its inputs, and estimate time, memory and ranks. Nothing is written."""
    from ncdtree.cli.progress import Lines
    from ncdtree.config.load import load_job
    from ncdtree.job.check import estimate
    from ncdtree.job.check.answer import estimate_text

    found = estimate(load_job(job, overrides), Lines(started), ranks)
    print_answer(found, as_json, lambda found: estimate_text(found, chosen=ranks is not None))


@command_line.command(epilog="\b\n" + "\n".join(f"{name:<14}{about}" for name, about in EXAMPLES.items()))
@click.argument("name", type=click.Choice(list(EXAMPLES)), metavar="NAME")
@click.argument("folder", type=PATH, metavar="DIR")
@click.option("--seed", type=click.IntRange(min=0), default=0, help="Of the inputs that are made up.")
def example(name: str, folder: Path, seed: int) -> None:
    """Write inputs and a job.yaml that runs as it is."""
    from ncdtree.examples.write import write_example

    click.echo(_how_to_run(write_example(name, folder, seed)))


def _how_to_run(job: Path) -> str:
    return f"wrote {job}; next:\n  mpiexec -n 4 ncdtree run {shlex.quote(str(job))}"
