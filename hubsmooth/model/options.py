"""Every option, under the one name that it has as a flag, a config key and a Python keyword.

`hubsmooth --help` imports this module, so it imports nothing slow.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, get_args

from hubsmooth import limits
from hubsmooth.errors import InputError
from hubsmooth.model import scalars
from hubsmooth.model.declaration import (
    NAME,
    POSITIVE,
    SWITCH,
    Kind,
    Options,
    between,
    choice,
    file,
    option,
    whole,
)

Method = Literal["search", "shhs", "reference"]
Allocation = Literal["multiple", "single"]
DecimalMark = Literal["point", "comma"]

ALL_POINTS = "points"  # as the value of `sites`


@dataclass(frozen=True, eq=False)
class ReadOptions(Options):
    """How to read an instance."""

    flows: Any = option(file(), "A list or matrix of flows between the points.")
    columns: Mapping[str, str] | None = option(
        Kind(dict, scalars.pairs, "ROLE=COLUMN,…"),
        "The column for a role, by heading or as @7, in place of any guess. Repeatable.",
    )
    sheet: str | None = option(NAME, "The workbook sheet of the points.")
    flows_sheet: str | None = option(NAME, "The workbook sheet of the flows.")
    skip_unknown: bool = option(
        SWITCH, "Drop flows whose end is unknown or has no coordinates.", False
    )
    decimal: DecimalMark | None = option(
        choice(*get_args(DecimalMark)), "The decimal mark, for files that leave it in doubt."
    )


@dataclass(frozen=True, eq=False)
class ProblemOptions(Options):
    """The problem as the user states it. `build_problem` fills in defaults and reads the tables."""

    p: int | None = option(whole(1, limits.MAX_HUBS), "The number of hubs. An AP file has its own.")
    alpha: float | None = option(
        between(0, 1), "α, the rate between hubs, from 0 to 1. Default: the file's, or 0.5."
    )
    collection: float | None = option(
        POSITIVE, "χ, the rate to the first hub. Default: the file's, or 1."
    )
    distribution: float | None = option(
        POSITIVE, "δ, the rate from the last hub. Default: the file's, or 1."
    )
    fixed: Any = option(file(), "Hubs that stay where they are. They count towards p.")
    sites: Any = option(
        file(ALL_POINTS), "The other hubs must be at these places, or at the instance's points."
    )
    allocation: Allocation | None = option(
        choice(*get_args(Allocation)),
        "With single, all of a point's flow uses one hub. Default: multiple.",
    )


@dataclass(frozen=True, eq=False)
class DesignOptions(Options):
    """A network to evaluate."""

    hubs: Any = option(file(), "A file of coordinates, or a solution.")
    assignment: Any = option(file(), "Each point's one hub, as in allocations.csv.")


@dataclass(frozen=True)
class Smoothing:
    """The schedule of the SHHS algorithm. The defaults are those of chapter 4."""

    tau: float = 0.01  # τ¹ as a share of σ
    epsilon: float = 4.0  # ε¹ as a multiple of τ¹
    gamma: float = 0.01  # γ¹ as a multiple of τ¹
    rho: tuple[float, float, float] = (0.25, 0.25, 0.25)  # for γ, τ and ε
    stages: int = 6


@dataclass(frozen=True)
class SolverOptions(Options):
    """How to look for the best network. With the problem, it determines the result."""

    method: Method = option(
        choice(*get_args(Method)), "Default: search, or in `run` the config's.", "search"
    )
    starts: int | None = option(
        whole(1, limits.MAX_STARTS), "Independent starts. Default: 10, or fewer in a large search."
    )
    seed: int = option(whole(0, limits.MAX_SEED), "Default: 0, or in `run` the config's.", 0)
    smoothing: Smoothing = Smoothing()


@dataclass(frozen=True)
class ProofOptions(Options):
    """Whether to show that no network is cheaper than the one found."""

    prove: bool = option(
        SWITCH, "Search on until no network can be cheaper by more than the gap.", False
    )
    gap: float | None = option(
        between(1e-9, 1)._replace(metavar="G"), "For --prove, relative. Default: 1e-6."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.gap is not None and not self.prove:
            raise InputError("gap: has no effect without prove")

    @property
    def allowed_gap(self) -> float:
        return self.gap or 1e-6


@dataclass(frozen=True)
class ResourceOptions(Options):
    """What this machine may spend."""

    time_limit: float | None = option(
        Kind(float, lambda _, value: scalars.positive("time limit", value), "SECONDS"),
        "Then return the best so far.",
    )
    jobs: int | None = option(whole(1, limits.MAX_JOBS), "Threads. Default: all cores.")


@dataclass(frozen=True)
class RunOptions:
    """Where experiments run, and what they write."""

    out: Path
    scheduler: str | None = None
    summary: bool = False
    no_figures: bool = False
    method: Method | None = None  # in place of the config's, like the next
    seed: int | None = None
    jobs: int | None = None
