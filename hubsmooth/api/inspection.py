"""The way in for `hubsmooth inspect`. Unlike `api.py`, it does not import the solver."""

from collections.abc import Mapping
from typing import Any

from hubsmooth.io.loading import load
from hubsmooth.model.options import ReadOptions
from hubsmooth.report import input_summary, text


def inspect(source: str, options: Mapping[str, Any], as_json: bool) -> str:
    instance = load(source, ReadOptions.of(options))
    if as_json:
        return text.json_text(
            {"instance": instance.name} | input_summary.document(instance)
        ).rstrip()
    return input_summary.inspection(instance)
