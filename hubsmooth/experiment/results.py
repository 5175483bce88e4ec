"""The files that `hubsmooth run` writes for one experiment, and the summary of several."""

from collections import Counter
from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import Any, NamedTuple
from urllib.parse import quote

from hubsmooth.experiment import tables
from hubsmooth.experiment.figures.figure_data import FORMATS
from hubsmooth.experiment.preparation import Experiment, is_one_series
from hubsmooth.experiment.statistics import ResultRow, follow_hubs
from hubsmooth.model.instance import Instance
from hubsmooth.model.results import RESULT_FORMAT
from hubsmooth.report import provenance, text
from hubsmooth.report.description import problem_values, start_values
from hubsmooth.report.network import Network

SUMMARY = "summary.md"


class Result(NamedTuple):
    experiment: Experiment
    rows: list[ResultRow]
    figures: dict[str, str]  # the file stem of each kind to draw


def figure_stems(experiment: Experiment) -> dict[str, str]:
    stems = experiment.config.figures.model_dump(exclude_none=True)
    if len(experiment.config.p or []) > 1 and is_one_series(experiment.config):
        stems["cost"] = f"{experiment.name}_cost"
    return stems


def table_names(experiment: Experiment) -> list[str]:
    return [f"{experiment.name}.{suffix}" for suffix in ("csv", "md", "json")]


def figure_names(stems: Iterable[str]) -> list[str]:
    return [f"{stem}.{suffix}" for stem in stems for suffix in FORMATS]


def render_tables(result: Result) -> dict[str, bytes]:
    contents = [
        text.csv_bytes(tables.csv_columns(result.rows)),
        _section(result, "#").encode(),
        text.json_text(_document(result)).encode(),
    ]
    return dict(zip(table_names(result.experiment), contents, strict=True))


def for_terminal(result: Result) -> str:
    experiment, rows, _ = result
    heading = [text.one_line(tables.title(experiment)), text.one_line(tables.settings(experiment))]
    return "\n".join([*heading, "", tables.table(rows, "simple"), *_notes(result), ""])


def summary(results: Sequence[Result], missing: Sequence[str]) -> bytes:
    machine = provenance.versions_in_words()
    parts = [
        "# Results\n",
        f"Written by `hubsmooth run --summary` on {provenance.cpu()}: {machine}.\n",
    ]
    if missing:
        parts.append(f"**Not run, for lack of data:** {text.markdown(', '.join(missing))}.\n")
    parts += _against_published(results)
    parts.append(
        "f_SHHS is the exact cost of the best start, Ocorr the number of starts that reached it, "
        "E_Med their mean excess in per cent (eq. 4.2) and T_Med the mean CPU seconds of one.\n"
    )
    return "\n".join(parts + [_section(result, "##") for result in results]).encode()


def _against_published(results: Sequence[Result]) -> list[str]:
    distinct = {
        (row.case.catalogue_name, row.solution.p, row.solution.rates): tables.record(row)
        for result in results
        for row in result.rows
        if row.published
    }.values()
    if not distinct:
        return []
    verdicts = Counter(row["verdict"] for row in distinct)
    gaps = [row["gap_percent"] for row in distinct]
    return [
        f"Of {len(gaps)} distinct rows with a published value (Gesteira Neto, 2012), "
        f"{sum(gap <= 0 for gap in gaps)} are at or below it. Verdicts: {verdicts['matches']} "
        f"matches (within 0.01 %), {verdicts['better']} better, {verdicts['worse']} worse. "
        f"Gaps run from {min(gaps):+.3f} % to {max(gaps):+.3f} %, "
        f"and mean E_Med is {fmean(row['E_Med'] for row in distinct):.2f}.\n"
    ]


def _section(result: Result, level: str) -> str:
    experiment, rows, stems = result
    lines = [
        f"{level} {text.markdown(tables.title(experiment))}\n",
        f"{text.markdown(tables.settings(experiment))}\n",
        tables.table(rows, "pipe"),
        *_notes(result),
        *(f"\n![{kind}]({quote(stem)}.png)" for kind, stem in stems.items()),
    ]
    return "\n".join(lines) + "\n"


def _notes(result: Result) -> list[str]:
    experiment, rows, _ = result
    notes: list[str] = []
    units = (text.unit_note(case.problem) for case in experiment.cases)
    notes += [f"\n{note}" for note in dict.fromkeys(units) if note]
    if experiment.config.figures.trajectories:
        paths = follow_hubs(experiment.instance, rows)
        moved = ", ".join(f"{share:.1f}" for share in paths.displacements)
        ends = f"α = {paths.alphas[0]:g} to {paths.alphas[-1]:g}"
        notes.append(f"\nFrom {ends} the hubs move by {moved} % of σ.")
    return notes


def _document(result: Result) -> dict[str, Any]:
    experiment, rows, _ = result
    digests = {instance: instance.digest() for instance in experiment.instances}
    document = {
        "format": RESULT_FORMAT,
        "config": experiment.config.model_dump(),
        "data_sha256": digests[experiment.instance] if len(digests) == 1 else None,
        "versions": provenance.versions(),
        "cpu": provenance.cpu(),
        "rows": [_row(row, digests) for row in rows],
    }
    if experiment.config.figures.trajectories:
        paths = follow_hubs(experiment.instance, rows)
        document["displacements_percent"] = paths.displacements.tolist()
    return document


def _row(row: ResultRow, digests: dict[Instance, str]) -> dict[str, Any]:
    problem, solution = row.case.problem, row.solution
    instance = problem.instance
    values = tables.record(row) | {
        "collection": solution.rates.collection,
        "distribution": solution.rates.distribution,
        "allocation": problem.allocation,
        "cost": solution.cost,
        **problem_values(Network(problem, solution.design, solution)),
        "starts": start_values(solution),
    }
    if len(digests) > 1:
        values = {"instance": instance.name, "data_sha256": digests[instance]} | values
    if row.free:
        values["free"] = _row(row.free, digests)
    return values
