"""The seven tables, run from their configs, and the records that are committed."""

import json
from statistics import fmean

import pytest
from pytest import approx

from hubsmooth.experiment.published import Published
from tests.helpers import ROOT, best_known, brute_force, read_csv, read_json

RESULTS = ROOT / "results"


def test_the_39_rows(tmp_path, named, command):
    published = read_csv(ROOT / "data" / "published.csv")
    instances = {row["instance"]: named(row["instance"]) for row in published}
    tables = " ".join(f"table4_{n}" for n in (1, 2, 4, 5, 6, 7))
    command(f"run {tables} --no-figures --summary --out .")
    gaps, errors = {}, {}
    for known in published:
        name, p, alpha = key = known["instance"], int(known["p"]), float(known["alpha"])
        rows = read_json(tmp_path / f"table{known['table'].replace('.', '_')}.json")["rows"]
        (row,) = (row for row in rows if (row["p"], row["alpha"]) == (p, alpha))
        assert row["cost"] == approx(brute_force(instances[name], row["hubs"], alpha), rel=1e-9)
        assert row["published"] == float(known["f_SHHS"])
        gaps[key], errors[key] = row["cost"] / row["published"] - 1, row["E_Med"]
    assert len(gaps) == 39
    assert sum(gap <= 0 for gap in gaps.values()) >= 32
    assert max(gaps.values()) <= 0.01
    assert fmean(errors.values()) <= 1.0
    assert "Of 39 distinct rows" in (tmp_path / "summary.md").read_text(encoding="utf-8")


def test_table_4_3_in_every_cell(tmp_path, command):
    command("run table4_3 --out .")
    ours, published = (
        [{key: float(cell) for key, cell in row.items()} for row in read_csv(path)]
        for path in (tmp_path / "table4_3.csv", ROOT / "data" / "published_allocations.csv")
    )
    assert ours == published


def test_figures_4_1_and_4_2(tmp_path, command):
    assert "23.9, 10.9, 5.7, 5.7 % of σ" in command("run table4_2 --out .").stdout
    for figure in ("figure4_1", "figure4_2"):
        assert (tmp_path / f"{figure}.png").read_bytes().startswith(b"\x89PNG")
        assert (tmp_path / f"{figure}.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("cost", "verdict"),
    [(99_989, "better"), (99_991, "matches"), (100_009, "matches"), (100_011, "worse")],
)
def test_a_gap_within_1e_4_is_a_match(cost, verdict):
    assert Published(100_000, 1, 0, 1).verdict(cost) == verdict


@pytest.mark.parametrize(("name", "p", "alpha"), best_known())
def test_every_best_known_record_can_be_verified(named, command, name, p, alpha):
    (record,) = (
        row
        for row in read_csv(RESULTS / "best_known.csv")
        if (row["instance"], int(row["p"]), float(row["alpha"])) == (name, p, alpha)
    )
    instance, cost = named(name), float(record["cost"])
    printed = command(f"evaluate {name} --hubs '{RESULTS / record['solution']}' --json")
    evaluated = json.loads(printed.stdout)
    assert (evaluated["p"], evaluated["alpha"], printed.stderr) == (p, alpha, "")
    assert evaluated["cost"] == approx(cost, rel=1e-12)
    assert brute_force(instance, evaluated["hubs"], alpha) == approx(cost, rel=1e-9)
    assert cost <= best_known()[name, p, alpha] * (1 + 1e-8)
