import datetime as dt
import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from themis_nb import (
    CostBenefitAssumptions,
    backtest,
    case_series,
    fit_region,
    load_region,
    save_region,
    sweep,
)
from themis_nb.cli.main import main
from themis_nb.costbenefit import scores
from themis_nb.costbenefit.backtest import _panel
from themis_nb.costbenefit.observed import Observed
from themis_nb.costbenefit.pooling import (
    estimate_effects,
    own_factor,
    pool,
    scatter,
    simulated_panel,
)
from themis_nb.costbenefit.posterior import WeeklyFit, parameters, with_noise
from themis_nb.data.regions import Series
from themis_nb.files import data_path

TRUTH = np.array([1.3, 12, 3, 0.1, 0.08, 0.4, 2, 1, 0.15, 70, 20])


def blank(days):
    return Observed(
        dt.date(2020, 3, 1), np.full(days, 120.0), np.ones(days), 2e7, CostBenefitAssumptions()
    )


def test_the_likelihood_is_scipys_negative_binomial():
    fit = WeeklyFit(with_noise(blank(85), TRUTH, np.array([0.5, 0.2]), np.random.default_rng(0)))
    z = (fit.centre + 0.1 * fit.sd)[None]
    mean = np.diff(fit.data.predict(parameters(z), 0.5)[0, ::7], axis=0) + 0.01
    success = mean / (mean + np.exp(z[0, -2:]) * mean**1.5)
    expected = stats.nbinom.logpmf(fit.counts, mean * success / (1 - success), success).sum()
    prior = (stats.norm.logpdf(0.1) - stats.norm.logpdf(0)) * len(fit.box)
    assert fit.log_prob(z)[0] == pytest.approx(expected + prior, rel=1e-9)


@pytest.mark.thorough
def test_intervals_for_later_deaths_cover_the_truth():
    def later_deaths(fitted):
        deaths = blank(113).predict(fitted)[..., 1]
        return deaths[:, -1] - deaths[:, 84]

    random, prior, covered = np.random.default_rng(0), WeeklyFit(blank(85)), []
    while len(covered) < 40:
        z = random.normal(prior.centre, prior.sd)
        truth = parameters(z[None])
        if not prior.box.contains(z) or not 3000 < blank(85).predict(truth)[0, -1, 0] < 1e6:
            continue
        fit = WeeklyFit(with_noise(blank(85), truth[0], np.exp(z[-2:]), random))
        posterior = fit.sample(fit.mode().point, stretches=1)
        low, high = np.quantile(later_deaths(parameters(posterior.points[::13])), [0.05, 0.95])
        covered.append(low <= later_deaths(truth)[0] <= high)
    assert 0.8 <= np.mean(covered) <= 0.97


