"""How an option is declared: once, as a field from which its flag and config key are made."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, NamedTuple, Self

from hubsmooth.model import scalars


class Kind(NamedTuple):
    """The values that an option takes."""

    type: type  # what the text of a flag or config becomes
    check: Callable[[str, Any], Any]  # of the option's name and value
    metavar: str | None = None
    keywords: tuple[str, ...] = ()

    def names_file(self, value: Any) -> bool:
        is_path = isinstance(value, str | os.PathLike) and value not in self.keywords
        return self.type is Path and is_path and not is_url(value)


def is_url(value: Any) -> bool:
    return isinstance(value, str) and value.lower().startswith(("http://", "https://"))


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


def file(*keywords: str) -> Kind:
    """An input file, or in Python its content. A reader checks it. `keywords` are not files.

    Declaring an option so is enough to make its file relative to a config, part of the fingerprint
    by which a run resumes, and safe from being replaced by a result.
    """
    return Kind(Path, lambda _, value: value, "|".join(["FILE", *keywords]), keywords)


def option(kind: Kind, help: str, default: Any = None) -> Any:
    return field(default=default, metadata={"option": Option(kind, help)})


@dataclass(frozen=True)
class Options:
    """A frozen value whose `option` fields are checked as it is made. None means the default."""

    def __post_init__(self) -> None:
        for name, declared in self.declared().items():
            value = getattr(self, name)
            value = getattr(type(self), name) if value is None else declared.kind.check(name, value)
            object.__setattr__(self, name, value)

    @classmethod
    def declared(cls) -> dict[str, Option]:
        return {one.name: one.metadata["option"] for one in fields(cls) if one.metadata}

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Self:
        """This class's share of a command's flags or a config's keys."""
        return cls(**{name: values.get(name) for name in cls.declared()})

    def given(self) -> dict[str, Any]:
        """The options that have a value."""
        values = {name: getattr(self, name) for name in self.declared()}
        return {name: value for name, value in values.items() if value is not None}

    def files(self) -> dict[str, Path]:
        """The input file of each option that names one."""
        kinds = {name: declared.kind for name, declared in self.declared().items()}
        given = self.given().items()
        return {name: Path(value) for name, value in given if kinds[name].names_file(value)}

    def relative_to(self, folder: Path) -> Self:
        """With its files looked for in this folder."""
        return replace(self, **{name: folder / path for name, path in self.files().items()})
