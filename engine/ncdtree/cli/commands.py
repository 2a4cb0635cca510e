"""The list of all commands."""

import click

from ncdtree.cli.jobs import check, example, init, run
from ncdtree.cli.questions import compare, place, similar
from ncdtree.cli.results import export, report, show
from ncdtree.cli.studies import describe, evaluate, timeline
from ncdtree.cli.tools import encode, score
from ncdtree.version import __version__


@click.group(
    commands=[
        *(init, run, check, example, show, export, report),
        *(similar, place, compare, describe, evaluate, timeline, encode, score),
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, message="%(prog)s %(version)s")
def ncdtree() -> None:
    """Cluster music, or any files, by compression.

    \b
    A first run:
      ncdtree init FOLDER        (or, with no files at hand: ncdtree example tagged-files .)
      mpiexec -n 4 ncdtree run job.yaml

    Exit status: 0 done; 2 a fault in the job or its input; 75 stopped early and can be resumed; 1 anything else.
    """
