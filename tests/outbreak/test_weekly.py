"""The weekly job: forecasts of a file, advice at any phase, and reports kept by date."""

import io
import shutil

import numpy as np
import pandas as pd
import pytest

import themis_nb as themis
from themis_nb import InputError, OutbreakAssumptions, fit_outbreak
from themis_nb.cli.main import main
from themis_nb.outbreak.counts import Counts
from themis_nb.report.brief import brief_record

pytestmark = pytest.mark.filterwarnings("ignore::themis_nb.ThemisWarning")
FEW = OutbreakAssumptions(draws=32)
WAVES = [30, 28, 45, 41, 80, 150, 260, 480, 800, 1150, 1400, 1350, 1100, 750, 500, 620, 900, 1300]
DAYS = pd.date_range("2025-10-04", periods=len(WAVES), freq="7D")


@pytest.fixture
def save(tmp_path):
    def saved(name="counts.csv", dates=DAYS, **columns):
        table = pd.DataFrame(columns)
        table.insert(0, "date", dates[: len(table)])
        table.to_csv(tmp_path / name, index=False)
        return str(tmp_path / name)

    return saved


def printed(capsys, *words, status=0):
    assert main(words) == status
    return pd.read_csv(io.StringIO(capsys.readouterr().out), dtype={"location": str})


def test_a_plain_weekly_file_needs_no_flag(save, capsys):
    file = save(admissions=WAVES[:9])
    table = printed(capsys, "forecast", "US-OH", "--cases", file, "--csv")
    assert [*table][:6] == "series horizon target_end_date median low high".split()
    assert table.target_end_date[0] == "2025-12-06" and {*table.coefficients} == {"general"}
    assert printed(capsys, "cases", file).admissions.tolist() == np.cumsum(WAVES[:9]).tolist()


@pytest.mark.parametrize(
    "region, more, name",
    [
        ("US-OH", {}, "flu"),
        ("PR", {}, "flu"),
        ("Travis", {"country": "US-TX", "population": 1.3e6}, "flu"),
        ("AU", {}, "general"),
    ],
)
def test_only_american_admissions_get_the_set_for_flu(region, more, name, save):
    table = themis.forecast(region, save(admissions=WAVES, deaths=WAVES), "flu-seasonal", **more)
    assert table.groupby("series").coefficients.first().tolist() == [name, "general"]


def test_later_rows_change_nothing(save):
    cut = save("cut.csv", admissions=WAVES[:9])
    whole = save(admissions=[*WAVES[:9], -99, 10**7, "withheld", 0])
    ours, theirs = (themis.forecast("US-OH", x, as_of="2025-12-02") for x in (cut, whole))
    pd.testing.assert_frame_equal(ours, theirs)
    asked = {"pathogen": "flu-seasonal", "draws": 0, "policy": "level 1", "as_of": "2025-12-02"}
    ours, theirs = (themis.run("outbreak", "US-OH", cases=x, **asked) for x in (cut, whole))
    pd.testing.assert_frame_equal(ours.summary, theirs.summary)


def test_a_week_that_had_only_begun_is_a_later_row(tmp_path):
    rows = pd.DataFrame({"week starting": DAYS - pd.Timedelta(days=6), "new cases": WAVES})
    rows.to_csv(file := tmp_path / "a.csv", index=False)
    assert (
        str(themis.forecast("FR", file, as_of="2025-12-02").target_end_date[0])[:10] == "2025-12-06"
    )


def test_a_blank_week_is_not_zero(save):
    blank, between = ([*WAVES[:6], n, *WAVES[7:9]] for n in (None, (151 * 481) ** 0.5 - 1))
    ours, theirs = (themis.forecast("FR", save(new_cases=x)) for x in (blank, between))
    assert ours["median"].tolist() == theirs["median"].tolist()
    assert any("filled in" in caution for caution in ours.attrs["cautions"])


@pytest.mark.parametrize(
    "weeks, more, cause",
    [
        ([50, 80], {}, "three weeks"),
        ([50, 80, 70, 90, None, None, None, 60, 70], {}, "three weeks"),
        ([500, 800, 700, 900, -20, 700], {}, "fewer than no cases"),
        (WAVES, {"completeness": 0.3}, "completeness"),
        (WAVES, {"as_of": "2020-01-01"}, "no rows up to"),
    ],
)
def test_counts_that_are_refused(weeks, more, cause, save):
    with pytest.raises(InputError, match=cause):
        themis.forecast("FR", save(new_cases=weeks), **more)


