"""The problem to solve, and a design, which is one answer to it."""

from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import NamedTuple

from hubsmooth.arrays import Floats, Ints
from hubsmooth.errors import InputError
from hubsmooth.model import checks
from hubsmooth.model.instance import Instance
from hubsmooth.model.options import Allocation
from hubsmooth.model.sites import Sites, site_table
from hubsmooth.runtime.caching import kept_with_instance

USUAL_ALPHA = 0.5  # that of chapter 4
FREE = -1  # in `Design.sites`, for a hub that is at no site

# Every solver handles these fields. It must list any other to be given a problem that uses it.
_BASIC = ("instance", "p", "alpha", "collection", "distribution", "files")


class Rates(NamedTuple):
    """Cost per unit of flow and distance on the three legs of a route: α, χ and δ."""

    alpha: float
    collection: float = 1.0
    distribution: float = 1.0

    @property
    def symmetric(self) -> bool:
        """Whether a route costs the same both ways, so that its flows can be merged (eq. 4.1)."""
        return self.collection == self.distribution


@dataclass(frozen=True, eq=False)
class Design:
    """Where the hubs are, and with single allocation which hub each point uses."""

    hubs: Floats  # in the instance's own coordinates
    assignment: Ints | None = None  # each point's hub, counted from 1
    sites: Ints | None = None  # each hub's row of `Problem.site_table`, or FREE


@dataclass(frozen=True)
class Problem:
    """An instance, the networks that are allowed on it, and what they cost.

    With every default, it is the dissertation's model.
    """

    instance: Instance
    p: int
    alpha: float = USUAL_ALPHA
    collection: float = 1.0
    distribution: float = 1.0
    fixed: Sites | None = None
    sites: Sites | None = None
    allocation: Allocation = "multiple"
    files: tuple[Path, ...] = field(default=(), compare=False)  # inputs, which no result replaces

    def __post_init__(self) -> None:
        checks.table_size(self.p, len(self.instance))
        fixed = self.fixed_count
        if fixed > self.p:
            raise InputError(
                f"fixed: {fixed} fixed hubs are more than p = {self.p}, which includes them"
            )
        if self.sites and len(self.site_table) < self.p:
            besides = " besides the fixed hubs" if fixed else ""
            raise InputError(
                f"sites: too few distinct sites: {len(self.site_table) - fixed}{besides}, "
                f"for {self.p - fixed} hubs to place"
            )

    @property
    def rates(self) -> Rates:
        return Rates(self.alpha, self.collection, self.distribution)

    @property
    def site_table(self) -> Sites:
        """The fixed hubs, then the candidate sites. A design refers to its rows."""
        return _site_table(self.instance, self.fixed, self.sites)

    @property
    def fixed_count(self) -> int:
        return len(self.fixed or ())

    @property
    def fixed_hubs(self) -> Floats:
        return self.site_table.coordinates[: self.fixed_count]

    @property
    def features(self) -> list[str]:
        """What a solver must support: the metric, and each field that is not at its default.

        A choice is named with its value, as in `allocation=single`.
        """
        features = [f"metric={self.instance.metric.name}"]
        for one in fields(self):
            if one.name not in _BASIC and (value := getattr(self, one.name)) != one.default:
                features.append(f"{one.name}={value}" if isinstance(value, str) else one.name)
        return features


_site_table = kept_with_instance(lambda _, fixed, candidates: site_table(fixed, candidates))
