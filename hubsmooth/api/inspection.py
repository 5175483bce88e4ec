"""`hubsmooth inspect`. Unlike `commands.py`, it does not import the solver."""

from hubsmooth.io.build_problem import WEIGHTS_NOTE
from hubsmooth.io.loading import load
from hubsmooth.io.roads.matrix import with_road_distances
from hubsmooth.model.options import ReadOptions
from hubsmooth.report import input_summary, text
from hubsmooth.runtime.observer import Observer


def inspect(
    source: str, options: ReadOptions, serve: bool, as_json: bool, observer: Observer
) -> str:
    instance, _ = with_road_distances(load(source, options), [], observer)
    if as_json:
        values = {"instance": instance.name} | input_summary.document(instance, serve)
        return text.json_text(values).rstrip()
    note = f"\n\n{WEIGHTS_NOTE}" * (instance.has_weights and not serve)
    return input_summary.inspection(instance, serve) + note