def test_earlier_copies_show_how_complete_the_last_week_is(save):
    file = save(new_cases=[100, 180, 150, 220, 260, 200])
    copies = [
        save("a.csv", new_cases=[100, 180, 150, 170]),
        save("b.csv", new_cases=[100, 180, 150, 220, 210]),
    ]
    table = themis.forecast("FR", file, earlier=copies)
    assert table.iloc[0][["horizon", "median", "low", "high"]].tolist() == [0, 250, 192, 325]
    pd.testing.assert_frame_equal(table, themis.forecast("FR", file, completeness=0.8))
    with pytest.raises(InputError, match="No --earlier copy"):
        themis.forecast("FR", file, earlier=file)


def test_the_hubs_layout_has_weeks_to_saturday(save, capsys):
    days = pd.date_range(end="2025-12-09", periods=31)
    file = save(dates=days, new_admissions=[10, 12, 9, 11, 10, 8, 10] * 4 + [11, 12, 9])
    table = printed(
        capsys, "forecast", "US-CA", "--cases", file, "--pathogen", "flu-seasonal", "--hubverse"
    )
    first = ["2025-12-13", "wk inc flu hosp", 0, "2025-12-13", "06", "quantile", 0.01]
    assert table.iloc[0, :7].tolist() == first and table.shape == (92, 8)
    weekly = themis.forecast("US-CA", save(dates=DAYS[6:], new_admissions=[70] * 4), "flu-seasonal")
    assert table.query("output_type_id == 0.5").value.tolist() == weekly["median"].tolist()


@pytest.mark.parametrize("bad", [None, "=oops"])
def test_each_place_is_forecast_as_it_is_alone_and_one_bad_series_stops_no_other(bad, save, capsys):
    places = {"CA": WAVES, "Georgia": [*WAVES[:-2], None, 5], "48": WAVES[::-1], "Atlantis": WAVES}
    places["VT"] = [None] * 16 + [bad, 30]
    file = save(
        dates=np.tile(DAYS, 5),
        state=np.repeat([*places], len(DAYS)),
        admissions=sum(places.values(), []),
    )
    asked = ["--cases", file, "--pathogen", "flu-seasonal", "--csv"]
    table = printed(capsys, "forecast", "US", "--each", "state", *asked, status=1)
    assert table.place.unique().tolist() == [*places][:4]
    assert table.query("place == 'Atlantis'").coefficients.iloc[0] == "general"
    for label, code in (("CA", "US-CA"), ("Georgia", "US-GA"), ("48", "US-TX")):
        alone = printed(capsys, "forecast", code, "--where", f"state={label}", *asked)
        assert (
            table[table.place == label].iloc[:, :-1].to_numpy().tolist()
            == alone.to_numpy().tolist()
        )


def test_a_respelt_place_is_the_same_place(save):
    clean, typed = (
        themis.forecast("US", save(state=["TX"] * 16 + last, admissions=WAVES), each="state")
        for last in (["TX", "TX"], ["tx", "TX."])
    )
    pd.testing.assert_frame_equal(clean, typed)


@pytest.mark.parametrize("weeks", [8, 12, 15, 18])
def test_any_phase_has_one_story(weeks, save):
    file = save(new_admissions=WAVES[:weeks])
    found = themis.run(
        "outbreak", "US-OH", cases=file, pathogen="flu-seasonal", draws=16, policy="level 1"
    )
    alone, ahead = themis.forecast("US-OH", file, "flu-seasonal"), found.forecast.query("week > 0")
    assert ahead.query("series == 'admissions'")["median"].tolist() == alone["median"].tolist()
    assert found.fitted.method == "track" and found.fitted.phase == alone.phase[0]
    curves = found.curves.query("rule == 'none'")
    assert curves.admissions.sum() == pytest.approx(alone["median"].sum(), rel=0.15)
    assert found.ensemble.worlds["missed"].mean() < 0.25


@pytest.mark.parametrize(
    "weekly, pathogen, method",
    [
        ({"cases": (100, 250, 700)}, "covid-2020", "rise"),
        ({"cases": (700, 500, 300)}, "covid-2020", "track"),
        ({"cases": (900, 500, 200), "deaths": (50, 90, 150)}, "unknown", "track"),
        ({"cases": (900, 2000, 700, 200, 100, 250, 700)}, "covid-2020", "track"),
        ({"cases": (1e6, 2e6, 4e6)}, "flu-1957", "track"),
        ({"deaths": (300, 320, 290, 250)}, "covid-2020", "track"),
    ],
)
def test_the_counts_choose_the_method(weekly, pathogen, method):
    fit = fit_outbreak("FR", Counts(last_day="2026-03-01", weekly=weekly), pathogen, FEW)
    assert fit.method == method and np.isfinite(themis.cost_rules(fit, "level 1").total).all()


