"""How an option is declared: once, as a field from which its flag and config key are made."""

from collections.abc import Callable, Mapping
from dataclasses import MISSING, dataclass, field, fields
from typing import Any, NamedTuple, Self

from hubsmooth.model import scalars


class Kind(NamedTuple):
    """The values that an option takes."""

    type: type  # what the text of a flag or config becomes; a path in a config is relative to it
    check: Callable[[str, Any], Any]  # of the option's name and value
    metavar: str | None = None


class Option(NamedTuple):
    kind: Kind
    help: str


def whole(low: int, high: int) -> Kind:
    return Kind(int, lambda key, value: scalars.integer(key, value, low, high), "N")


def between(low: float, high: float) -> Kind:
    return Kind(float, lambda key, value: scalars.number(key, value, low, high), "X")


def choice(*choices: str) -> Kind:
    return Kind(str, lambda key, value: scalars.one_of(key, value, choices), "|".join(choices))


POSITIVE = Kind(float, scalars.positive, "X")
SWITCH = Kind(bool, scalars.switch)
NAME = Kind(str, scalars.text, "NAME")


def option(kind: Kind, help: str, default: Any = MISSING) -> Any:
    return field(default=default, metadata={"option": Option(kind, help)})


@dataclass(frozen=True)
class Options:
    """A frozen value whose `option` fields are checked as it is made."""

    def __post_init__(self) -> None:
        for name, declared in self.declared().items():
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, declared.kind.check(name, value))

    @classmethod
    def declared(cls) -> dict[str, Option]:
        return {one.name: one.metadata["option"] for one in fields(cls) if one.metadata}

    @classmethod
    def given_in(cls, values: Mapping[str, Any]) -> dict[str, Any]:
        """This class's share of some flags, keys or keywords. None stands for not given."""
        return {name: values[name] for name in cls.declared() if values.get(name) is not None}

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Self:
        return cls(**cls.given_in(values))
