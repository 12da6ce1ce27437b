"""Recovery of known curves, the shipped files, and a user's own counts and rules."""

import numpy as np
import pandas as pd
import pytest

import themis_nb as themis
from themis_nb import InputError, WavesAssumptions, compare_policies, fit_waves
from themis_nb.data.regions import Series
from themis_nb.errors import of_kind
from themis_nb.waves.curves import _first_guess, _Problem, fit_curves
from themis_nb.waves.figures import plot_fit, plot_policies
from themis_nb.waves.policy_index import FIRST_DAY, public_index
from themis_nb.waves.shipped import fatality_of, public_weeks, shipped_fit, shipped_index

pytestmark = pytest.mark.filterwarnings("ignore::themis_nb.errors.ThemisWarning")
BREAK = "break: at-least 6 from 2020-10-12 to 2020-10-25"
DAYS = np.arange(544)
INFECTIONS = 200 * (DAYS > 30) + sum(
    size * np.exp(-(((DAYS - day) / width) ** 2))
    for size, day, width in ((4e4, 85, 20), (3e4, 310, 40), (5e4, 440, 30))
)
DETECTED = np.interp(DAYS, [80, 220], [0.08, 0.3])


def chain(daily, stages, mean):
    held, out = np.zeros(stages), []
    for new in daily:
        passed = held * stages / mean
        held += np.append(new, passed[:-1]) - passed
        out.append(passed[-1])
    return np.array(out)


def synthetic(seed=0, first="2020-01-01"):
    random, fatal = np.random.default_rng(seed), fatality_of("DE")
    means = chain(DETECTED * INFECTIONS, 3, 10), chain(fatal * INFECTIONS, 4, 22)
    cases, deaths = (random.poisson(m * random.gamma(50, 0.02, len(m))).cumsum() for m in means)
    dates = pd.date_range(first, periods=len(DAYS))
    return pd.DataFrame({"date": dates, "cases": cases, "deaths": deaths})


def britain():
    daily = fit_waves("GB").daily
    totals = {
        "cases": daily.cases.cumsum().round(),
        "deaths": daily.reported_deaths.cumsum().round(),
    }
    return pd.DataFrame({"date": daily.date, **totals})


def kinds(result):
    return {caution.kind for caution in result.attrs["cautions"]}


@pytest.mark.parametrize("seed", range(3))
def test_a_fit_recovers_known_curves(seed):
    daily = fit_waves("DE", WavesAssumptions(undercount=1), cases=synthetic(seed)).daily
    found = daily.set_index((daily.date - pd.Timestamp("2020-01-01")).dt.days)
    busy = DAYS[(INFECTIONS > 2000) & (DAYS < 515)]
    assert np.median(np.abs(np.log(found.infections[busy] / INFECTIONS[busy]))) < 0.15
    assert np.median(np.abs(np.log(found.share_detected[busy] / DETECTED[busy]))) < 0.15
    for peak in (85, 310, 440):
        assert abs(found.infections.loc[peak - 40 : peak + 40].idxmax() - peak) <= 5


def test_r_is_that_of_the_growth_rate():
    dates = pd.date_range("2020-03-01", periods=120)
    cases = pd.DataFrame({"date": dates, "cases": 2e4 * np.exp(0.03 * np.arange(120))})
    daily = fit_waves("US", cases=cases).daily.iloc[-50]
    growth, local = np.expm1(0.03), 1 - themis.load_region("US").population / 1e6 / daily.infections
    assert daily.r == pytest.approx(local * (1 + 3 * growth) * (1 + 2.5 * growth), rel=0.005)


def test_the_gradient_is_the_slope_of_the_loss():
    weeks = fit_waves("DE", cases=synthetic()[:200])._weeks
    problem = _Problem(weeks, 0.01, False)
    point = _first_guess(weeks, 0.01, *(basis.shape[1] for basis in problem.bases[:2])) + 0.25
    step = 1e-6 * np.random.default_rng(0).normal(size=len(point))
    rise = (problem.at(point + step)[0] - problem.at(point - step)[0]) / 2
    assert rise == pytest.approx(problem.at(point)[1] @ step, rel=1e-5)


