"""Files as health agencies make them: weeks, merged cells and footnotes, long after 2020."""

import csv
import datetime as dt

import numpy as np
import pandas as pd
import pytest

from themis_nb import InputError, read_cases, read_timeline

pytestmark = pytest.mark.filterwarnings("ignore::themis_nb.ThemisWarning")

MONDAYS = pd.date_range("2022-11-07", periods=30, freq="7D")
SUNDAYS = MONDAYS + pd.Timedelta(days=6)
CASES, DEATHS = np.random.default_rng(0).integers(300, 1500, (2, 30)) // [[1], [40]]
ISO = SUNDAYS.strftime("%Y-%m-%d")
HEADER = ["date", "cases", "deaths"]


@pytest.fixture
def read(tmp_path):
    def read(headers, *columns, reader=read_cases, **options):
        with open(tmp_path / "table.csv", "w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([*headers, *zip(*columns, strict=True)])
        return reader(tmp_path / "table.csv", **options)

    return read


def check(table):
    weekly = table.set_index("date").loc[SUNDAYS]
    assert len(table) == 7 * 29 + 1
    assert weekly.cases.tolist() == CASES.cumsum().tolist()
    assert weekly.deaths.tolist() == DEATHS.cumsum().tolist()


def spans(form):
    return [form.format(*days) for days in zip(MONDAYS, SUNDAYS, strict=True)]


@pytest.mark.parametrize(
    "heading, form",
    [
        ("w/c", "{0:%d %b %Y}"),
        ("Wochenbeginn", "{0:%d.%m.%Y}"),
        ("Week of", "{0:%d/%m/%Y} - {1:%d/%m/%Y}"),
        ("Period", "{0:%d %b} to {1:%d %b %Y}"),
        ("Zeitraum", "{0:%d.%m.}–{1:%d.%m.%Y}"),
        ("Week", "Week {0:%V} ({0:%b %d} - {1:%b %d, %Y})"),
        ("year_week", "{0:%G-%V}"),
        ("yearweek", "{0:%G%V}"),
        ("KW", "KW {0:%V/%G}"),
    ],
)
def test_a_week_ends_on_its_last_day_however_it_is_written(read, heading, form):
    check(read([[heading, "Cases", "Deaths"]], spans(form), CASES, DEATHS))


def test_a_year_and_a_week_in_two_columns(read):
    year, week, _ = MONDAYS.isocalendar().to_numpy().T
    table = read([["Report"], ["Meldejahr", "Meldewoche", *HEADER[1:]]], year, week, CASES, DEATHS)
    check(table)
    assert "ISO weeks" in table.attrs["reading"][0]


def test_weeks_under_a_header_of_two_rows(read):
    header = [["Week", "Cases", "", "Deaths"], ["", "New", "Cumulative", "New"]]
    check(read(header, spans("{0:%d %b} - {1:%d %b %Y}"), CASES, CASES.cumsum(), DEATHS))


def test_the_ecdcs_weekly_layout(read):
    header = ["indicator", "weekly_count", "year_week", "cumulative_count"]
    totals = [*CASES.cumsum(), *DEATHS.cumsum()]
    check(
        read([header], np.repeat(HEADER[1:], 30), [*CASES, *DEATHS], spans("{:%G-%V}") * 2, totals)
    )


def test_mondays_begin_weeks_or_are_asked_about(read):
    check(read([["Week", "New cases", "New deaths"]], MONDAYS.date, CASES, DEATHS))
    with pytest.raises(InputError, match="begin or end"):
        read([["Date", "New cases"]], MONDAYS.date, CASES)


def test_a_month_named_by_its_first_day_ends_on_its_last(read):
    table = read([["month", "new cases"]], ["2021-01-01", "2021-02-01", "2021-03-01"], [5, 9, 2])
    assert table.set_index("date").cases[["2021-01-31", "2021-02-28"]].tolist() == [5, 14]


@pytest.mark.parametrize("mark", ["¹", "①", "†", " (provisional)", "[1]", " ²)"])
def test_a_footnotes_mark_is_no_digit(read, mark):
    def marked(cells):
        return [*cells[:-1], f"{cells[-1]}{mark}"]

    check(read([["date", "Cases²", "Deaths [note 2]"]], marked(ISO), marked(CASES), DEATHS))


def test_a_last_day_with_a_remark_is_not_dropped_as_a_footer(read):
    with pytest.raises(InputError, match="Line 31.*not a date"):
        read([HEADER], [*ISO[:-1], f"{ISO[-1]} provisional"], CASES, DEATHS)


@pytest.mark.parametrize("parts", [("Men", "Women"), ("0", "65")])
def test_a_merged_heading_is_not_that_of_its_first_part(read, parts):
    columns = ISO, CASES // 3, CASES - CASES // 3, CASES, DEATHS
    with pytest.raises(InputError, match=f"'Cases {parts[0]}', 'Cases {parts[1]}'"):
        read([["Date", "Cases", "", "Deaths"], ["", *parts, ""]], *columns[:3], DEATHS)
    check(read([["Date", "Cases", "", "", "Deaths"], ["", *parts, "All", ""]], *columns))


def test_a_header_of_three_rows(read):
    header = [["Date", "Cases", "", "", "", "Deaths"], ["", "Men", "", "All", "", ""]]
    header += [["", "Young", "Old", "Old", "All", ""]]
    check(read(header, ISO, *[CASES // 3] * 3, CASES, DEATHS))


def test_a_date_given_once_covers_the_age_groups_below(read):
    dates = [cell for day in ISO for cell in (day, "", "")]
    cases, deaths = (np.column_stack([n // 3, n - n // 3, n]).ravel() for n in (CASES, DEATHS))
    check(
        read([["date", "Alter", *HEADER[1:]]], dates, ["0-64", "65+", "Gesamt"] * 30, cases, deaths)
    )


def test_new_cases_beside_total_deaths(read):
    columns = ISO, CASES, DEATHS.cumsum()
    for cumulative in (None, True, False):
        check(read([["date", "New cases", "Total deaths"]], *columns, cumulative=cumulative))
    names = {"cases_column": "Nouveaux cas", "deaths_column": "Décès cumulés"}
    check(read([["date", *names.values()]], *columns, **names))
    with pytest.raises(InputError, match="deaths were said to be daily, but they look cumulative"):
        read([HEADER], *columns, cumulative=False)


def test_the_rise_of_an_outbreak_is_not_taken_for_a_running_total(read):
    with pytest.raises(InputError, match="--daily"):
        read([["Week ending", "Cases"]], ISO[:8], [3, 9, 20, 44, 90, 160, 300, 520])
    days = pd.date_range("2022-11-07", periods=10).date
    with pytest.raises(InputError, match="--daily"):
        read([HEADER], days, [1, 2, 3, 2, 5, 8, 12, 11, 20, 30], [0] * 9 + [1])


def test_the_total_does_not_stand_in_for_a_county_named_otherwise(read):
    counties = np.repeat(["Cook County", "Lake County", "Total"], 30)
    columns = counties, [*ISO] * 3, [*CASES] * 3, [*DEATHS] * 3
    with pytest.raises(InputError, match="'Cook County'"):
        read([["county", *HEADER]], *columns, region="Cook")


def test_two_digit_years_of_the_last_century(read):
    assert read([["date", "new cases"]], ["24/12/95", "25/12/95"], [1, 2]).date[0].year == 1995


def test_policy_dates_are_not_guessed(read):
    def timeline(*header):
        columns = ["2020-03-21"], [4], ["2020-03-25"]
        return read([header], *columns, reader=read_timeline)

    assert timeline("date", "npi", "lifted") == {dt.date(2020, 3, 21): 4, dt.date(2020, 3, 26): 1}
    with pytest.raises(InputError, match="'last updated' holds dates too"):
        timeline("date", "npi", "last updated")
    with pytest.raises(InputError, match="No column is headed npi"):
        timeline("date", "level", "end")
