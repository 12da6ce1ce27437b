"""Traits of published tables that could give a wrong number in silence."""

import csv
import datetime as dt
import io
import shlex
import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from themis_nb import InputError, read_cases, read_timeline
from themis_nb.cli.main import main
from themis_nb.core.question import CaseFile
from themis_nb.data.policy_files import check_dates

pytestmark = pytest.mark.filterwarnings("ignore::themis_nb.ThemisWarning")

FILES = Path(__file__).with_name("agency_files")
with (FILES / "expected.csv").open(encoding="utf-8") as listing:
    EXPECTED = [row for row in csv.DictReader(listing) if row["command"] == "cases"]
ASKS = {"tot_is_dead.csv": "--daily", "late_reset.csv": "remove the rows"}
DAYS = pd.date_range("2020-12-10", periods=45)
NEW = np.random.default_rng(1).poisson(60 * np.exp(-(((np.arange(45) - 20) / 10) ** 2)) + 2)


def write(path, rows, separator=",", encoding="utf-8"):
    if isinstance(rows, dict):
        book = openpyxl.Workbook()
        for title, lines in rows.items():
            sheet = book.create_sheet(title)
            for line in lines:
                sheet.append(list(line))
        book.save(path := path.with_suffix(".xlsx"))
    else:
        with path.open("w", encoding=encoding, newline="") as file:
            csv.writer(file, delimiter=separator).writerows(rows)
    return path


@pytest.fixture
def read(tmp_path):
    def read(*rows, **options):
        content = rows[0] if isinstance(rows[0], dict) else rows
        return read_cases(write(tmp_path / "table.csv", content), **options)

    return read


def dated(*columns, days=DAYS):
    return [(f"{day:%Y-%m-%d}", *map(int, row)) for day, *row in zip(days, *columns, strict=False)]


def said(table):
    return " ".join(table.attrs["repairs"])


@pytest.mark.parametrize("resaved", [False, True])
@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: row["file"])
def test_each_sample_gives_its_value(row, resaved, tmp_path, capsys):
    file = FILES / row["file"]
    if resaved and file.suffix == ".csv":
        text = file.read_text("utf-8").upper()
        rows = csv.reader(io.StringIO(text), delimiter=";" if ";" in text else ",")
        file = write(tmp_path / file.name, rows, "\t", "utf-16")
    command = ["cases", str(file), *shlex.split(row["options"]), "--csv"]
    if asked := ASKS.get(file.name):
        assert main(command) == 2
        message = capsys.readouterr().err
        assert asked in message and ("--daily" in message) == (asked == "--daily")
        command += [asked if asked == "--daily" else "--no-repair"]
    assert main(command) == 0
    found = pd.read_csv(io.StringIO(capsys.readouterr().out), index_col="date").loc[row["date"]]
    for measure in ("cases", "deaths"):
        assert not row[f"cumulative_{measure}"] or found[measure] == int(
            row[f"cumulative_{measure}"]
        )


