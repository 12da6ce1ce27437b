import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.references import qaly as reference
from themis_nb import InputError, QalyAssumptions, fit_seirs, qaly_draws, qaly_robustness
from themis_nb.qaly.fit import Calibration
from themis_nb.qaly.inputs import midpoints
from themis_nb.qaly.observed import SERIES, observed, window
from themis_nb.qaly.outcomes import evaluate
from themis_nb.qaly.states import us_state

SHORT = QalyAssumptions(fit_steps=1500, fit_source="tracking", draws=300)


@pytest.mark.parametrize(
    ("code", "sampler", "errors", "published", "deaths"),
    [
        ("US-MI", "mixed", [0.48, 0.13, 0.24], [0.81, 0.29, 0.53], 5250),
        ("US-NY", "metropolis", [0.52, 0.28, 0.46], [0.95, 0.37, 0.51], 20410),
        ("US-CO", "mixed", [0.26, 0.20, 0.52], [0.99, 0.48, 1.02], 1579),
    ],
)
def test_three_states(public_data, code, sampler, errors, published, deaths):
    fit = fit_seirs(code, SHORT.replace(sampler=sampler))
    assert fit.quality.error.tolist() == pytest.approx(errors, abs=0.03)
    assert fit.quality.published_error.tolist() == pytest.approx(published, abs=0.01)
    assert fit.quality.fitted[2] == pytest.approx(deaths, rel=0.03)
    outcomes = qaly_draws(code, SHORT, fit=fit)
    assert outcomes.inputs.beta0.min() > 0.5 and outcomes.assumptions.epidemic == "fitted"
    with pytest.raises(InputError, match="not of Ohio"):
        qaly_draws("Ohio", SHORT, fit=fit)


@pytest.mark.parametrize("likelihood", ["poisson", "negative_binomial"])
def test_likelihood_against_scipy(likelihood):
    state = us_state("US-CO")
    counts = np.random.default_rng(0).poisson(40, (len(window(state)), 3)).astype(float)
    counts[::4, 1] = np.nan
    table = pd.DataFrame(counts, columns=list(SERIES))
    model = Calibration(state, table, QalyAssumptions(likelihood=likelihood))
    points = np.array([[2.5, 0.4, 0.08, 0.05, 0.2, 0.05, 0.03, 0.1]]) * [[1], [1.05]]
    wanted = []
    for _, x in model.rows(points).iterrows():
        stages = [(f.level, f.days, x[f"beta{k}"]) for k, f in enumerate(state.frames)]
        X = reference.trajectory(state, x, stages)
        m = np.c_[np.diff(X[:, 12]), X[1:, 4:7].sum(axis=1), np.diff(X[:, 11])]
        law = stats.poisson(m) if likelihood == "poisson" else stats.nbinom(10, 10 / (10 + m))
        wanted.append(np.nansum(law.logpmf(counts)))
    assert np.diff(model.log_likelihood(points)) == pytest.approx(np.diff(wanted), rel=1e-3)


@pytest.mark.parametrize("code", ["US-AL", "US-WA"])
def test_a_fitted_epidemic_starts_on_its_own_date(code):
    state, a = us_state(code), QalyAssumptions.preset("corrected", epidemic="fitted")
    inputs = midpoints(state, a).assign(e0=50.0, beta0=0.3)
    x = inputs.iloc[0]
    stages = [(f.level, f.days, x[f"beta{k}"]) for k, f in enumerate(state.frames)]
    deaths = reference.trajectory(state, x, [*stages, (0, 23, stages[-1][2])])[:, 11]
    since_march = deaths[-1] - deaths[max(len(deaths) - 123, 0)]
    ours = evaluate(state, inputs, a)["deaths"].current.item() * state.population / 1e5
    assert ours == pytest.approx(since_march, rel=1e-4)


@pytest.mark.filterwarnings("ignore::themis_nb.ThemisWarning")
def test_a_users_file_gives_the_counts_of_the_known_one(sample_data):
    state = us_state("US-CO")
    known = observed(state, "tracking")
    own = observed(state, cases=sample_data / "covid-tracking/all-states-history.csv")
    assert own.hospitalised.equals(known.hospitalised)
    assert own[["cases", "deaths"]].sum().tolist() == pytest.approx(
        known[["cases", "deaths"]].sum().tolist(), rel=0.005
    )


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"date": pd.date_range("2021-03-01", periods=40), "cases": range(40)}, "at least 14"),
        ({"date": pd.date_range("2020-03-01", periods=40), "cases": [5, 3] * 20}, "running totals"),
        ({"date": pd.date_range("2020-03-01", periods=40), "cases": 0}, "no case or death"),
        ({"date": ["2020-03-01"] * 2, "cases": 1}, "each once"),
        ({"date": ["04/03/2020"], "cases": 1}, "ISO"),
        ({"day": [1], "cases": 1}, "needs `date`"),
    ],
)
def test_counts_that_cannot_be_fitted_are_refused(table, message):
    with pytest.raises(InputError, match=message):
        fit_seirs("Ohio", cases=pd.DataFrame(table))


def test_all_eight_checks_move_only_what_they_can(public_data):
    table = qaly_robustness("US-MI", QalyAssumptions(draws=200)).query("policy == 'P1'")
    base, checks = table.iloc[0], dict(list(table[1:].groupby("check")))
    assert len(checks) == 8 + 1
    for name, rows in checks.items():
        same_qalys = name in ("income loss", "home income loss", "quarantine", "capacity")
        assert (rows.qaly_gained == base.qaly_gained).all() == same_qalys, name
        assert (rows.extra_cost == base.extra_cost).all() == (name == "quality of life"), name
    assert np.isfinite(table.net_benefit).all()
