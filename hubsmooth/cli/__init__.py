"""The command line. Commands import what they need as they run, so that `--help` is quick."""

from typing import NoReturn

import click

from hubsmooth.cli import process
from hubsmooth.cli.data import data
from hubsmooth.cli.inspect import inspect
from hubsmooth.cli.run import run
from hubsmooth.cli.solve import evaluate, solve
from hubsmooth.version import __version__


@click.group(
    cls=process.Commands,
    commands=[run, solve, evaluate, inspect, data],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="hubsmooth", message="%(prog)s %(version)s")
def cli() -> None:
    """Find where to put hubs so that moving everything between your places costs least."""


def main() -> NoReturn:
    process.supervise(lambda: cli(prog_name="hubsmooth"))
