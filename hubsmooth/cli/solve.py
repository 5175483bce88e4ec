"""`hubsmooth solve` and `hubsmooth evaluate`."""

from typing import Any

import click

from hubsmooth.cli import options


@click.command()
@click.argument("source", metavar="INSTANCE")
@click.option("-p", type=int, help="The number of hubs. An OR-Library AP file has its own.")
@options.alpha
@options.flows
@options.collection
@options.distribution
@click.option("--method", type=options.METHODS, default="search", show_default=True)
@click.option(
    "--starts", type=int, help="Independent starts. Default: 10, or fewer in a large search."
)
@click.option("--seed", type=options.SEEDS, default=0, metavar="S", help="Default: 0.")
@click.option("--time-limit", type=float, metavar="SECONDS", help="Then return the best so far.")
@options.jobs
@options.decimal
@click.option("--out", type=options.PATH, help="A folder for the solution, CSV files and a map.")
@options.as_json
def solve(**arguments: Any) -> None:
    """Find the best network. INSTANCE is a file of points, or a name from `data list`.

    Ctrl-C prints the best network so far.
    """
    from hubsmooth.cli.single import solve_one

    solve_one(**arguments)


@click.command()
@click.argument("source", metavar="INSTANCE")
@click.option("--hubs", type=options.PATH, required=True, help="An x,y CSV or a saved solution.")
@options.alpha
@options.flows
@options.collection
@options.distribution
@options.decimal
@options.as_json
def evaluate(**arguments: Any) -> None:
    """Print the exact cost of given hubs. A saved solution brings its own α, χ and δ."""
    from hubsmooth.cli.single import evaluate_one

    evaluate_one(**arguments)
