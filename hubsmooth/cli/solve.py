"""`hubsmooth solve` and `hubsmooth evaluate`."""

from typing import Any

import click

from hubsmooth.cli.flags import as_json, flags, output
from hubsmooth.cli.process import INTERRUPTED, say
from hubsmooth.model.options import (
    DesignOptions,
    OutputOptions,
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
@output
@as_json
def solve(source: str, as_json: bool, **options: Any) -> None:
    """Find the best network. INSTANCE is a file of points, or a name from `data list`.

    Ctrl-C prints the best network so far.
    """
    from hubsmooth.api import commands
    from hubsmooth.cli.feedback import Terminal

    with Terminal() as terminal:
        read_options, problem_options = ReadOptions.of(options), ProblemOptions.of(options)
        output_options = OutputOptions(options["out"], options["title"])
        instance = commands.load(source, read_options)
        network = commands.find_network(
            commands.state_problems(instance, problem_options, read_options, terminal),
            isinstance(problem_options.p, range),
            SolverOptions.of(options),
            ProofOptions.of(options),
            ResourceOptions.of(options),
            terminal,
            options["out"],
        )
        commands.present(network, output_options, as_json, terminal)
    if terminal.interrupted:
        say("Interrupted: that is the best so far.")
        raise click.exceptions.Exit(INTERRUPTED)


@click.command()
@click.argument("source", metavar="INSTANCE")
@flags(DesignOptions)
@flags(
    ProblemOptions,
    *(name for name in ProblemOptions.declared() if name not in ("p", "fixed", "fixed_sheet")),
)
@flags(ReadOptions)
@output
@as_json
def evaluate(source: str, as_json: bool, **options: Any) -> None:
    """Print the exact cost of given hubs. A saved solution brings its own rates and limits."""
    from hubsmooth.api import commands
    from hubsmooth.cli.feedback import Terminal

    with Terminal() as terminal:
        read_options, problem_options = ReadOptions.of(options), ProblemOptions.of(options)
        output_options = OutputOptions(options["out"], options["title"])
        network = commands.given_network(
            commands.load(source, read_options),
            DesignOptions.of(options),
            problem_options,
            read_options,
            terminal,
        )
        commands.present(network, output_options, as_json, terminal)
