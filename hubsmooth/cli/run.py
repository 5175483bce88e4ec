"""`hubsmooth run`."""

from typing import Any

import click

from hubsmooth.cli.flags import PATH, flags
from hubsmooth.model.options import ResourceOptions, RunOptions, SolverOptions


@click.command()
@click.argument("configs", metavar="CONFIG...", nargs=-1, required=True)
@click.option("--out", type=PATH, default="results", help="Folder. Default: results.")
@flags(ResourceOptions, "jobs")
@flags(SolverOptions, "method", "seed")
@click.option("--scheduler", metavar="ADDRESS", help="Run on Dask, at tcp://HOST:PORT.")
@click.option("--summary", is_flag=True, help="Also write summary.md, with all the tables.")
@click.option("--no-figures", is_flag=True, help="Write only the tables.")
def run(configs: tuple[str, ...], **options: Any) -> None:
    """Run experiments. CONFIG is a YAML file, or a built-in name from table4_1 to table4_7.

    After an interruption, the same command resumes.
    """
    from hubsmooth.cli.feedback import Terminal
    from hubsmooth.experiment.batch import run_all

    with Terminal() as terminal:
        run_all(configs, RunOptions(**options), terminal)
