"""`hubsmooth solve` and `hubsmooth evaluate`."""

from typing import Any

import click

from hubsmooth.cli.flags import PATH, as_json, flags
from hubsmooth.cli.process import INTERRUPTED, say
from hubsmooth.model.options import (
    DesignOptions,
    ProblemOptions,
    ProofOptions,
    ReadOptions,
    ResourceOptions,
    SolverOptions,
)


@click.command()
@click.argument("source", metavar="INSTANCE")
@flags(ProblemOptions)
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
        read_options = ReadOptions.of(options)
        instance = commands.load(source, read_options)
        network = commands.find_network(
            commands.state_problem(instance, ProblemOptions.of(options), read_options, terminal),
            SolverOptions.of(options),
            ProofOptions.of(options),
            ResourceOptions.of(options),
            terminal,
            options["out"],
        )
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
@flags(DesignOptions, required="hubs")
@flags(ProblemOptions, *(name for name in ProblemOptions.declared() if name not in ("p", "fixed")))
@flags(ReadOptions)
@as_json
def evaluate(source: str, as_json: bool, **options: Any) -> None:
    """Print the exact cost of given hubs. A saved solution brings its own rates and limits."""
    from hubsmooth.api import commands
    from hubsmooth.cli.feedback import Terminal

    with Terminal() as terminal:
        read_options = ReadOptions.of(options)
        network = commands.given_network(
            commands.load(source, read_options),
            DesignOptions.of(options),
            ProblemOptions.of(options),
            read_options,
            terminal,
        )
        terminal.show(commands.describe(network, as_json))
