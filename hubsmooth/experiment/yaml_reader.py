"""YAML with every scalar left as text, so that the config's types decide what it means.

PyYAML's own guesses would make `1e-3` text and `2:10` the number 130, and it would keep the last
of two equal keys without a word.
"""

from pathlib import Path
from typing import Any, NamedTuple

import yaml

from hubsmooth import limits
from hubsmooth.errors import InputError, line_error, quoted
from hubsmooth.io.tables import encoding

Place = tuple[str | int, ...]
_NULLS = ("", "~", "null", "Null", "NULL")


class YamlDocument(NamedTuple):
    value: Any
    lines: dict[Place, int]  # where each key and item is


def read_yaml(path: Path) -> YamlDocument:
    text = encoding.decode(encoding.read_bytes(path, limits.MAX_CONFIG_BYTES), path)
    try:
        return _Builder(text.replace("\t", "  ").replace("\u00a0", " "), path).document()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise line_error(path, line, f"not valid YAML: {error.problem}") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise line_error(path, line, f"not valid YAML: {error.reason}") from None


class _Builder:
    def __init__(self, text: str, path: Path) -> None:
        self._events, self._path = yaml.parse(text, yaml.BaseLoader), path
        self._lines: dict[Place, int] = {}
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = 0

    def document(self) -> YamlDocument:
        value = None
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                another = self._build(event, ())
                if value is not None and another is not None:
                    raise self._error(event, "a second YAML document; use one file for each")
                value = value or another
        return YamlDocument(value, self._lines)

    def _build(self, event: Any, place: Place) -> Any:
        self._lines.setdefault(place, _line(event))
        if len(place) > limits.MAX_CONFIG_DEPTH:
            raise self._error(event, f"nested more than {limits.MAX_CONFIG_DEPTH} deep")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error(event, f"alias {quoted(event.anchor)} is unknown or circular")
            value, size = self._anchors[event.anchor]
            self._count(event, size)
            return value
        before = self._values
        self._count(event, 1)
        if isinstance(event, yaml.ScalarEvent):
            value = None if event.style is None and event.value in _NULLS else event.value.strip()
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._build(item, (*place, i)) for i, item in enumerate(self._children())]
        else:
            value = self._mapping(place)
        if event.anchor:
            self._anchors[event.anchor] = value, self._values - before
        return value

    def _mapping(self, place: Place) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for event in self._children():
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error(event, "a key must be a plain word")
            key = event.value
            if key in mapping:
                first = self._lines[(*place, key)]
                raise self._error(event, f"{key}: the key is repeated from line {first}")
            self._lines[(*place, key)] = _line(event)
            mapping[key] = self._build(next(self._events), (*place, key))
        return mapping

    def _children(self) -> Any:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _count(self, event: Any, values: int) -> None:
        self._values += values
        if self._values > limits.MAX_CONFIG_VALUES:
            raise self._error(event, f"over {limits.MAX_CONFIG_VALUES:,} values, aliases expanded")

    def _error(self, event: Any, cause: str) -> InputError:
        return line_error(self._path, _line(event), cause)


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1
