"""`hubsmooth inspect`. Unlike `commands.py`, it does not import the solver."""

from hubsmooth.io.loading import load
from hubsmooth.model.options import ReadOptions
from hubsmooth.report import input_summary, text


def inspect(source: str, options: ReadOptions, as_json: bool) -> str:
    instance = load(source, options)
    if as_json:
        return text.json_text(
            {"instance": instance.name} | input_summary.document(instance)
        ).rstrip()
    return input_summary.inspection(instance)
