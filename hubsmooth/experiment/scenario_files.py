"""The table, page and workbook that compare scenarios."""

from typing import Any

from hubsmooth.experiment.preparation import Study
from hubsmooth.experiment.scenarios import Comparison
from hubsmooth.model.results import RESULT_FORMAT
from hubsmooth.report import bounds, description, provenance, summary, text
from hubsmooth.report.export.webpage import page
from hubsmooth.report.places import hub_places
from hubsmooth.report.service import service
from hubsmooth.report.tables import ValueTable, with_unit
from hubsmooth.version import __version__

_MOST_MAPS = 12
_MOST_IN_LEAD = 5


def names(study: Study) -> list[str]:
    """A config is often named after the workbook that it reads, so this one has another name."""
    return [study.name + end for end in (".csv", ".md", ".json", "_comparison.xlsx", ".html")]


def render(study: Study, rows: list[Comparison], figures: bool) -> dict[str, bytes]:
    contents = [
        text.csv_bytes(csv_columns(rows)),
        _markdown(study, rows).encode(),
        text.json_text(_document(study, rows)).encode(),
        _workbook(study, rows),
        _page(study, rows, figures),
    ]
    return dict(zip(names(study), contents, strict=True))


def for_terminal(study: Study, rows: list[Comparison]) -> str:
    shown = _table(rows).as_text()
    grid = text.grid(shown.columns, "simple", shown.left)
    return "\n\n".join([text.one_line(study.title), grid, *_notes(rows)]) + "\n"


def csv_columns(rows: list[Comparison]) -> dict[str, list[Any]]:
    records = [_record(row) for row in rows]
    keys = dict.fromkeys(key for record in records for key in record)
    cells = {key: [record.get(key) for record in records] for key in keys}
    return {
        key: ["; ".join(one) if isinstance(one, list) else one for one in cells[key]]
        for key in keys
    }


def _record(row: Comparison) -> dict[str, Any]:
    network = row.network
    assert network.result is not None
    return {
        "scenario": row.name,
        "p": len(network.hubs),
        "cost": network.cost,
        "change": row.change,
        "change_percent": None if row.change_share is None else 100 * row.change_share,
        "hubs": [place.name for place in hub_places(network)],
        "opened": row.opened,
        "closed": row.closed,
        "cost_with_first_hubs": row.kept_cost,
        **bounds.values(network.result),
    }


def _table(rows: list[Comparison]) -> ValueTable:
    """The first scenario is not compared with itself."""
    others = rows[1:]
    columns: dict[str, list[Any]] = {
        "scenario": [row.name for row in rows],
        "hubs": [len(row.network.hubs) for row in rows],
        with_unit("cost", _unit(rows)): [row.network.cost for row in rows],
        "change": [None, *(row.change for row in others)],
        "change %": [None, *(row.change_share for row in others)],
        "opened": [", ".join(row.opened) or None for row in rows],
        "closed": [", ".join(row.closed) or None for row in rows],
        "cost with the first hubs": [None, *(row.kept_cost for row in others)],
    }
    bounded = [
        row.network.result and bounds.rounded_down(row.network.result.lower_bound) for row in rows
    ]
    return ValueTable("Scenarios", columns | ({"lower bound": bounded} if any(bounded) else {}))


def _unit(rows: list[Comparison]) -> str:
    units = {text.cost_unit(row.network.problem) for row in rows}
    return units.pop() if len(units) == 1 else ""


def _lead(rows: list[Comparison]) -> str:
    def cost(row: Comparison) -> str:
        if row.change_share is None:
            return summary.amount(row.network.cost, text.cost_unit(row.network.problem))
        share = text.fixed(abs(100 * row.change_share), 1)
        return (
            "about the same"
            if share == "0.0"
            else f"{share} % {'more' if row.change_share > 0 else 'less'}"
        )

    first, *others = rows
    cost_of_first = summary.amount(first.network.cost, text.cost_unit(first.network.problem))
    lead = f"“{first.name}” costs {cost_of_first}."
    compared = [f"“{row.name}” costs {cost(row)}" for row in others]
    return text.one_line(
        lead + f" Beside it, {text.in_a_row(compared, _MOST_IN_LEAD)}." * bool(others)
    )


