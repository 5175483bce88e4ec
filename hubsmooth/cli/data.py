"""`hubsmooth data`."""

import click

from hubsmooth.cli.process import FAILED, say
from hubsmooth.errors import InputError, RunError


@click.group()
def data() -> None:
    """List or download the named instances."""


@data.command("list")
def list_instances() -> None:
    """Show the catalogue, and which files are on this machine."""
    from hubsmooth.instances import catalogue
    from hubsmooth.report.text import grid

    entries = catalogue.entries().values()
    columns = {
        "name": [entry.name for entry in entries],
        "points": [entry.points for entry in entries],
        "status": [
            "missing" if not entry.locate() else "present" if entry.url else "built in"
            for entry in entries
        ],
        "source": [entry.description for entry in entries],
    }
    click.echo(grid(columns, "simple", left=["name", "status", "source"]))


@data.command()
@click.argument("names", nargs=-1)
def fetch(names: tuple[str, ...]) -> None:
    """Download the instances NAMES, or all of them, and check their SHA-256."""
    from hubsmooth.instances import catalogue, download

    entries = catalogue.entries()
    for name in names:
        if name not in entries:
            raise InputError(f"{name}: not a catalogue name; see `hubsmooth data list`")
    failed = False
    for name in names or entries:
        try:
            path, downloaded = download.fetch(entries[name])
        except (RunError, InputError) as error:
            say(f"Error: {error}")
            failed = True
        else:
            click.echo(f"{name}: {'downloaded to' if downloaded else 'already at'} {path}")
    if failed:
        raise click.exceptions.Exit(FAILED)
