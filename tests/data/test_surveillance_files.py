"""Parts, gaps and revisions: each sample gives its right value, or a refusal with the cause."""

import csv
import io
import shlex
from pathlib import Path

import pandas as pd
import pytest

from themis_nb.cli.main import main

pytestmark = pytest.mark.filterwarnings("ignore::themis_nb.ThemisWarning")

FILES = Path(__file__).with_name("surveillance_files")
with (FILES / "expected.csv").open(encoding="utf-8") as listing:
    EXPECTED = {row["file"]: row for row in csv.DictReader(listing)}
REFUSED = {
    "two_breakdowns.csv": "the parts exceed it",
    "other_country.csv": "no rows for FR",
    "state_for_country.csv": "'Georgia' is the US state",
    "line_list_id_twice.csv": "repeats the id '17'",
    "last_days_filling.csv": "look incomplete, which would understate growth. Drop them with",
    "last_total_slips.csv": "831 in the last row",
    "rates_in_title.csv": "are rates",
    "rising_unnamed.csv": "--daily or --cumulative",
    "formulas_never_computed.xlsx": "formulas have no values",
    "error_cells.xlsx": "Line 9 (2026-01-12): '#REF!'",
}


def run(name, capsys, *more, file=None):
    row, file = EXPECTED[name], str(file or FILES / name)
    options = shlex.split(row["options"])
    words = [file, *options] if row["command"] == "cases" else [*options, file]
    status = main([row["command"], *words, *more, "--csv"])
    printed = capsys.readouterr()
    return (
        pd.read_csv(io.StringIO(printed.out), index_col=0) if status == 0 else None
    ), printed.err


def test_rising_cases_are_tracked_though_deaths_are_level(capsys):
    table, _ = run("deaths_level.csv", capsys)
    assert table["median"]["growth_rate"] > 0
    _, message = run("deaths_level.csv", capsys, "--method", "rise")
    assert "cases are rising and the deaths are not" in message


@pytest.mark.parametrize("name", REFUSED)
def test_a_doubtful_sample_is_refused_with_its_cause(name, capsys):
    table, message = run(name, capsys)
    assert table is None and REFUSED[name] in message


@pytest.mark.parametrize(
    "name", [n for n, row in EXPECTED.items() if row["date"] and n not in REFUSED]
)
def test_a_sample_gives_its_value_however_it_is_saved(name, capsys, tmp_path):
    resaved = tmp_path / name
    resaved.write_text((FILES / name).read_text().upper().replace(",", ";"), "utf-16")
    for file in (None, resaved):
        table, message = run(name, capsys, file=file)
        assert table is not None, message
        row = EXPECTED[name]
        wanted = {m: int(n) for m in ("cases", "deaths") if (n := row[f"cumulative_{m}"])}
        if name == "admissions_only.csv":
            wanted = {"admissions": 1154}
        if name == "total_revised_down.csv":  # the 11 days to this one had 1,156 cases of 2,424
            assert table.cases.diff(11)[row["date"]] == pytest.approx(1156 * 1342 / 2424, rel=0.01)
        assert table.loc[row["date"], list(wanted)].to_dict() == wanted


@pytest.mark.parametrize(
    "name, more",
    [
        ("district_late.csv", []),
        ("week_missing.csv", []),
        ("days_missing.csv", []),
        ("last_days_filling.csv", ["--drop-days", "4"]),
    ],
)
def test_missing_counts_do_not_slow_an_outbreak(name, more, capsys):
    table, message = run(name, capsys, *more)
    assert table is not None, message
    assert table.loc["doubling_days"].iloc[0] == pytest.approx(7, rel=0.15)