def test_what_ships_is_what_the_public_data_give(public_data):
    for code in ("GB", "US", "US-MI", "KE"):
        known, weeks = shipped_fit(code), public_weeks(code)
        assert np.allclose(fit_curves(weeks, fatality_of(code))[0], known.coefficients, atol=0.02)
        x = shipped_index(code, FIRST_DAY, known.days)
        assert np.allclose(x, public_index()[code][: known.days], atol=6e-4)
    assert public_index()["US"]["2020-04"].mean() == pytest.approx(0.76, abs=0.02)


@pytest.mark.thorough
def test_beds_per_death_are_within_what_hospitals_reported(sample_data):
    rows = pd.read_csv(sample_data / "owid/COVID-2019 - Hospital & ICU.csv")
    peaks = rows.groupby("Entity")["Daily hospital occupancy"].max().dropna()
    ratios = [beds / fit_waves(name).daily.reported_deaths.max() for name, beds in peaks.items()]
    assert (
        len(ratios) > 10 and 1 / 1.5 < np.median(ratios) / WavesAssumptions().beds_per_death < 1.5
    )


@pytest.mark.parametrize(
    "part",
    [
        lambda c: c,
        lambda c: c.drop(columns="cases"),
        lambda c: c.assign(deaths=np.nan),
        lambda c: c[240:400],
    ],
    ids=["both", "deaths only", "cases only", "late and short"],
)
def test_own_counts_give_nearly_the_same_ratios(part):
    own = compare_policies(fit_waves("GB", cases=part(britain())), BREAK, draws=0)
    assert own.near_ratio[1] == pytest.approx(0.836, abs=0.025)


def test_cases_alone_give_ratios_only_until_deaths_per_case_is_given():
    cases = britain().drop(columns="deaths")
    fit = fit_waves("GB", cases=cases)
    table = compare_policies(fit, BREAK, draws=5)
    assert table[["near_deaths", "final_deaths", "total", "p_cheaper"]].isna().all(axis=None)
    assert "ratios_only" in kinds(table) and themis.sweep_waves(fit, draws=0).attrs["best"] is None
    told = fit_waves("GB", WavesAssumptions(deaths_per_case=0.01), cases=cases)
    assert told.daily.deaths[: 56 + 300].sum() == pytest.approx(0.01 * cases.cases[287], rel=0.1)
    assert compare_policies(told, BREAK, draws=0).total.notna().all()
    with pytest.raises(InputError, match="another deaths_per_case"):
        compare_policies(fit, BREAK, told.assumptions)


def test_a_late_series_says_nothing_of_the_days_before_it():
    with pytest.raises(InputError, match="within 2020-08-09"):
        compare_policies(fit_waves("GB", cases=britain()[240:]), "earlier 7")
    assert "changes no rule before" in " ".join(
        compare_policies(fit_waves("GB", cases=britain()[120:]), "later 7").attrs["cautions"]
    )


def test_other_years_allow_only_a_cut_until_there_is_a_timeline():
    cases, when = synthetic(first="2025-01-01"), "from 2025-03-01 to 2025-03-31"
    fit = fit_waves("DE", cases=cases)
    with pytest.raises(InputError, match="Give a timeline"):
        compare_policies(fit, f"level 6 {when}")
    table = compare_policies(fit, f"cut 20% {when}", draws=0)
    assert (
        table.near_ratio[1] < 1
        and not table.cost_depression.any()
        and "other_years" in kinds(table)
    )
    assert compare_policies(fit, draws=0).near_ratio[1] < 1 and fit.undercount == 1
    assert [
        axes.get_title("left").strip()
        for axes in plot_policies(themis.policy_curves(fit, draws=0)).axes
    ] == ["Deaths a day", "Extra deaths so far", "Infections a day"]
    assert plot_fit(fit.daily, fit.weekly()).axes[-1].texts[0].get_text() == "Not known"
    ruled = fit_waves("DE", cases=cases, timeline={"2025-03-20": 5, "2025-05-01": 1})
    assert compare_policies(ruled, draws=0).final_ratio[1] < 1


