"""`hubsmooth data`."""

import click

from hubsmooth.cli.process import FAILED


@click.group()
def data() -> None:
    """List or download the named instances."""


@data.command("list")
def list_instances() -> None:
    """Show the catalogue, and which files are on this machine."""
    from hubsmooth.api import datasets

    click.echo(datasets.describe_catalogue())


@data.command()
@click.argument("names", nargs=-1)
def fetch(names: tuple[str, ...]) -> None:
    """Download the instances NAMES, or all of them, and check their SHA-256."""
    from hubsmooth.api import datasets
    from hubsmooth.cli.feedback import Terminal

    if not datasets.fetch(names, Terminal()):
        raise click.exceptions.Exit(FAILED)