@pytest.fixture
def county(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cases, deaths = blank(130).predict(TRUTH[None])[0].round().astype(int).T
    days = pd.date_range("2020-03-01", periods=130).strftime("%d.%m.%Y")
    table = pd.DataFrame({"Date": days, "Total cases": cases, "Total deaths": deaths})
    table.to_csv("county.csv", sep=";", index=False)
    return deaths[106] - deaths[14]


@pytest.mark.parametrize("method", ["mcmc", "lsq", "tnc"])
@pytest.mark.thorough
def test_a_users_own_place_from_file_to_sweep(county, method, capsys):
    command = ["fit", "<b>Cook</b>", "--cases", "county.csv", "--population", "20,000,000"]
    assert main([*command, "--country", "US-IL", "--method", method, "--out", "c.toml"]) == 0
    capsys.readouterr()
    assert main(["sweep", "c.toml", "--csv"]) == 0
    printed = capsys.readouterr()
    table = pd.read_csv(io.StringIO(printed.out)).set_index("policy")
    assert table.deaths_in_window["actual"] == pytest.approx(county, rel=0.03)
    assert "global ones" in printed.err and table.currency.eq("USD").all()
    assert bool(load_region("c.toml").fits["default"].draws) == (method == "mcmc")
    assert len(backtest("c.toml")) == 2


def test_own_policy_dates_and_no_file_is_lost(county, tmp_path, capsys):
    (tmp_path / "dates.csv").write_text("date,npi\n2020-03-20,6\n2020-05-01,3\n")
    command = "fit DE --cases county.csv --timeline dates.csv --method lsq".split()
    assert main(command) == 0
    region = load_region("DE.toml")
    assert region.coding("unflagged").timeline == {dt.date(2020, 3, 20): 6, dt.date(2020, 5, 1): 3}
    assert list(region.fits) == ["default"]
    with open("DE.toml", "a") as file:
        file.write("# Checked by the county\n")
    assert main(command) == 2 and main([*command, "--out", "county.csv"]) == 2
    assert load_region("DE.toml") == region


@pytest.mark.thorough
def test_a_shipped_country_is_backtested_on_the_users_counts(county, public_data):
    "Leaving the country out of the pooled effects takes the public data."
    assert main("fit DE --cases county.csv --method lsq".split()) == 0
    assert len(backtest("DE.toml")) == 2


@pytest.mark.parametrize(
    "command, cause",
    [
        ("DE --cases county.csv --population 400000", "not 400,000"),
        ("Musterkreis --cases county.csv", "--population and --country"),
        ("DE --cases no_deaths.csv", "no deaths were found"),
        ("DE --cases county.csv --start 2021-01-01", "end on 2020-07-08"),
        ("DE --cases county.csv --out .", "is a folder"),
    ],
)
def test_a_fit_that_would_mislead_is_refused(county, command, cause, capsys):
    pd.read_csv("county.csv", sep=";").iloc[:, :2].to_csv("no_deaths.csv", index=False)
    assert main(["fit", *command.split()]) == 2 and cause in capsys.readouterr().err


def test_an_epidemic_of_another_year_under_a_name_of_its_own(tmp_path, monkeypatch):
    cases, deaths = blank(130).predict(TRUTH[None])[0].round().T
    dates = pd.date_range("2022-11-07", periods=130).date
    counts = pd.DataFrame({"date": dates, "cases": cases, "deaths": deaths})
    a = CostBenefitAssumptions(fit="second-try")
    town = fit_region("Town", a, cases=counts, population=2e7, country="DE", method="lsq")
    assert town.start == dates[0] and "counts begin after 15 March 2020" in town.cautions[0]
    assert town.reported.deaths == deaths[92] - deaths[0] and not town.reported.deaths_in_year
    assert town.coding("unflagged").gdp_slope.imputed
    monkeypatch.chdir(tmp_path)
    save_region(town, "town")
    assert load_region("town") == town
    assert any("ends with 2020" in caution for caution in sweep("town", a).attrs["cautions"])


def test_the_window_follows_the_data():
    texas, tajikistan, peru = map(load_region, ("Texas", "TJ", "PE"))
    assert texas.fits["default"].first_day == texas.start and texas.fits["default"].cases < 100
    assert tajikistan.start > dt.date(2020, 4, 1) and "no case by" in tajikistan.cautions[0]
    assert "29,600" in peru.cautions[0] and "6,860" in peru.cautions[0]
    assert any("too thin" in caution for caution in sweep("NZ").attrs["cautions"])


def test_the_shipped_fits_and_effects_are_what_the_code_gives(public_data):
    shipped, again = load_region("IT"), fit_region("IT")
    assert dict(again.reported) == dict(shipped.reported) | {"start": shipped.start}
    assert sweep(again).total[0] == pytest.approx(sweep(shipped).total[0], rel=0.01)
    for name, table in zip(("pooled", "region"), estimate_effects(_panel()), strict=True):
        stored = pd.read_csv(data_path(f"costbenefit/{name}_effects.csv"))
        np.testing.assert_allclose(
            table.select_dtypes("number"), stored.select_dtypes("number"), 2e-3, 1e-3
        )


def test_a_regions_own_factor_is_shrunk_towards_the_pool():
    panel = simulated_panel(
        np.array([0.15, 0.3, 0.55, 0.7, 1.0, 0.35]), 200, np.random.default_rng(0)
    )
    pooled = pool(panel, "none")
    G, weeks = scatter(panel, pooled), panel[panel.code == 0]
    twice_as_strong = weeks.assign(ln_R=-2 * weeks.filter(like="npi_").to_numpy() @ pooled.strength)
    factor, sd = own_factor(twice_as_strong, pooled, G)
    assert 1.02 < factor < 2 and sd < G[0, 0] ** 0.5
    assert own_factor(weeks[:0], pooled, G) == pytest.approx((1, G[0, 0] ** 0.5))


@pytest.mark.thorough
def test_the_backtest_sees_nothing_after_its_origin(public_data):
    series = case_series("DE", until="2020-08-01")
    later = series.date > "2020-04-15"

    def first_forecast(scale):
        counts = {n: tuple(series[n].where(~later, series[n] * scale)) for n in ("cases", "deaths")}
        own = Series(first_day=series.date[0], **counts)
        return backtest(load_region("DE").model_copy(update={"series": own})).iloc[0]

    true, changed = first_forecast(1), first_forecast(3)
    assert true.predicted == changed.predicted and changed.observed > 3 * true.observed


def test_the_stored_backtest_is_current_and_meets_its_targets(public_data, capsys):
    assert main(["backtest", "ES", "--csv"]) == 0
    text = capsys.readouterr().out
    assert text.startswith("region,origin,observed,predicted,low,high,naive")
    stored = scores.stored_backtest().query("region == 'ES' and not before_change")
    np.testing.assert_allclose(
        pd.read_csv(io.StringIO(text)).iloc[:, 2:7], stored.iloc[:, 2:7], 0.02
    )
    table = scores.held_out_scores()
    assert table.iloc[0, 0] <= 0.85 and 0.8 <= table.attrs["coverage"][0] <= 0.95
