import csv
import datetime as dt
import io
import warnings
from contextlib import suppress

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from themis_nb import InputError, case_series, read_cases, read_timeline
from themis_nb.cli.main import main
from themis_nb.tables import grids

pytestmark = pytest.mark.filterwarnings("ignore::themis_nb.ThemisWarning")

DAYS = pd.date_range("2020-03-01", periods=40)
NEW = np.random.default_rng(0).integers(300, 1500, (2, 40)) // [[1], [40]]
CASES, DEATHS = NEW.cumsum(axis=1).tolist()
ROWS = [[f"{d:%Y-%m-%d}", c, k] for d, c, k in zip(DAYS, CASES, DEATHS, strict=True)]
HEADER = ["date", "cases", "deaths"]


def text_of(rows, separator=","):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue()


@pytest.fixture(scope="module")
def save(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")

    def save(content, name="table.csv"):
        if isinstance(content, dict):
            book = openpyxl.Workbook()
            for title, rows in content.items():
                sheet = book.create_sheet(title)
                for row in rows:
                    sheet.append(row)
            book.save(folder / name)
        else:
            content = text_of(content) if isinstance(content, list) else content
            (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return folder / name

    return save


def check(table, times=1):
    assert table.date.tolist() == DAYS.tolist()
    assert table.cases.tolist() == [times * c for c in CASES]
    assert table.deaths.tolist() == [times * k for k in DEATHS]


@settings(max_examples=30)
@given(
    separator=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
    spelling=st.sampled_from(
        ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%y", "%y-%m-%d", "%B %d, %Y", "%d-%b-%y"]
        + ["%Y%m%d", "%d%b%Y", "%Y-%m-%d 00:00:00+01:00", "%a %d %b %Y"]
    ),
    marks=st.sampled_from(["", ",", ".", "\xa0", "'", ",.", ".,"]),
    order=st.permutations(range(40)),
    wide=st.booleans(),
    daily=st.booleans(),
    framed=st.booleans(),
)
def test_any_way_of_saving_gives_the_same_series(
    save, separator, encoding, spelling, marks, order, wide, daily, framed
):
    def written(count):
        return f"{count:,}".replace(",", marks[:1]) + (marks[1:] and marks[1] + "0")

    counts = NEW if daily else [CASES, DEATHS]
    rows = [HEADER, *([f"{DAYS[i]:{spelling}}", *(written(c[i]) for c in counts)] for i in order)]
    rows = [*zip(*rows, strict=True)] if wide else rows
    if framed:
        rows = [["Región, 2020; daily"], ["Exported", "2020-05-01"], [], *rows, [], ["Source: us"]]
    table = read_cases(save(text_of(rows, separator).encode(encoding)))
    check(table)
    assert not table.attrs["repairs"]


@given(
    st.lists(
        st.lists(st.sampled_from([*HEADER, *ROWS[0], *ROWS[9], "", "Total", '"', -5, "region"]))
    )
)
@settings(max_examples=40)
def test_a_jumble_never_crashes_and_never_changes_a_table_above_it(save, rows):
    with suppress(InputError):
        assert read_cases(save(rows)).cases.dropna().is_monotonic_increasing
    notes = [
        row[:3] for row in rows if {*row} <= {"", "Total", "region", -5} and "Total" in row[:3]
    ]
    check(read_cases(save([HEADER, *ROWS, *notes])))
    with suppress(InputError):
        table = read_cases(save([HEADER, *ROWS, *rows]))
        assert table.cases.iloc[-1] == CASES[-1]


def by_region(**times):
    rows = [[name, d, n * c, n * k] for name, n in times.items() for d, c, k in ROWS]
    return [["region", *HEADER], *rows]


def changed(row, column, value):
    rows = [list(r) for r in ROWS]
    rows[row][column] = value
    return [HEADER, *rows]


@pytest.mark.parametrize(
    "content, cause",
    [
        ("", "empty"),
        ("date,cases,deaths\n", "no rows with dates"),
        ("day,cases\n1,5\n2,9\n", "no rows with dates"),
        ("date,cases\n1 Mar,5\n2 Mar,9\n", "full dates"),
        (ROWS, "row of headings"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "not text"),
        (b"PK\x03\x04 cut off", "damaged"),
        ("date,cases\n01/03/2020,5\n02/03/2020,9\n", "--dayfirst"),
        ("date,cases\n13/03/2020,5\n03/14/2020,9\n", "no single order"),
        ("date,cases\n2020-03-01,1\n2020-03-02,3\n2020-03-03,2\n", "--daily"),
        ("date,positives\n2020-03-01,1\n2020-03-02,3\n", "--daily"),
        ("date,cases\n2020-03-01,12.000\n2020-03-02,13.000\n", "--decimal"),
        ("date,cases,deaths\n2020-03-01,999,1\n2020-03-02,1,234,5\n", "Line 3 has 4 cells"),
        ("date,cases,deaths,\n2020-03-01,999,1,\n2020-03-02,1,234,5,\n", "Line 3 has 5 cells"),
        ('date,cases\n2020-03-01,"1\n2020-03-02,3\n', "Line 2 has a quote"),
        ("date,cases,cases\n2020-03-01,1,2\n", "--cases-column"),
        ("date,Fälle\n2020-03-01,1\n", "--cases-column"),
        ("date,cases (%)\n2020-03-01,1\n", "--cases-column"),
        ("date,cases (k)\n2020-03-01,1\n", "--cases-column"),
        ("date,cases per million\n2020-03-01,1\n", "--cases-column"),
        ("onset,tested,cases\n2020-03-01,2020-03-02,1\n2020-03-02,2020-03-04,2\n", "--date-column"),
        ([["", "2020-02-31", *DAYS.date], ["cases", 1, *CASES]], "heading '2020-02-31'"),
        (changed(5, 1, "<5"), "Line 7.*not a number"),
        (changed(5, 0, "2020-02-31"), "Line 7.*not a date"),
        (changed(39, 0, "2020-04-31"), "Line 41.*not a date"),
        (changed(5, 0, ""), "Line 7.*not a date"),
        (changed(5, 0, "2002-03-06"), "Line 7.*far from"),
        (changed(5, 0, "2020-03-05"), "line 6.*line 7"),
        (changed(39, 1, 0), "drops to 0"),
        ([HEADER, *ROWS[:9], ["date", "deaths", "cases"], *ROWS[9:]], "second table"),
        ([["", *DAYS.date], ["Fälle", *CASES], ["deaths", *DEATHS]], "--cases-column"),
        ([["fips", *HEADER], *by_region(**{"1001": 1, "1003": 1})[1:]], "by 'fips'"),
        (by_region(North=1, South=2), "several series"),
        ([["region", *HEADER], ["North", *ROWS[0]], ["South", *ROWS[1]]], "several series"),
        ({"North": [HEADER, *ROWS], "South": [HEADER, *ROWS]}, "--sheet"),
        (
            {
                "a": [
                    HEADER,
                    [dt.date(2020, 11, 3), 1],
                    [dt.date(2020, 12, 3), 2],
                    ["13/03/2020", 3],
                ]
            },
            "swapped",
        ),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "rows",
)
def test_refusals_name_the_cause(save, content, cause):
    with pytest.raises(InputError, match=f"table.csv: .*{cause}"):
        read_cases(save(content))


def test_size_limits(save):
    with save("").open("wb") as file:
        file.truncate(grids.MAX_BYTES + 1)
    with pytest.raises(InputError, match="200 MB"):
        read_cases(file.name)
    with pytest.raises(InputError, match="2,000,000 rows"):
        read_cases(save("1\n" * 2_000_001))
    book = openpyxl.load_workbook(path := save({"a": [HEADER, *ROWS]}, "far.xlsx"))
    book["a"]["XFD1"], book["a"]["A999"] = "stray", "stray"
    book.save(path)
    with pytest.raises(InputError, match="column XFD"):
        read_cases(path)


def test_a_stray_cell_in_the_last_row_takes_no_room(save):
    book = openpyxl.load_workbook(path := save({"a": [HEADER, *ROWS]}, "far.xlsx"))
    book["a"]["S1048576"] = "stray"
    book.save(path)
    assert grids.read_grids(path)[0].lines[-1] < 50
    check(read_cases(path))


def test_places_are_told_apart(save):
    file = save(by_region(Niger=1, Nigeria=2, NA=3))
    check(read_cases(file, where={"Region": "NIGER"}))
    check(read_cases(file, region="NG"), 2)
    check(read_cases(file, where={"region": "NA"}), 3)
    with pytest.raises(InputError, match="no rows for Chad"):
        read_cases(file, region="Chad")


def test_a_mistyped_label_is_pointed_out(save):
    rows = by_region(North=1, South=2)
    rows[1][0] = "Nort"
    assert "'Nort' were left out" in read_cases(save(rows), region="North").attrs["repairs"][0]


def test_a_part_that_happens_to_be_half_is_no_total(save):
    rows = by_region(North=1, South=1) + [["West", ROWS[-1][0], 2 * sum(CASES), 0]]
    table = read_cases(save(rows), where={"region": "*"}, repair=False)
    assert table.cases.iloc[-1] == 2 * CASES[-1] + 2 * sum(CASES)


def test_year_month_and_day_in_three_columns(save):
    rows = [[*map(int, date.split("-")), *counts] for date, *counts in ROWS]
    check(read_cases(save([["Year", "Month", "Day", *HEADER[1:]], *rows])))


def test_another_country_or_unit_does_not_pass_unnoticed(save):
    file = save([["country", *HEADER], ["", "", "thousands", ""], *by_region(Spain=1)[1:]])
    with pytest.raises(InputError, match="'thousands'"):
        read_cases(file, region="ES")
    with pytest.raises(InputError, match="no rows for Germany"):
        read_cases(file, region="Germany")


def test_a_total_is_never_added_to_its_parts(save):
    check(read_cases(save(by_region(North=1, South=2, Total=3))), 3)
    for extra in ({}, {"Total": 3}, {"Insgesamt": 3}):
        check(read_cases(save(by_region(North=1, South=2, **extra)), where={"region": "*"}), 3)


def test_a_split_by_age_within_a_place(save):
    rows = [[age, *row] for age in ("<5", "5+") for row in by_region(North=1, South=2)[1:]]
    file = save([["age", "region", *HEADER], *rows])
    with pytest.raises(InputError, match="by 'age'"):
        read_cases(file, where={"region": "South"})
    check(read_cases(file, where={"region": "South", "age": "*"}), 4)
    check(read_cases(file, where={"region": "*", "age": "*"}), 6)


def test_a_name_given_once_covers_the_rows_below(save):
    rows = by_region(North=1, South=2)
    merged = [row if i in (0, 1, 41) else ["", *row[1:]] for i, row in enumerate(rows)]
    check(read_cases(save(merged), where={"region": "South"}), 2)


def test_measures_named_in_a_column_or_by_sheet(save):
    tidy = [[row[0], name, row[i]] for row in ROWS for i, name in enumerate(HEADER) if i]
    check(read_cases(save([["date", "indicator", "value"], *tidy])))
    dates = ["place", *DAYS.date]
    sheets = {"Notes": [["Updated", dt.date(2020, 5, 1)]], "Cases": [dates, ["A", *CASES]]}
    check(read_cases(save(sheets | {"Deaths": [dates, ["A", *DEATHS]]}, "book.xlsx")))


@pytest.mark.parametrize(
    "names, encoding",
    [("Дата Случаи Смерти", "cp1251"), ("日付 感染者 死者", "cp932"), ("日期 确诊 死亡", "gbk")],
)
def test_headings_in_other_languages(save, names, encoding):
    _, cases, deaths = names.split()
    file = save(text_of([names.split(), *ROWS], ";").encode(encoding))
    check(read_cases(file, cases_column=cases, deaths_column=deaths))


def test_weekly_reports_end_their_weeks(save):
    for heading, dates in {
        "week ending": ["2020-03-08", "2020-03-15"],
        "week starting": ["2020-03-02", "2020-03-09"],
        "week": ["2020-W10", "2020-W11"],
    }.items():
        table = read_cases(save([[heading, "new cases"], *zip(dates, [7, 70], strict=True)]))
        assert table.date[0] == pd.Timestamp("2020-03-08") and table.deaths.isna().all()
        assert table.cases.tolist() == list(range(7, 78, 10))


@pytest.mark.parametrize(
    "rows, words",
    [
        (changed(20, 1, CASES[19] - 5), "out of line on 2020-03-20"),
        (changed(20, 1, 0), "out of line on 2020-03-21"),
        (changed(20, 1, CASES[20] * 10), "out of line on 2020-03-21"),
        (changed(20, 1, "n/a"), "no report on 1 of 40 days"),
        ([HEADER, *ROWS, ROWS[3]], "used once"),
    ],
)
def test_each_repair_is_reported_and_local(save, rows, words):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        table = read_cases(save(rows))
    assert words in str(caught[0].message) and words in table.attrs["repairs"][0]
    assert table.cases[:19].tolist() == CASES[:19] and table.cases[21:].tolist() == CASES[21:]


@pytest.mark.parametrize(
    "file, options, day, cases, deaths",
    [
        ("nyt/us-states.csv", {"region": "US-GA"}, "state == 'Georgia'", "cases", "deaths"),
        (
            "owid/owid-covid-data.csv",
            {"region": "NE"},
            "location == 'Niger'",
            "total_cases",
            "total_deaths",
        ),
        (
            "who/WHO-COVID-19-global-data.csv",
            {"where": {"Country_code": "NA"}},
            "Country == 'Namibia'",
            "Cumulative_cases",
            "Cumulative_deaths",
        ),
        (
            "covid-tracking/all-states-history.csv",
            {"region": "California"},
            "state == 'CA'",
            "positive",
            "death",
        ),
    ],
)
def test_published_long_layouts(sample_data, file, options, day, cases, deaths):
    rows = pd.read_csv(sample_data / file, low_memory=False).query(day)
    rows = rows.sort_values(rows.filter(regex="(?i)^date").columns[0])
    table = read_cases(sample_data / file, repair=False, **options)
    for ours, theirs in ((table.cases, rows[cases]), (table.deaths, rows[deaths])):
        assert ours.tail(60).tolist() == theirs.fillna(0).tail(60).tolist()


def test_the_ecdc_layout(sample_data):
    file = next((sample_data / "ecdc").glob("*.xlsx"))
    last = read_cases(file, region="GB").iloc[-1]
    assert (last.cases, last.deaths) == (1_849_403, 64_170)


@pytest.mark.parametrize("region", ["France", "Canada", "Georgia", "Hong Kong"])
def test_the_johns_hopkins_layout(public_data, region):
    files = [
        public_data / f"jhu/time_series_covid19_{m}_global.csv" for m in ("confirmed", "deaths")
    ]
    table = read_cases(files[0], deaths_file=files[1], region=region, repair=False)
    assert table.equals(case_series(region.replace("Georgia", "GE"), "jhu", repair=False))
    assert read_cases(files[1], region=region).cases.isna().all()


def test_people_in_hospital_are_not_admissions(sample_data):
    file = sample_data / "covid-tracking/all-states-history.csv"
    table = read_cases(file, where={"state": "AK"}, hospital=True)
    assert table.hospitalised.iloc[-1] == 79 and np.isnan(table.hospitalised[0])


def test_policy_dates(save):
    expected = {dt.date(2020, 3, 16): 4, dt.date(2020, 3, 23): 6}
    rows = [["Date", "NPI"], ["23/03/2020", "Lockdown"], ["16/03/2020", 4], ["24/03/2020", "6.0"]]
    assert read_timeline(save(rows)) == expected
    spans = [["start", "end", "npi"], ["2020-03-16", "2020-03-23", 4], ["2020-03-23", "", 6]]
    assert read_timeline(save(spans)) == expected
    for row, cause in [(["2020-03-20", "", 2], "two NPIs"), (["2020-04-01", "", 8], "not an NPI")]:
        with pytest.raises(InputError, match=cause):
            read_timeline(save([*spans, row]))


def test_the_command_prints_what_it_reads_back(save, capsys):
    rows = [["Tag", "Fälle", "Tote"], *zip(DAYS.strftime("%d.%m.%Y"), *NEW, strict=True)]
    options = ["--cases-column", "fälle", "--deaths-column", "Tote", "--daily", "--dayfirst"]
    assert main(["cases", str(save(rows)), *options, "--csv"]) == 0
    printed = capsys.readouterr()
    assert printed.out.split() == text_of([HEADER, *ROWS]).split() and "as daily" in printed.err
    assert main(["cases", "missing.csv"]) == 2 and "missing.csv" in capsys.readouterr().err


def test_commands_on_public_data(public_data, capsys):
    assert main(["cases", "peru", "--source", "jhu", "--no-repair", "--csv"]) == 0
    assert "\n2020-06-15,232992,6860\n" in capsys.readouterr().out
    assert main(["fetch", "--csv"]) == 0
    fetched = capsys.readouterr().out
    assert "oxcgrt/" in fetched and "nyt/" not in fetched
