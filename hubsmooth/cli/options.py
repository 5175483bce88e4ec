"""The options that several commands share."""

from pathlib import Path

import click

from hubsmooth import limits

PATH = click.Path(path_type=Path, readable=False)
METHODS = click.Choice(["search", "shhs", "reference"])
SEEDS = click.IntRange(0, limits.MAX_SEED)

jobs = click.option(
    "--jobs", type=click.IntRange(1, limits.MAX_JOBS), help="Threads. Default: all cores."
)
alpha = click.option(
    "--alpha",
    type=float,
    help="α, the rate between hubs, from 0 to 1. Default: the file's, or 0.5.",
)
collection = click.option(
    "--collection", type=float, help="χ, the rate to the first hub. Default: the file's, or 1."
)
distribution = click.option(
    "--distribution", type=float, help="δ, the rate from the last hub. Default: the file's, or 1."
)
flows = click.option("--flows", type=PATH, help="A list or matrix of flows between the points.")
decimal = click.option(
    "--decimal",
    type=click.Choice(["point", "comma"]),
    help="The decimal mark, for files that leave it in doubt.",
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
