"""The kinds of fault in `surveillance_files`, with other numbers, and through each study."""

import datetime as dt

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from themis_nb import InputError, fit_region, load_region, read_cases, read_timeline, sweep
from themis_nb.costbenefit.assumptions import CostBenefitAssumptions
from themis_nb.costbenefit.observed import observe, series_of
from themis_nb.costbenefit.posterior import WeeklyFit
from themis_nb.data.places import find_place
from themis_nb.data.region_files import region_text
from themis_nb.efficacy import counts as efficacy
from themis_nb.efficacy.incidence import fit_bend
from themis_nb.outbreak.counts import growth_by_series, weekly_counts
from themis_nb.qaly.observed import observed
from themis_nb.qaly.states import us_state
from themis_nb.waves.counts import own_weeks
from themis_nb.waves.curves import curves_from, fit_curves

pytestmark = pytest.mark.filterwarnings("ignore::themis_nb.ThemisWarning")

DAYS = pd.date_range("2020-03-02", periods=126)
MEAN = 400 * np.exp(-(((np.arange(126) - 45) / 22) ** 2)) + 12
NEW = np.random.default_rng(0).poisson(MEAN)
WAVE = pd.DataFrame({"date": DAYS, "new cases": NEW, "new deaths": np.roll(NEW, 9) // 12})
GAP = range(35, 49)  # Two whole weeks, at the peak


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    file = tmp_path_factory.mktemp("tables") / "table.csv"

    def read(table, **options):
        table.to_csv(file, index=False)
        return read_cases(file, **options)

    return read


def by(heading, parts, measure="new cases"):
    return pd.concat(pd.DataFrame({"date": DAYS, heading: k, measure: n}) for k, n in parts.items())


def test_a_missing_day_is_nan_and_survives_being_written_out(read):
    table = read(WAVE.drop(GAP))
    assert np.flatnonzero(table.cases.isna()).tolist() == [*GAP]
    assert table.cases.iloc[-1] == np.delete(NEW, GAP).sum()
    assert [c.kind for c in table.attrs["cautions"]] == ["missing_counts"] * 2
    assert read(table).equals(table)
    assert read(table.set_index("date").add_prefix("cumulative ").reset_index()).equals(table)


def test_days_that_are_not_missing(read):
    weekdays = DAYS.day_of_week < 5
    totals = WAVE.set_index("date").cumsum()[weekdays]
    on_weekdays = read(totals.diff().fillna(totals).reset_index())
    assert on_weekdays.cases.notna().all() and on_weekdays.cases.iloc[-1] == totals.iloc[-1, 0]
    rare = WAVE.assign(**{"new cases": NEW // 150 + np.arange(126) % 2})[["date", "new cases"]]
    assert read(rare[rare["new cases"] > 0]).cases.notna().all()
    totals = WAVE.set_index("date").cumsum().set_axis(["cases", "deaths"], axis=1).reset_index()
    totals.loc[GAP, "cases"] = np.nan
    assert read(totals).cases.notna().all()


def test_waves_fits_across_missing_weeks(read):
    whole, gappy = (own_weeks(read(table), 2e6) for table in (WAVE, WAVE.drop(GAP)))
    assert np.flatnonzero(np.isnan(gappy.cases)).tolist() == [5, 6]
    assert np.array_equal(np.delete(gappy.cases, [5, 6]), np.delete(whole.cases, [5, 6]))
    a, b = (curves_from(fit_curves(w, 0.01)[0], w.days)[0].sum() for w in (whole, gappy))
    assert b == pytest.approx(a, rel=0.1)  # as zeros, a third of the wave would be lost


def test_the_daily_studies_leave_missing_days_out(read):
    table = read(WAVE.drop(GAP))
    expected = np.where(np.isin(np.arange(126), [0, *GAP]), np.nan, NEW)
    assert np.array_equal(efficacy.series_of(table).cases, expected, equal_nan=True)
    seen = observed(us_state("Alabama"), cases=table).cases
    assert seen.equals(pd.Series(expected, DAYS).reindex(seen.index))
    days = np.arange(60) - 25
    counts = (500 * np.exp(0.15 * np.minimum(days, 0) - 0.05 * np.maximum(days, 0))).round()
    counts[[10, 11, 12, 40, 41]] = np.nan
    assert fit_bend(counts, draws=1).rates == pytest.approx([0.15, -0.05], abs=0.002)


@pytest.mark.thorough
def test_a_region_keeps_its_missing_days_and_what_the_reader_said(read):
    table = read(WAVE.drop(GAP))
    town = fit_region("Town", cases=table, country="DE", population=2e6, method="lsq")
    town = load_region(region_text(town))
    assert town.series.table().equals(table.astype({"date": town.series.table().date.dtype}))
    assert town.series.reading == table.attrs["reading"]
    assert {*table.attrs["cautions"]} <= {*sweep(town).attrs["cautions"]}
    data = observe(series_of(town), DAYS[6].date(), DAYS[-1].date(), 2e6, CostBenefitAssumptions())
    weekly = WeeklyFit(data)
    assert np.flatnonzero(np.isnan(weekly.counts[:, 0])).tolist() == [4, 5]
    assert np.isfinite(weekly.mode().point).all()
    assert not [c for c in town.fits["default"].cautions if c.grave]
    assert town.series.cases[-1] == pytest.approx(NEW.sum(), rel=0.05)


def test_policy_dates_that_are_all_a_year_late_are_refused(read):
    late = {dt.date(2021, 3, 16): 4, dt.date(2021, 3, 22): 6}
    with pytest.raises(InputError, match="begin on 2021-03-16, after the counts"):
        fit_region("Town", cases=read(WAVE), country="DE", population=2e6, timeline=late)


@settings(max_examples=15)
@given(gaps=st.sets(st.integers(1, 40), max_size=3), rate=st.floats(0.04, 0.12))
def test_missing_days_leave_the_growth_rate_alone(read, gaps, rate):
    new = (50 * np.exp(rate * np.arange(42))).round()
    table = read(pd.DataFrame({"date": DAYS[:42], "new cases": new}).drop(list(gaps)))
    assert growth_by_series(weekly_counts(table))["cases"].rate == pytest.approx(rate, abs=0.003)


def test_a_revision_keeps_the_shape_and_a_slip_changes_nothing_else(read):
    totals = pd.DataFrame({"date": DAYS, "total cases": NEW.cumsum()})
    revised = totals.assign(
        **{"total cases": NEW.cumsum() * np.where(DAYS < DAYS[70], 1, 0.6) // 1}
    )
    assert np.allclose(read(revised).cases, 0.6 * NEW.cumsum(), rtol=0.005, atol=1)
    for rows, factor in ([60], 0.1), ([60], 100), (range(60, 68), 0.3), (range(60, 63), 10):
        slipped = totals.copy()
        slipped.loc[rows, "total cases"] = (totals["total cases"][rows] * factor).astype(int)
        assert read(slipped).cases.drop(rows).equals(totals["total cases"].drop(rows))


@pytest.mark.parametrize("row", [0, 50, 125])
def test_a_count_that_dwarfs_all_others_is_asked_about(read, row):
    table = WAVE.copy()
    table.loc[row, "new cases"] = 123_456
    with pytest.raises(InputError, match=f"{DAYS[row]:%Y-%m-%d} adds 123,456 cases"):
        read(table)
    assert read(table, repair=False).cases.iloc[-1] == table["new cases"].sum()


def test_a_district_that_is_split_is_counted_once(read):
    total, early = NEW.cumsum(), DAYS < DAYS[50]
    parts = {"Ash": total, "Elm": np.where(early, 2 * total, np.nan)}
    parts |= dict.fromkeys(["Upper", "Lower"], np.where(early, np.nan, total))
    rows = by("district", parts, "total cases").dropna()
    assert read(rows, where={"district": "*"}).cases.tolist() == (3 * total).tolist()


def test_a_part_that_stops_ends_the_sum_and_is_named(read):
    parts = {"Ash": NEW.cumsum(), "Elm": np.where(DAYS < DAYS[60], (NEW // 2).cumsum(), np.nan)}
    table = read(by("district", parts, "total cases").dropna(), where={"district": "*"})
    assert len(table) == 60 and "'Elm' reported no cases" in table.attrs["cautions"][0]


def test_rows_that_count_people_twice(read):
    a, b, c, d, rest = np.random.default_rng(1).poisson(np.outer([1, 2, 3, 5, 0.3], MEAN))
    everyone = a + b + c + d
    for parts, cause in [
        ({"Ash": a, "Elm": b, "Oak": d, "Shire": a + b + d + rest}, "'shire' look like totals"),
        ({"f": a + b, "m": c + d, "old": a + c, "young": b + d}, "count the same people"),
        ({"0-17": a + b, "15+": b + c + d}, "'0-17', '15\\+' overlap"),
    ]:
        with pytest.raises(InputError, match=cause):
            read(by("group", parts), where={"group": "*"})
    for parts in [
        {"under 5": a, "0 to 17 years": a + b + rest, "18+": c + d - rest},
        {"lab": everyone, "f": a + b, "m": c + d, "old": a + c, "young": b + d},
        {"Ash": a, "Elm": b, "Oak": c, "Yew": d},
    ]:
        assert read(by("group", parts), where={"group": "*"}).cases.iloc[-1] == everyone.sum()


@pytest.mark.parametrize(
    "heading, names, region",
    [
        ("Pays", ["Sweden"], "FR"),
        ("state", ["Ohio"], "US-TX"),
        ("location", ["AL", "DE", "TX"], "Germany"),
        ("location", ["France", "Georgia"], "US-GA"),
    ],
)
def test_another_places_rows_are_never_used(read, heading, names, region):
    with pytest.raises(InputError, match="no rows for|several series"):
        read(by(heading, dict.fromkeys(names, NEW)), region=region)


def test_rates_are_refused_but_may_stand_beside_counts(read, tmp_path):
    table = WAVE.assign(per_100k=NEW / 8)
    with pytest.raises(InputError, match="rates"):
        read(table, cases_column="per_100k")
    (file := tmp_path / "a.csv").write_text(
        "Cases and rates per 100,000\n" + table.to_csv(index=False)
    )
    assert read_cases(file).cases.iloc[-1] == NEW.sum()


def test_a_line_list_with_unknown_classes_is_asked_about(read):
    people = pd.DataFrame({"id": range(5), "date": DAYS[[0, 0, 1, 2, 2]]})
    assert read(people.assign(status=[*["Confirmed"] * 4, "Discarded"])).cases.iloc[-1] == 4
    with pytest.raises(InputError, match="'negative' may not be cases"):
        read(people.assign(result=[*["positive"] * 4, "negative"]))


def test_parquet_is_read_as_its_csv_is(read, tmp_path):
    table = by("location", {"06": NEW, "48": 2 * NEW}, "value").assign(target="new cases")
    table.iloc[40, 2] = np.nan
    for dates in (table.date, table.date.dt.date, table.date.dt.tz_localize("Asia/Tokyo")):
        table.assign(date=dates).astype({"target": "category"}).to_parquet(file := tmp_path / "a")
        assert read_cases(file, where={"location": 6}).equals(read(table, where={"location": 6}))
    file.write_bytes(file.read_bytes()[:200])
    with pytest.raises(InputError, match="damaged Parquet"):
        read_cases(file)


@pytest.mark.parametrize("as_number", [False, True])
def test_a_workbook_that_counts_days_from_1904(tmp_path, as_number):
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    book.active.append(["date", "new cases", "npi", "note"])
    for day in DAYS[:3].date:
        book.active.append([(day - dt.date(1904, 1, 1)).days if as_number else day, 5, 6, "=1/0"])
    book.save(file := tmp_path / "mac.xlsx")
    assert read_cases(file).date.tolist() == DAYS[:3].tolist()
    assert read_timeline(file) == {DAYS[0].date(): 6}
    with pytest.raises(InputError, match="formulas have no values"):
        read_cases(file, deaths_column="note")


def test_the_encoding_can_be_named(tmp_path):
    (file := tmp_path / "a.csv").write_bytes(
        "date;new cases;kraj\n2020-03-25;4;Łódź\n".encode("cp852")
    )
    assert read_cases(file, where={"kraj": "Łódź"}, encoding="cp852").cases.tolist() == [4]
    with pytest.raises(InputError, match="Unknown encoding 'klingon'"):
        read_cases(file, encoding="klingon")


@pytest.mark.parametrize(
    "name, code",
    [
        ("Korea, Republic of", "KR"),
        ("Korea, Democratic People's Republic of", "KP"),
        ("Congo, The Democratic Republic of the", "CD"),
        ("Virgin Islands, U.S.", "VI"),
        ("Bolivia (Plurinational State of)", "BO"),
    ],
)
def test_iso_3166s_own_names(name, code):
    assert find_place(name).code == code


def test_a_district_that_joins_late_brings_no_surge(read):
    parts = {"Ash": NEW.cumsum(), "Elm": np.where(DAYS < DAYS[70], np.nan, 2 * NEW.cumsum())}
    table = read(by("district", parts, "total cases").dropna(), where={"district": "*"})
    assert table.cases.tolist() == (3 * NEW.cumsum())[70:].tolist()


def test_a_week_is_missed_among_reports_that_slip_by_a_day(read):
    weeks = pd.DataFrame({"week ending": DAYS[[6, 13, 19, 27, 41, 48]], "new cases": 700})
    table = read(weeks)
    assert table.date[table.cases.isna()].tolist() == DAYS[28:35].tolist()


@pytest.mark.parametrize("separator", [";", "\t", "|", " ", ","])
@pytest.mark.parametrize("title", ["", "Report 12, of 3 May; positivity rate 5%\n"])
@pytest.mark.parametrize("days", [1, 2, 30])
def test_two_columns_with_decimal_commas(tmp_path, separator, title, days):
    count = "12" if separator == "," else "12,0"
    rows = [f"{day:%d.%m.%Y}{separator}{count}\n" for day in DAYS[11 : 11 + days]]
    (file := tmp_path / "a.csv").write_text(f"{title}date{separator}new_cases\n{''.join(rows)}")
    assert read_cases(file).cases.iloc[-1] == 12 * days


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize("form", ["%G-%V", "Week %V %G", "%b %d, %Y", "%Y-%m-%d 00:00"])
def test_the_separator_where_no_date_shows_it(tmp_path, separator, form):
    weeks = pd.DataFrame({"week": DAYS[6::7].strftime(form), "new cases": 12.0})
    mark = "." if separator == "," else ","
    weeks.to_csv(file := tmp_path / "a.csv", sep=separator, decimal=mark, index=False)
    assert read_cases(file).cases.iloc[-1] == 12 * 18
