"""`hubsmooth solve` and `hubsmooth evaluate`."""

from typing import Any

import click

from hubsmooth.cli.flags import PATH, as_json, flags
from hubsmooth.cli.process import INTERRUPTED, say
from hubsmooth.model.options import (
    Problem,
    ProofOptions,
    ReadOptions,
    ResourceOptions,
    SolverOptions,
)


@click.command()
@click.argument("source", metavar="INSTANCE")
@flags(Problem)
@flags(ProofOptions)
@flags(ReadOptions)
@flags(SolverOptions)
@flags(ResourceOptions)
@click.option("--out", type=PATH, help="A folder for the solution, CSV files, a map and a report.")
@as_json
def solve(source: str, as_json: bool, **options: Any) -> None:
    """Find the best network. INSTANCE is a file of points, or a name from `data list`.

    Ctrl-C prints the best network so far.
    """
    from hubsmooth.api import commands
    from hubsmooth.cli.feedback import Terminal

    with Terminal() as terminal:
        instance = commands.load(source, **ReadOptions.given_in(options))
        network = commands.network_of(commands.find_network(instance, options, terminal))
        try:
            if options["out"]:  # first, as nobody may be reading what is printed
                commands.save_network(network, options["out"], terminal)
        finally:
            terminal.show(commands.describe(network, as_json))
    if terminal.interrupted:
        say("Interrupted: that is the best so far.")
        raise click.exceptions.Exit(INTERRUPTED)


@click.command()
@click.argument("source", metavar="INSTANCE")
@click.option("--hubs", type=PATH, required=True, help="A file of coordinates, or a solution.")
@click.option("--assignment", type=PATH, help="Each point's one hub, as in allocations.csv.")
@flags(Problem, "alpha", "collection", "distribution", "allocation")
@flags(ReadOptions)
@as_json
def evaluate(source: str, as_json: bool, **options: Any) -> None:
    """Print the exact cost of given hubs. A saved solution brings its own rates and allocation."""
    from hubsmooth.api import commands
    from hubsmooth.cli.feedback import Terminal

    with Terminal() as terminal:
        instance = commands.load(source, **ReadOptions.given_in(options))
        terminal.show(
            commands.describe(commands.price_network(instance, options, terminal), as_json)
        )