def _notes(rows: list[Comparison]) -> list[str]:
    notes = [
        f"Changes are from “{rows[0].name}”. The cost with the first hubs is what a scenario would "
        "cost if it kept exactly those hubs."
    ]
    if stuck := [f"“{row.name}”" for row in rows if row.kept_cost is None]:
        notes.append(f"They give no feasible network for {text.in_a_row(stuck)}.")
    if apart := [f"“{row.name}”" for row in rows if row.change is None]:
        notes.append(
            f"The cost of {text.in_a_row(apart)} is of another kind, so no change is given."
        )
    return [text.one_line(" ".join(notes))]


def _markdown(study: Study, rows: list[Comparison]) -> str:
    shown = _table(rows).as_text()
    cells = {key: list(map(text.markdown, one)) for key, one in shown.columns.items()}
    paragraphs = [f"# {text.markdown(study.title)}", text.markdown(_lead(rows))]
    paragraphs += [text.grid(cells, "pipe", shown.left), *map(text.markdown, _notes(rows))]
    return "\n\n".join([*paragraphs, f"Written by hubsmooth {__version__}\n"])


def _document(study: Study, rows: list[Comparison]) -> dict[str, Any]:
    """Each row is also a solution, as `solve` writes one."""
    solutions = [
        _record(row)
        | description.document(row.network)
        | {"config": study.scenarios[row.name].config.model_dump()}
        for row in rows
    ]
    digests = {solution["data_sha256"] for solution in solutions}
    return {
        "format": RESULT_FORMAT,
        "data_sha256": digests.pop() if len(digests) == 1 else None,
        "versions": provenance.versions(),
        "rows": solutions,
    }


def _workbook(study: Study, rows: list[Comparison]) -> bytes:
    from hubsmooth.report.export.workbook import workbook_bytes  # slow to import

    tables = [_table(rows)]
    for table_of in (summary.hub_table, summary.cost_table):
        parts = [table_of(row.network) for row in rows]
        lengths = [part.row_count for part in parts]
        columns = {
            "scenario": [row.name for row, n in zip(rows, lengths, strict=True) for _ in range(n)]
        }
        for key in dict.fromkeys(key for part in parts for key in part.columns):
            pieces = zip(parts, lengths, strict=True)
            columns[key] = [
                cell for part, n in pieces for cell in part.columns.get(key, [None] * n)
            ]
        tables.append(ValueTable(parts[0].title, columns))
    return workbook_bytes(study.title, [_lead(rows), *_notes(rows)], tables)


def _page(study: Study, rows: list[Comparison], figures: bool) -> bytes:
    parts = [page.table(_table(rows).as_text()), *map(page.paragraph, _notes(rows))]
    if figures and all(row.change_share is not None for row in rows):
        parts.append(page.picture(_bars(rows), "The cost of each scenario"))
    sections = [page.section("Comparison", *parts, kind="wide")]
    sections += [_section(row, figures and len(rows) <= _MOST_MAPS) for row in rows]
    methods = ("\n".join([f"{row.name}:", *description.method(row.network)[::-1]]) for row in rows)
    sections.append(
        page.section("Data and method", *map(page.paragraph, methods), kind="wide small")
    )
    return page.page(text.one_line(study.title), _lead(rows), sections)


def _bars(rows: list[Comparison]) -> bytes:
    from hubsmooth.report import charts  # slow to import

    changes = [f"{100 * (row.change_share or 0):+z.1f} %".replace("-", "−") for row in rows[1:]]
    costs = [row.network.cost for row in rows]
    return charts.cost_bars([row.name for row in rows], costs, ["", *changes], _unit(rows))


def _section(row: Comparison, with_map: bool) -> str:
    network = row.network
    served = service(network)
    parts = [page.paragraph(summary.answer(network) + (f" {served.sentence}" if served else ""))]
    if with_map and network.has_map:
        from hubsmooth.report.maps import drawing, flow_map, scene  # slow to import

        png = drawing.file_bytes(flow_map.draw(network, scene.lay_out(network)), "png")
        parts.append(page.picture(png, f"The map of {row.name}", kind="picture"))
    parts.append(page.table(summary.hub_table(network).as_text()))
    return page.section(text.one_line(row.name), *parts, kind="wide")
