"""The `ncdtree` command itself. Each of its commands adds itself to it."""

import click

from ncdtree.version import __version__


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, message="%(prog)s %(version)s")
def command_line() -> None:
    """Cluster music, or any files, by compression.

    \b
    A first run:
      ncdtree init FOLDER        (or, with no files at hand: ncdtree example tagged-files .)
      mpiexec -n 4 ncdtree run job.yaml

    Exit status: 0 done; 2 a fault in the job or its input; 75 stopped early and can be resumed; 1 anything else.
    """