def test_a_timeline_of_npis_or_of_x(tmp_path):
    (tmp_path / "npi.csv").write_text("date,npi\n2020-03-16,7\n2020-03-23,lockdown\n2020-06-01,1\n")
    (tmp_path / "x.csv").write_text(
        "Rules\nDATE;X\n16.03.2020;0,16\n\n23.03.2020;0,8\n01.06.2020;0\n"
    )
    npi, x = (
        fit_waves("GB", timeline=tmp_path / n).daily.policy_index for n in ("npi.csv", "x.csv")
    )
    assert np.allclose(npi, x) and np.allclose(x[[74, 75, 82, 152]], [0, 0.16, 0.8, 0])
    for text, cause in {
        "date,x\n2020-03-16,60\n2020-04-16,0\n": "x is from 0 to 1",
        "start,end,x\n2020-03-16,2020-04-01,0.6\n2020-04-16,2020-05-01,0.2\n": "holds dates too",
    }.items():
        (tmp_path / "x.csv").write_text(text)
        with pytest.raises(InputError, match=cause):
            fit_waves("GB", timeline=tmp_path / "x.csv")


def test_a_region_file_brings_its_counts_and_its_timeline():
    counts, region = synthetic(), themis.load_region("DE")
    series = Series(first_day="2020-01-01", cases=counts.cases, deaths=counts.deaths)
    own = {"timeline": {FIRST_DAY: 4}, "source": "Your own policy dates"}
    codings = {"unflagged": region.coding("unflagged").model_copy(update=own)}
    fit = fit_waves(region.model_copy(update={"series": series, "codings": codings}))
    assert fit.weekly().deaths.sum() == pytest.approx(counts.deaths.iloc[-1], rel=0.01)
    assert fit.daily.policy_index.iloc[-1] == 0.48 and of_kind(fit.cautions, "timeline")


def test_a_place_of_ones_own_scales_with_its_people():
    tenth, people = britain(), themis.load_region("GB").population
    tenth[["cases", "deaths"]] /= 10
    town = fit_waves("Midland", cases=tenth, population=people // 10, country="GB")
    part, whole = (compare_policies(place, BREAK, draws=0) for place in (town, "GB"))
    assert np.allclose(10 * part.total, whole.total, rtol=0.03)


def test_a_serosurvey_moves_infections_and_not_deaths():
    survey = WavesAssumptions(serosurvey_share=0.05, serosurvey_date="2020-05-04")
    plain, matched = fit_waves("ES"), fit_waves("ES", survey)
    infected = matched.daily.set_index("date").infections[:"2020-04-20"].sum()
    assert infected == pytest.approx(0.05 * matched.region.population)
    assert np.allclose(matched.daily.deaths, plain.daily.deaths)


def test_immunity_is_capped_with_a_caution():
    fit = fit_waves("PE")
    assert fit.daily.share_immune.max() == pytest.approx(0.75, abs=0.005)
    assert of_kind(fit.cautions, "capped")


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (lambda c: {"cases": c[:55]}, "8 whole weeks"),
        (lambda c: {"cases": c[::2]}, "every day"),
        (lambda c: {"cases": c.assign(deaths=c.deaths.diff().fillna(0))}, "running totals"),
        (lambda c: {"cases": c.assign(cases=0, deaths=0)}, "no new cases"),
        (lambda c: {"cases": c[["date"]]}, "no new cases"),
        (lambda c: {"cases": pd.concat([c] * 7)}, "at most 520 weeks"),
        (lambda c: {"cases": c, "country": "DE", "population": 5000}, "too large for 5,000"),
        (lambda c: {"cases": c, "country": "DE"}, "population"),
        (lambda c: {"population": 1e6}, "as its country"),
        (lambda c: {"population": 1e6, "country": "DE"}, "no counts of its own"),
        (lambda c: {"timeline": {"2020-03-01": 0.6}}, "x=0.6"),
    ],
)
def test_counts_that_cannot_be_fitted_are_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        fit_waves("DE", **given(synthetic()))


@pytest.mark.parametrize("kind", ["new", "cumulative"])
def test_deaths_that_are_no_longer_counted_are_not_zero(kind, tmp_path):
    days = pd.date_range("2020-09-07", periods=140)
    deaths = pd.Series(np.full(140, 3.0))
    deaths = (deaths if kind == "new" else deaths.cumsum()).where(days <= "2020-12-13")
    rows = pd.DataFrame({"date": days, "new cases": 200, f"{kind} deaths": deaths})
    rows.to_csv(file := tmp_path / "town.csv", index=False)
    with pytest.warns(themis.ThemisWarning, match="(stop|ends) on 2020-12-13"):
        cases = themis.read_cases(file)
        weeks = fit_waves("Town", cases=cases, country="GB", population=1e6).weekly()
    assert str(weeks.date.iloc[-1].date()) == "2020-12-13" and (weeks.deaths == 21).all()
