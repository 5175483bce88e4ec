"""`hubsmooth inspect`."""

from typing import Any

import click

from hubsmooth.cli.flags import as_json, flags
from hubsmooth.cli.process import show
from hubsmooth.model.options import ProblemOptions, ReadOptions


@click.command()
@click.argument("source", metavar="INSTANCE")
@flags(ReadOptions)
@flags(ProblemOptions, "demand")
@as_json
def inspect(source: str, as_json: bool, **options: Any) -> None:
    """Show what is read from INSTANCE and its flows, without solving."""
    from hubsmooth.api import inspection
    from hubsmooth.cli.feedback import Terminal

    serve = ProblemOptions.of(options).demand == "serve"
    show(inspection.inspect(source, ReadOptions.of(options), serve, as_json, Terminal()))
