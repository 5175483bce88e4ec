"""The line of progress on a terminal. It reads the solver's state a few times a second."""

import math
import time
from datetime import timedelta

from rich.console import Console, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from hubsmooth.cli.process import printable
from hubsmooth.runtime.threads import Control


def display(title: str, control: Control, bar: bool) -> Live:
    """An experiment has a `bar` and the time left, and one problem its best cost so far.

    During a proof, both show the gap and a bar for the round that will narrow it.
    """
    began = time.monotonic()

    def line() -> RenderableType:
        seconds = time.monotonic() - began
        facts = [f"{control.done}/{control.total} {control.unit}", f"{_clock(seconds)} elapsed"]
        cells: list[RenderableType] = [Text(printable(title))]
        if control.gap is not None:
            cells.append(ProgressBar(1, control.round_done, width=20))
            facts[0] = f"proving: gap {100 * control.gap:.3g} %"
        elif bar:
            cells.append(ProgressBar(control.total, control.done, width=30))
            computed, left = max(control.done - control.resumed, 0), control.total - control.done
            facts.append(
                f"{_clock(seconds * left / computed) if computed else '-:--:--'} remaining"
            )
        if not bar and math.isfinite(control.best_cost):
            facts.insert(0, f"best cost so far ≈ {control.best_cost:,.7g}")
        row = Table.grid(padding=(0, 1))
        row.add_row(*cells, Text(", ".join(facts)))
        return row

    return Live(
        get_renderable=line, console=Console(stderr=True), transient=True, redirect_stdout=False
    )


def _clock(seconds: float) -> str:
    return str(timedelta(seconds=round(seconds)))
