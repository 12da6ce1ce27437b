import io

import numpy as np
import pandas as pd
import pytest

from themis_nb.cli.main import main


@pytest.fixture
def themis(capsys):
    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        table = pd.read_csv(io.StringIO(out)) if "--csv" in arguments and not status else None
        return status, " ".join(out.split()) if table is None else table, " ".join(err.split())

    return run


@pytest.fixture
def no_data(monkeypatch, tmp_path):
    monkeypatch.setenv("THEMIS_DATA", str(tmp_path))


def test_search_prints_every_plan_in_dollars(themis, no_data):
    _, table, err = themis("efficacy", "search", "--preset=paper", "--set=r0=2.64", "--csv")
    assert list(table) == ["plan", "cases", "deaths", "loss"] and len(table) == 9261
    assert table.plan.iloc[[0, -1]].tolist() == ["MT/T/T", "-/-/-"]
    assert table.loss.iloc[[0, -1]].tolist() == pytest.approx([4.5558e9, 252.8037e9], abs=1e5)
    assert "Over a year" in err


def test_search_shows_both_horizons_and_the_near_ties(themis):
    _, out, _ = themis("efficacy", "search", "--preset=paper")
    assert out.index("Over a year it saves 4.8%") < out.index("90 days alone, it saves 98%")
    assert "least loss: 10" in out


def test_a_regions_search_says_when_it_has_no_cases_to_fit(themis, no_data):
    _, table, err = themis("efficacy", "search", "NZ", "--set=draws=10", "--csv")
    assert table.p_best.sum() == pytest.approx(1) and "could not be fitted" in err


def test_a_window_before_the_first_case_is_refused(themis, public_data):
    status, out, err = themis("efficacy", "change", "NZ", "--from=2020-01-25", "--to=2020-02-20")
    assert (status, out) == (2, "") and "no cases" in err


def test_reproduce_without_data_names_what_it_left_out(themis, no_data):
    _, table, err = themis("reproduce", "efficacy", "--csv")
    assert not table.item.str.contains("China|Sweden|Efficacy").any()
    assert "eight change points" in err and "Sweden and Japan" in err
    assert table.note[table.verdict == "differs"].notna().all()


@pytest.mark.thorough
def test_the_report_works_offline_and_says_what_is_missing(themis, no_data, tmp_path):
    arguments = ("report", "Sweden", "--study=efficacy", "--set=draws=10", "--out", tmp_path)
    assert themis(*arguments)[0] == 0
    page = (tmp_path / "SE/efficacy.html").read_text()
    best = pd.read_csv(tmp_path / "SE/efficacy-plans.csv").plan[0]
    assert best in page and "Over a year" in page
    assert page.count("could not be shown") == 2


@pytest.fixture
def agency_file(tmp_path):
    """Daily cases that grow by 0.15 a day until 26 March 2020, then fall by 0.05."""
    offset = np.arange(60) - 25
    new = (900 * np.exp(np.where(offset < 0, 0.15, -0.05) * offset)).round().astype(int)
    days = pd.date_range("2020-03-01", periods=60).strftime("%d.%m.%Y")
    rows = [f"{day};{count}" for day, count in zip(days, new, strict=True)]
    (file := tmp_path / "agency.csv").write_text(
        "\n".join(["Daily report", "Day;New cases", *rows])
    )
    return file


def test_a_change_in_a_users_file(themis, no_data, agency_file):
    _, table, _ = themis("efficacy", "change", agency_file, "--policy-date=2020-03-16", "--csv")
    row, v = table.iloc[0], 0.62**2
    assert (row.change_found, row.change_date, row.lag_days) == (True, "2020-03-26", 10)
    expected = 1 - ((1 - 0.05 * 6.5 * v) / (1 + 0.15 * 6.5 * v)) ** (1 / v)
    assert row.efficacy_low < expected < row.efficacy_high


def test_a_users_file_takes_its_population_from_a_region(themis, no_data, agency_file):
    status, _, err = themis("efficacy", "virus", agency_file)
    assert status == 2 and "--population" in err
    _, table, _ = themis("efficacy", "virus", "Sweden", "--cases", agency_file, "--csv")
    growth = table.set_index("parameter")["mean"].growth_per_day
    assert growth == pytest.approx(0.15, abs=0.01)