@pytest.mark.parametrize("heading", ["daily deaths", "new deaths", "deaths today", "weekly deaths"])
def test_a_running_total_under_a_daily_heading_is_asked_about(read, heading):
    rows = ("date", "new cases", heading), *dated(NEW, (NEW // 4).cumsum())
    with pytest.raises(InputError, match="--cumulative"):
        read(*rows)
    last = read(*rows, cumulative=True).iloc[-1]
    assert (last.cases, last.deaths) == (NEW.sum(), (NEW // 4).sum())


@pytest.mark.parametrize("heading", ["cumulative deaths", "tot deaths", "running deaths"])
def test_new_counts_under_a_cumulative_heading_are_asked_about(read, heading):
    with pytest.raises(InputError, match="--daily"):
        read(("date", "total cases", heading), *dated(NEW.cumsum(), NEW // 9))


def test_an_outbreak_that_only_grows_keeps_its_heading_but_a_bare_one_can_be_asked_about(read):
    rising = dated(new := (5 * 1.2 ** np.arange(21)).round())
    assert read(("date", "new cases"), *rising).cases.iloc[-1] == new.sum()
    with pytest.raises(InputError, match="--daily or --cumulative"):
        read(("date", "cases"), *rising, guess_cumulative=False)


def test_admissions_alone_and_overlapping_weeks(read):
    options = {"admissions": True, "cases_optional": True}
    table = read(("date", "Hospital admissions"), *dated(NEW)[::7], **options)
    assert table.admissions.iloc[-1] == NEW[::7].sum() and table.cases.isna().all()
    assert table.attrs["spacing"] == "weekly" and table.attrs["kinds"] == {"admissions": "daily"}
    with pytest.raises(InputError, match="weeks overlap"):
        read(("date", "weekly_hosp_admissions"), *dated(NEW), **options)


@pytest.mark.parametrize("code", [-9, -99, -888, -9999, 99999])
def test_a_code_is_no_count(read, code):
    coded = np.where(np.isin(np.arange(45), [3, 30]), code, NEW)
    table = read(("date", "new cases"), *dated(coded))
    assert table.cases.iloc[-1] == NEW.sum() - NEW[[3, 30]].sum() and str(code) in said(table)


def test_a_real_correction_stays(read):
    new = np.where(np.arange(45) == 20, -99, 100 * NEW)
    with pytest.raises(InputError, match="-99 once.*--no-repair"):
        read(("date", "new cases"), *dated(new))
    assert read(("date", "new cases"), *dated(new), repair=False).cases.iloc[-1] == new.sum()
    new[20] = -98
    assert read(("date", "new cases"), *dated(new)).cases.iloc[-1] == new.sum()
    total = np.where(np.arange(45) == 20, -99, 100 * NEW.cumsum())
    assert "taken as a code" in said(read(("date", "total cases"), *dated(total)))


def test_fractions_are_people_only_if_they_are_called_estimates(read):
    rows = [(day, round(count / 7.3, 2)) for day, count in dated(NEW)]
    with pytest.raises(InputError, match="If they are rates"):
        read(("date", "new cases"), *rows)
    found = read(("7-day averages",), ("date", "new cases"), *rows)
    assert found.cases.iloc[-1] == pytest.approx(sum(count for _, count in rows))
    assert np.allclose(CaseFile(cases=found).read_counts().cases, found.cases)


def test_daily_does_not_add_up_a_running_total(read):
    for heading in ("cases", "total cases"):
        with pytest.raises(InputError, match="said to be daily"):
            read(("date", heading), *dated(NEW.cumsum()), cumulative=False)
    found = read(("date", "new cases"), *dated(NEW.cumsum()), cumulative=False)
    assert found.cases.iloc[-1] == NEW.cumsum().sum()


def test_a_wide_table_must_say_what_it_counts_where_any_count_would_do(read):
    rows = [*zip(("place", "Alder"), *dated(NEW), strict=True)]
    assert read(*rows).cases.iloc[-1] == NEW.sum()
    with pytest.raises(InputError, match="Nothing says what"):
        read(*rows, cases_optional=True, admissions=True)
    found = read(("Admissions",), *rows, cases_optional=True, admissions=True)
    assert found.admissions.iloc[-1] == NEW.sum()


@pytest.mark.parametrize(
    ("time", "place", "day"),
    [
        ("15:00", {"region": "JP"}, 2),
        ("15:00", {"region": "IT"}, 1),
        ("16:00", {"region": "Alder County", "country": "US-OH"}, 1),
        ("23:00", {"region": "DE"}, 2),
        ("23:00", {"region": "US-NY"}, 1),
        ("12:00", {}, 1),
    ],
)
def test_the_place_says_whether_a_time_is_midnight(read, time, place, day):
    found = read(("date", "new cases"), (f"2020-03-01T{time}:00Z", 5), **place)
    assert found.date[0] == pd.Timestamp(2020, 3, day)


def test_weeks_are_asked_about_only_where_the_calendars_are_far_apart(read):
    def last(heading, year, region):
        rows = ("year", heading, "new cases"), (year, 5, 9), (year, 6, 3)
        return f"{read(*rows, region=region).date.iloc[-1]:%m-%d}"

    assert (last("epi week", 2026, "US-OH"), last("week", 2026, "KE")) == ("02-14", "02-08")
    assert (last("epi week", 2025, "KE"), last("week", 2025, "US-OH")) == ("02-08", "02-09")
    for heading, region in (("epi week", "KE"), ("week", "US-OH")):
        with pytest.raises(InputError, match="In 2026.*'ISO week'"):
            last(heading, 2026, region)


@pytest.mark.parametrize(
    ("rows", "last"),
    [
        ([("MMWRweek", "new cases"), (201501, 5), (201502, 3)], "2015-01-17"),
        ([("MMWR week", "new cases"), ("2015-W01", 5), ("2015-W02", 3)], "2015-01-17"),
        (
            [("By MMWR week",), ("year", "week", "new cases"), (2015, 1, 5), (2015, 2, 3)],
            "2015-01-17",
        ),
        ([("year", "epiweek", "new cases"), (2014, 53, 5), (2015, 1, 3)], "2015-01-10"),
        ([("year", "week", "new cases"), (2015, 1, 5), (2015, 2, 3)], "2015-01-11"),
        (
            [("Jahr", "Monat", "Tag", "new cases"), (2020, "März", 1, 5), (2020, "März", 2, 3)],
            "2020-03-02",
        ),
        ([("date", "new cases"), ("2020-03-01 18:30:00+00:00", 5)], "2020-03-02"),
        ([("date", "new cases"), ("2020-03-01T23:00:00-05:00", 5)], "2020-03-01"),
    ],
)
def test_calendars(read, rows, last):
    assert read(*rows).date.iloc[-1] == pd.Timestamp(last)


def test_what_a_calendar_leaves_open_is_said(read):
    with pytest.raises(InputError, match="15:00 UTC"):
        read(("date", "new cases"), ("2020-03-01T15:00:00Z", 5))
    assert "MMWR" in said(read(("epi week", "new cases"), (201501, 5), (201502, 3)))
    with pytest.raises(InputError, match="head the columns 'year' and 'week'"):
        read(("period", "new cases"), (202003, 5), (202004, 3), date_column="period")


def test_january_typed_with_the_old_year_is_refused(read):
    rows = [(day.replace("2021-01-0", "2020-01-0"), count) for day, count in dated(NEW)]
    with pytest.raises(InputError, match="Line 24: 2020-01-01"):
        read(("date", "new cases"), *rows)


def test_a_policy_date_in_the_wrong_year(tmp_path, capsys):
    file = FILES / "timeline_wrong_year.csv"
    assert main(["fit", "DE", "--timeline", str(file), "--out", str(tmp_path / "x.toml")]) == 2
    assert "Line 3: 2018-03-24" in capsys.readouterr().err
    rows = [("start", "npi"), ("2019-03-13", 2), ("2020-03-24", 6), ("2020-05-11", 3)]
    with pytest.raises(InputError, match="Line 2: 2019-03-13"):
        read_timeline(write(tmp_path / "dates.csv", rows))
    counts = dt.date(2020, 3, 1), dt.date(2020, 7, 1)
    for year in (2002, 2019, 2021):
        with pytest.raises(InputError, match=f"{year}-03-13.*Check their year"):
            check_dates({dt.date(year, 3, 13): 6, dt.date(year, 5, 4): 3}, *counts)
    check_dates({dt.date(2020, 3, 13): 6, dt.date(2021, 9, 1): 1}, *counts)
    with pytest.raises(InputError, match="2019-05-11 is far from the next"):
        check_dates({dt.date(2019, 5, 11): 3, dt.date(2020, 3, 13): 6}, *counts)


def test_a_line_list_with_dates_of_death_and_a_table_that_is_not_one(read):
    people = [("2020-03-01", "F", "2020-03-09"), ("2020-03-02", "M", ""), ("2020-03-02", "M", "")]
    table = read(("date", "sex", "date of death"), *people)
    assert table.cases.tolist()[:2] == [1, 3] and table.deaths.tolist()[-2:] == [0, 1]
    assert read(("date", "cases"), *((day, 1) for day, *_ in people)).cases.tolist() == [1, 3]
    with pytest.raises(InputError, match="--cases-column"):
        read(("date", "sex", "Fälle"), *((day, sex, 7) for day, sex, _ in people))


@pytest.mark.parametrize("heading", ["No. of Fälle", "age 0-19"])
def test_counts_are_not_taken_for_a_record_number_or_an_age(read, heading):
    rows = ("2020-03-01", "a", 4), ("2020-03-02", "a", 9), ("2020-03-02", "b", 6)
    with pytest.raises(InputError, match="--cases-column"):
        read(("date", "ward", heading), *rows)


def test_columns_that_cannot_be_added_up(read):
    rows = ("date", "new cases", "a", "b", "c"), *dated(NEW, NEW // 3, NEW % 5, NEW // 3 + NEW % 5)
    with pytest.raises(InputError, match="'c' is the sum"):
        read(*rows, deaths_column=["a", "b", "c"])
    with pytest.raises(InputError, match="some a running total"):
        read(rows[0], *dated(NEW, NEW, NEW.cumsum(), NEW), deaths_column=["a", "b"])


def test_totals_are_known_despite_a_blank(tmp_path):
    text = (FILES / "nested_totals.csv").read_text().replace("01,Alder,3", "01,Alder,")
    (file := tmp_path / "table.csv").write_text(text)
    assert read_cases(file, where={"area": "*"}).cases.iloc[-1] == 739


def test_a_province_without_its_own_row_keeps_its_districts(read):
    shares = {("North", ""): 9, ("North", "a"): 2, ("South", "b"): 1, ("South", "c"): 3}
    rows = [(d, "Chad", *at, n * k) for d, n in dated(NEW) for at, k in shares.items()]
    table = read(("date", "country", "province", "district", "new cases"), *rows, region="TD")
    assert table.cases.iloc[-1] == 13 * NEW.sum()


def test_a_city_that_may_be_in_its_state_is_named_and_not_added(read):
    rows = [(d, s, n // k) for d, n in dated(NEW) for s, k in {"Illinois": 1, "Chicago": 3}.items()]
    rows = ("date", "jurisdiction", "new cases"), *rows
    with pytest.raises(InputError, match="'Chicago' has rows of its own"):
        read(*rows, region="US-IL")
    both = read(*rows, region="US-IL", where={"jurisdiction": "*"})
    assert both.cases.iloc[-1] == NEW.sum() + (NEW // 3).sum()
    table = read(*rows, where={"jurisdiction": "Illinois"})
    assert table.cases.iloc[-1] == NEW.sum() and "'Chicago'" in said(table)


@pytest.mark.parametrize("serial", [3e6, 1e12, 1e20, -1e12])
@pytest.mark.parametrize("form", ["yyyy-mm-dd", "[h]:mm"])
def test_a_number_too_large_for_its_date_format(tmp_path, serial, form):
    file = write(tmp_path / "book", {"a": [("date", "new cases"), (serial, 4), *dated(NEW)]})
    book = openpyxl.load_workbook(file)
    book["a"]["A2"].number_format = form
    book.save(file)
    with pytest.raises(InputError, match="Sheet 'a'"):
        read_cases(file)


def _layout(name, days, new, spell):
    "Rows or sheets, and the options, for `new[day, district, measure]`."
    whole, head = new.sum(axis=1).tolist(), ("Date", "New cases", "New deaths")
    plain = [(spell(day), *counts) for day, counts in zip(days, whole, strict=True)]
    areas = {f"District {n}": [n] for n in range(5)} | {"Hill": [0, 1], "Vale": [2, 3, 4]}
    areas |= {"Land": range(5)} if name == "three levels" else {}
    nested = [
        (spell(day), area, *new[n, list(parts)].sum(axis=0).tolist())
        for n, day in enumerate(days)
        for area, parts in areas.items()
    ]
    each_case = [day for day, (cases, _) in zip(days, whole, strict=True) for _ in range(cases)]
    by_area = [("Date", "Area", *head[1:]), *nested], {"where": {"area": "*"}}
    return {
        "two levels": by_area,
        "three levels": by_area,
        "date in parts": (
            [("Date", "Month", "Year", *head[1:])]
            + [(d.day, d.month, d.year, *row) for d, row in zip(days, whole, strict=True)],
            {},
        ),
        "line list": ([("ID", "Date"), *((n, spell(day)) for n, day in enumerate(each_case))], {}),
        "two columns": (
            [(*head[:2], "New at home", "New on wards")]
            + [(day, cases, dead // 3, dead - dead // 3) for day, cases, dead in plain],
            {"deaths_column": ["new at home", "new on wards"]},
        ),
        "two sheets": (
            {"A": [("Dag", "Fall"), *(row[:2] for row in plain)]}
            | {"B": [("Dag", "Döda"), *(row[::2] for row in plain)]},
            {"cases_column": "fall", "deaths_column": "döda", "cumulative": False},
        ),
        "a sheet a period": (
            {"Notes": [("Updated", "Beds"), (plain[0][0], 3), ("soon", 4), (plain[1][0], 5)]}
            | {"Later": [head, *plain[20:]], "Earlier": [head, *plain[:20]]},
            {},
        ),
    }[name]


@settings(max_examples=25)
@given(
    layout=st.sampled_from(
        ["two levels", "three levels", "date in parts", "line list"]
        + ["two columns", "two sheets", "a sheet a period"]
    ),
    seed=st.integers(0, 10**6),
    spelling=st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d %b %Y", "%Y%m%d"]),
    separator=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    case=st.sampled_from([str, str.upper, str.lower]),
)
def test_random_tables_read_back(
    tmp_path_factory, layout, seed, spelling, separator, encoding, case
):
    random = np.random.default_rng(seed)
    days = pd.date_range("2020-01-01", periods=900)[random.integers(800) :][:45]
    new = random.poisson([4, 1], (45, 5, 2)) + np.array([1, 0])
    rows, options = _layout(layout, days, new, lambda day: day.strftime(spelling))
    if isinstance(rows, list):
        rows = [[case(str(cell)) for cell in row] for row in rows]
    file = write(tmp_path_factory.mktemp("random") / "table.csv", rows, separator, encoding)
    with warnings.catch_warnings(action="ignore"):
        table = read_cases(file, **options)
    cases, deaths = new.sum(axis=1).cumsum(axis=0).T.tolist()
    assert table.date.tolist() == days.tolist() and table.cases.tolist() == cases
    assert layout == "line list" or table.deaths.tolist() == deaths
