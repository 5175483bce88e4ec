"""`hubsmooth run`."""

from typing import Any

import click

from hubsmooth.cli import options


@click.command()
@click.argument("configs", metavar="CONFIG...", nargs=-1, required=True)
@click.option("--out", type=options.PATH, default="results", help="Folder. Default: results.")
@options.jobs
@click.option("--seed", type=options.SEEDS, metavar="S", help="In place of the configs' seed.")
@click.option("--method", type=options.METHODS, help="In place of the configs' method.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on Dask, at tcp://HOST:PORT.")
@click.option("--summary", is_flag=True, help="Also write summary.md, with all the tables.")
@click.option("--no-figures", is_flag=True, help="Write only the tables.")
def run(**arguments: Any) -> None:
    """Run experiments. CONFIG is a YAML file, or a built-in name from table4_1 to table4_7.

    After an interruption, the same command resumes.
    """
    from hubsmooth.experiment.batch import run_all

    run_all(**arguments)
