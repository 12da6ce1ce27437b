"""Advice from counts: what is read, what is refused, and whether the intervals hold the truth."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit

import themis_nb as themis
from themis_nb import InputError, OutbreakAssumptions, fit_outbreak
from themis_nb.outbreak.counts import weekly_counts
from themis_nb.outbreak.ensemble import follow_unchanged, from_alarm
from themis_nb.outbreak.model import delayed
from themis_nb.outbreak.setting import setting_of

pytestmark = pytest.mark.filterwarnings("ignore::themis_nb.ThemisWarning")
FEW, RISE = OutbreakAssumptions(draws=16), {"method": "rise"}


def weekly(**new):
    "Running totals from a base of zero, up to 1 March 2026."
    totals = pd.DataFrame({name: np.cumsum([0, *n]) for name, n in new.items()})
    return totals.assign(date=pd.date_range(end="2026-03-01", periods=len(totals), freq="7D"))


def medians(fit):
    return fit.summary.set_index("quantity")["median"]


@pytest.mark.parametrize(
    "text",
    [
        "week ending,new cases\n2026-02-15,100\n2026-02-22,250\n2026-03-01,700",
        "Date;Cumulative cases\n08.02.2026;50\n15.02.2026;150\n22.02.2026;400\n01.03.2026;1100",
        "date,daily cases\n"
        + "\n".join(
            f"{day:%Y-%m-%d},{n}"
            for day, n in zip(
                pd.date_range(end="2026-03-01", periods=21),
                [10, 10, 10, 15, 15, 20, 20, 25, 30, 30, 35, 40, 40, 50, *range(70, 131, 10)],
                strict=True,
            )
        ),
    ],
)
def test_layouts_give_the_same_weeks(text, tmp_path):
    (file := tmp_path / "counts.csv").write_text(text)
    counts = weekly_counts(file)
    assert counts.weekly == {"cases": (100, 250, 700)} and str(counts.day_zero) == "2026-03-02"
    assert weekly_counts(file, drop_days=7).weekly == {"cases": (100, 250)}


@pytest.mark.parametrize(
    "text, cause",
    [
        ("date,cases\n2026-02-15,100\n2026-02-22,250\n2026-03-01,700", "--daily"),
        (
            "date,new cases\n2026-01-01,100\n2026-02-01,250\n2026-03-01,700",
            "less often than weekly",
        ),
        ("date,new cases\n2026-02-27,100\n2026-02-28,250\n2026-03-01,700", "too few counts"),
        ("date,in hospital\n2026-02-22,250\n2026-03-01,700", "only the number in hospital"),
    ],
)
def test_files_that_are_refused(text, cause, tmp_path):
    (file := tmp_path / "counts.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        fit_outbreak("FR", file)


@pytest.mark.parametrize(
    "counts, options, cause",
    [
        (weekly(cases=[1, 4, 9]), {}, "too few counts"),
        (weekly(cases=[0, 0, 90]), {}, "too few counts"),
        (weekly(cases=[700, 500]), {}, "no steady growth"),
        (weekly(cases=[900, 500, 200], deaths=[50, 90, 150]), RISE, "no steady growth"),
        (weekly(cases=[17e3, 21e3, 19e3], deaths=[50, 90, 150]), RISE, "no steady growth"),
        (weekly(cases=[1e6, 2e6, 4e6]), RISE, "over 30%"),
        (weekly(cases=[100, 250, 700], deaths=[40, 99, 280]), {"pathogen": "flu-2009"}, "not fit"),
        (weekly(cases=[100, 250, -70]), {}, "Running totals"),
        (weekly(cases=[100, 250, 700]), {"in_force": "level 3 since 2026-04-01"}, "began by"),
        (weekly(cases=[100, 250, 700]), {"in_force": "lockdown"}, "Cannot read"),
        (pd.DataFrame({"cases": [1, 2]}), {}, "date column"),
    ],
)
def test_counts_that_are_refused(counts, options, cause):
    with pytest.raises(InputError, match=cause):
        fit_outbreak("FR", counts, **options)


def five_weeks(file, column="new deaths", blank=(), running=False):
    "Cases that double weekly from 70, and a tenth as many of the other column."
    new = pd.Series(10 * 2 ** (np.arange(35) // 7), dtype=float)
    other = (new / 10).cumsum() if running else new / 10
    other.iloc[[*blank]] = np.nan
    days = pd.date_range(end="2026-03-01", periods=35)
    pd.DataFrame({"date": days, "new cases": new, column: other}).to_csv(file, index=False)
    return file


@pytest.mark.parametrize(
    "column, blank, last, expected, said",
    [
        ("new deaths", range(28, 35), "02-22", {"deaths": (7, 14, 28, 56)}, "stop on 22 Feb"),
        ("cumulative deaths", range(28, 35), "02-22", {"deaths": (14, 28, 56)}, ""),
        ("new deaths", range(20, 35), "03-01", {}, "were left out"),
        ("new deaths", range(1, 35), "03-01", {"deaths": (1, 0, 0, 0, 0)}, ""),
        ("new admissions", range(17), "03-01", {"admissions": (56, 112)}, ""),
        ("new deaths", (0, 9), "03-01", {"deaths": (6, 12, 28, 56, 112)}, ""),
    ],
)
def test_a_column_that_starts_late_or_stops_early_is_not_zero(
    column, blank, last, expected, said, tmp_path
):
    counts = weekly_counts(five_weeks(tmp_path / "a.csv", column, blank, "cumul" in column))
    assert str(counts.last_day) == f"2026-{last}"
    assert counts.weekly == {"cases": (70, 140, 280, 560, 1120)[: 4 + (last == "03-01")]} | expected
    assert len(counts.doubts) == bool(said) and said in "".join(counts.doubts)


def test_the_first_row_of_a_table_that_was_cut_is_only_a_base(tmp_path):
    table = themis.read_cases(five_weeks(tmp_path / "a.csv"))
    assert weekly_counts(table.tail(21)).weekly["cases"] == (560, 1120)


def test_counts_that_slow_down_or_are_not_all_in_are_doubted():
    def kinds(counts, **options):
        return {c.kind for c in fit_outbreak("FR", counts, "covid-2020", FEW, **options).cautions}

    assert "turning" in kinds(weekly(cases=[13e3, 18e3, 20e3], deaths=[20, 50, 110]))
    new = np.r_[100 * 1.1 ** np.arange(28), 0, 0].round()
    daily = pd.DataFrame({"date": pd.date_range("2026-02-01", periods=30), "cases": new.cumsum()})
    with pytest.raises(themis.InputError, match="--drop-days 2"):
        kinds(daily)
    assert "incomplete_counts" in kinds(daily, drop_days=1)
    assert not kinds(daily, drop_days=2) & {"turning", "incomplete_counts"}


def test_central_values_do_not_shrink_the_intervals():
    counts = weekly(cases=[100, 250, 700])
    central, usual = (
        fit_outbreak("FR", counts, "flu-1957", a) for a in (OutbreakAssumptions(draws=0), None)
    )
    pd.testing.assert_frame_equal(central.summary, usual.summary)


def test_falling_counts_will_do_if_measures_explain_them():
    falling = weekly(cases=[700, 600, 500])
    fit = medians(fit_outbreak("FR", falling, "covid-2020", in_force="level 6 since 2026-01-15"))
    assert fit["growth_rate"] < 0 and fit["r0"] > 2 and fit["doubling_days"] == np.inf


def test_the_forecast_carries_on_from_the_counts():
    fit = fit_outbreak("FR", weekly(cases=[100, 200, 400]), "flu-1957")
    ahead = fit.forecast.query("series == 'cases' and week > 0")["median"]
    np.testing.assert_allclose(ahead, [800, 1600, 3200, 6400], rtol=0.25)
    assert medians(fit)["doubling_days"] == pytest.approx(7, rel=0.05)


@pytest.mark.parametrize("seed", range(3))
def test_counts_that_say_nothing_of_severity_leave_it_as_it_was(seed):
    fit = fit_outbreak("FR", weekly(cases=[100, 250, 700]), "covid-2020", seed=seed)
    z = np.log(fit._ensemble.factors.severity) / 0.7
    assert abs(z.mean()) < 0.2 and abs(z.std() - 1) < 0.15
    rate = fit.summary.set_index("quantity").T["growth_rate"]
    np.testing.assert_allclose(rate, 0.1395 + 0.0325 * np.array([0, -1.645, 1.645]), atol=0.002)


def test_tolls_start_on_day_zero():
    "Those who die later of an earlier infection are counted; those already dead are not."
    counts, central = (
        weekly(deaths=[300, 600, 1200]),
        OutbreakAssumptions(draws=0, immunity_days="lifelong"),
    )
    fit = fit_outbreak("FR", counts, "covid-2020", central)
    curves, table = themis.outbreak_details(fit, rules="none"), themis.cost_rules(fit, "none")
    assert curves.deaths.sum() == pytest.approx(table.deaths[0], rel=1e-3)
    assert curves.infections.sum() == pytest.approx(table.infections[0])


def test_zero_deaths_and_full_wards_are_evidence():
    cases = [4000, 10_000, 28_000]
    alone, no_deaths = weekly(cases=cases), weekly(cases=cases, deaths=[0, 0, 0])
    full = alone.assign(hospitalised=[0, 0, 0, 9000])
    fatality = [medians(fit_outbreak("FR", x))["fatality"] for x in (no_deaths, alone, full)]
    assert 5 * fatality[0] < fatality[1] < fatality[2]


@pytest.mark.thorough
def test_cases_alone_name_no_rule():
    fit = fit_outbreak("FR", weekly(cases=[100, 250, 700]), assumptions=FEW)
    with pytest.warns(themis.ThemisWarning, match="no rule is advised"):
        table = themis.search_rules(fit)
    assert table.attrs["advice"] is None and len(table) == 7
    assert "if flu-2009: none" in table.rule.tolist()


def test_march_2020(public_data):
    table = themis.reproduce_paper("outbreak")
    missed = table[(table.verdict == "differs") & ~table.item.str.startswith("Report 9")]
    assert len(table) == 8 and len(missed) == 1 and "since February" in missed.note.item()


def reported(mean, drift, random):
    "Six weeks of counts, with a weekly rhythm, good and bad weeks, and a drift until the fifth."
    days = np.arange(-28, 14)
    rhythm, weeks = 1 + 0.3 * np.sin(days * 2 * np.pi / 7), random.lognormal(0, 0.1, 6).repeat(7)
    drifted = np.exp(drift * random.normal() * np.minimum(days + 4, 4))
    return random.poisson(mean * rhythm * weeks * drifted)


def held(pathogen, seed):
    random = np.random.default_rng(seed)
    quiet = OutbreakAssumptions(draws=64, imported_risk=1e-8, vaccine_day="never")
    s = from_alarm(setting_of("FR", pathogen, quiet), seed)
    factors = s.factors.assign(
        severity=s.factors.severity ** (0.7 / 0.4),
        admitted=random.lognormal(0, 0.5, 64),
        delays=random.lognormal(0, 0.2, 64),
    )
    s = from_alarm(s.setting, factors=factors)
    daily = {k: s.setting.population * x for k, x in follow_unchanged(s, 700).items()}
    ill = delayed(daily["infections"], 3, s.worlds["admission_days"])
    for k in range(64):
        found = expit(logit(0.1) + 1.2 * random.normal())
        today = np.argmax(daily["infections"][:, k] > 10 ** random.uniform(3.7, 4.7))
        if today < 28:
            continue
        days = np.arange(today - 28, today + 14)
        means = {"cases": (found * ill[days, k], 0.03), "deaths": (daily["deaths"][days, k], 0.015)}
        new = pd.DataFrame({name: reported(*mean, random) for name, mean in means.items()})
        counts = new[:28].cumsum().assign(date=pd.date_range("2026-02-01", periods=28))
        try:
            fit = fit_outbreak(
                "FR", counts, pathogen, OutbreakAssumptions(vaccine_day="never"), **RISE
            )
        except InputError:
            continue
        truth = pd.Series(
            {
                "r0": s.worlds["r0"][k],
                "cases_next_14_days": new.cases[28:].sum(),
                "peak_day": daily["infections"][today : today + 365, k].argmax(),
                "deaths_next_year": daily["deaths"][today : today + 365, k].sum(),
            }
        )
        rows = fit.summary.set_index("quantity").loc[truth.index]
        yield (rows.low <= truth) & (truth <= rows.high)


@pytest.mark.thorough
def test_intervals_hold_the_truth_nine_times_in_ten():
    "The model runs freely, and is seen through a weekly rhythm and a drifting rate of testing."
    pathogens = ("flu-1918", "flu-1957", "sars-2003", "covid-2020")
    hits = pd.DataFrame(hit for seed, name in enumerate(pathogens) for hit in held(name, seed))
    assert len(hits) > 200 and hits.mean().between(0.85, 0.95).all(), (len(hits), hits.mean())
