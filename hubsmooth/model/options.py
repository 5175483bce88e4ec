"""Every option, under the one name that it has as a flag, a config key and a Python keyword.

`hubsmooth --help` imports this module, so it imports nothing slow.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Self, get_args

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
    option,
    whole,
)

if TYPE_CHECKING:
    from hubsmooth.arrays import Floats

Method = Literal["search", "shhs", "reference"]
Allocation = Literal["multiple", "single"]
DecimalMark = Literal["point", "comma"]

USUAL_ALPHA = 0.5  # that of chapter 4
ALL_POINTS = "points"  # as the value of `sites`

# Their readers check these.
TABLE = Kind(Path, lambda _, value: value, "FILE")
PLACES = Kind(Path, lambda _, value: value, "FILE")


@dataclass(frozen=True, eq=False)
class ReadOptions(Options):
    """How to read an instance."""

    flows: Any = option(TABLE, "A list or matrix of flows between the points.", None)
    columns: dict[str, str] | None = option(
        Kind(dict, scalars.pairs, "ROLE=COLUMN,…"),
        "The column for a role, by heading or as @7, in place of any guess. Repeatable.",
        None,
    )
    sheet: str | None = option(NAME, "The workbook sheet of the points.", None)
    flows_sheet: str | None = option(NAME, "The workbook sheet of the flows.", None)
    skip_unknown: bool = option(
        SWITCH, "Drop flows whose end is unknown or has no coordinates.", False
    )
    decimal: DecimalMark | None = option(
        choice(*get_args(DecimalMark)), "The decimal mark, for files that leave it in doubt.", None
    )


@dataclass(frozen=True, eq=False)
class Sites:
    """Fixed hubs or candidate sites."""

    coordinates: Floats  # in the instance's own coordinates
    labels: tuple[str, ...]  # empty text for a place without a name
    file: Path | None = None

    def __len__(self) -> int:
        return len(self.labels)


class Rates(NamedTuple):
    """Cost per unit of flow and distance on the three legs of a route: α, χ and δ."""

    alpha: float
    collection: float = 1.0
    distribution: float = 1.0

    @property
    def symmetric(self) -> bool:
        """Whether a route costs the same both ways, so that pairs fold as in eq. 4.1."""
        return self.collection == self.distribution


@dataclass(frozen=True)
class Problem(Options):
    """Which networks are allowed on an instance, and what they cost."""

    p: int = option(whole(1, limits.MAX_HUBS), "The number of hubs. An AP file has its own.")
    alpha: float = option(
        between(0, 1),
        "α, the rate between hubs, from 0 to 1. Default: the file's, or 0.5.",
        USUAL_ALPHA,
    )
    collection: float = option(
        POSITIVE, "χ, the rate to the first hub. Default: the file's, or 1.", 1.0
    )
    distribution: float = option(
        POSITIVE, "δ, the rate from the last hub. Default: the file's, or 1.", 1.0
    )
    fixed: Sites | None = option(
        PLACES, "Hubs that stay where they are. They count towards p.", None
    )
    sites: Sites | None = option(
        PLACES._replace(metavar=f"FILE|{ALL_POINTS}"),
        "The other hubs must be at these places, or at the instance's points.",
        None,
    )
    allocation: Allocation = option(
        choice(*get_args(Allocation)),
        "With single, all of a point's flow uses one hub. Default: multiple.",
        "multiple",
    )

    @property
    def rates(self) -> Rates:
        return Rates(self.alpha, self.collection, self.distribution)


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
    """How to look for the best network. With the instance and model, it determines the result."""

    method: Method = option(
        choice(*get_args(Method)), "Default: search, or in `run` the config's.", "search"
    )
    starts: int | None = option(
        whole(1, limits.MAX_STARTS),
        "Independent starts. Default: 10, or fewer in a large search.",
        None,
    )
    seed: int = option(whole(0, limits.MAX_SEED), "Default: 0, or in `run` the config's.", 0)
    smoothing: Smoothing = Smoothing()


@dataclass(frozen=True)
class ProofOptions(Options):
    """Whether to show that no network is cheaper than the one found."""

    prove: bool = option(
        SWITCH, "Search on until no network can be cheaper by more than the gap.", False
    )
    gap: float = option(
        between(1e-9, 1)._replace(metavar="G"), "For --prove, relative. Default: 1e-6.", 1e-6
    )

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Self:
        proof_options = super().of(values)
        if values.get("gap") is not None and not proof_options.prove:
            raise InputError("gap: has no effect without prove")
        return proof_options


@dataclass(frozen=True)
class ResourceOptions(Options):
    """What this machine may spend."""

    time_limit: float | None = option(
        Kind(float, lambda _, value: scalars.positive("time limit", value), "SECONDS"),
        "Then return the best so far.",
        None,
    )
    jobs: int | None = option(whole(1, limits.MAX_JOBS), "Threads. Default: all cores.", None)