def test_deaths_follow_cases_and_not_their_own_past():
    weekly = {"cases": (9e3, 2e4, 4e3, 1e4, 2e4, 4e4), "deaths": (90, 200, 60, 60, 60, 60)}
    fit = fit_outbreak("DE", Counts(last_day="2026-03-01", weekly=weekly), "covid-2020", FEW)
    ahead = fit.forecast.query("series == 'deaths' and week > 0")["median"].sum()
    curves = themis.outbreak_details(fit, rules="none")
    assert ahead == pytest.approx(curves.deaths[:28].sum(), rel=0.15) and ahead > 2 * 4 * 60


def test_a_recent_measure_is_not_cancelled_by_steering():
    counts = Counts(last_day="2026-03-01", weekly={"cases": (9000, 8000, 9000, 8800)})
    free, held = (
        fit_outbreak("FR", counts, "covid-2020", FEW, method="track", in_force=steps)._ensemble
        for steps in ((), "level 6 since 2026-02-26")
    )
    np.testing.assert_allclose(held.worlds["r0"], free.worlds["r0"])
    assert held.history["infections"][-1].mean() < 0.7 * free.history["infections"][-1].mean()


def test_the_chance_that_beds_run_out_is_that_of_the_rise_passing_those_that_are_free():
    counts = Counts(last_day="2025-11-29", weekly={"admissions": WAVES[:9]})
    chances = [
        fit_outbreak(
            "US-OH", counts, "flu-seasonal", FEW.replace(ward_beds=9e4, ward_occupied=9e4 - free)
        ).beds.p_overflow
        for free in (0, 300, 9e4)
    ]
    assert chances[0][0] > 0.9 > chances[1].max() > 0.2 and not chances[2].any()


def test_a_seasons_brief_has_no_vaccine_and_no_totals(save):
    found = themis.run(
        "outbreak", "US-OH", cases=save(admissions=WAVES), pathogen="flu-seasonal", draws=16
    )
    record = brief_record(found)
    assert record.pop("picture")[0] and record["cards"][0][:2] == ["Last week", "1,300"]
    said = f"{record} {found!r}".lower()
    assert "vaccin" not in said and "3 years" not in said
    assert all(row[1] == "0" or "fewer" in row[1] for row in record["options"][1:])


@pytest.mark.thorough
def test_reports_are_kept_by_date_and_judge_earlier_forecasts(save, tmp_path):
    def report(**more):
        options = {"cases": file, "pathogen": "flu-seasonal", "draws": 16, **more}
        return themis.write_report(
            "US-OH", study="outbreak", out=tmp_path, options=options, brief=True
        )

    file = save(admissions=WAVES[:9])
    first, second = report(as_of="2025-11-22"), report()
    assert [x.parts[-3] for x in (first, second)] == ["2025-11-22", "2025-11-29"]
    assert "Since the last report" in second.read_text() and "Since the" not in first.read_text()
    judged = pd.read_csv(second.with_name("outbreak-track_record.csv")).iloc[0]
    said = pd.read_csv(first.with_name("outbreak-forecast.csv")).query("week == 1").iloc[0]
    assert (judged.came, judged["median"]) == (800, said["median"])
    shutil.rmtree(first.parents[1])
    again = themis.run(second.with_name("outbreak-scenario.toml"))
    assert "800 came" in " ".join(again.since())


@pytest.mark.thorough
def test_every_state_gets_advice_at_the_turn_of_the_year(sample_data, tmp_path):
    known = pd.read_csv(sample_data / "flusight/as_reported.csv.gz")
    rows = known.query("reference_date == '2025-01-18'").drop(columns="reference_date")
    rows.rename(columns={"value": "admissions"}).to_csv(file := tmp_path / "a.csv", index=False)
    table = themis.forecast("US", file, "flu-seasonal", each="state")
    assert table.place.nunique() == 53 and not table.attrs["failed"]
    for state, own in rows.query("state != 'US'").groupby("state"):
        counts = Counts(last_day="2025-01-11", weekly={"admissions": own.value[-52:]})
        fit = fit_outbreak(state if state == "PR" else f"US-{state}", counts, "flu-seasonal", FEW)
        ahead = fit.forecast.query("series == 'admissions' and week > 0")["median"]
        assert ahead.tolist() == table["median"][table.place == state].tolist(), state
