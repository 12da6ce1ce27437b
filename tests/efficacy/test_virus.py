import numpy as np
import pandas as pd
import pytest

from tests.references import efficacy as plain
from themis_nb import EfficacyAssumptions, InputError, fit_virus
from themis_nb.efficacy.posterior import VirusProblem
from themis_nb.efficacy.seird import (
    PARAMETERS,
    daily_gain,
    expected_counts,
    log_likelihood,
    random_outbreak,
)

PAPER = EfficacyAssumptions.preset("paper")
POPULATION = {"Sweden": 10_230_000, "Japan": 126_500_000}
POSTERIOR = {  # Means, then standard deviations, from a separate run of 30,000 steps
    "Sweden": [
        [3.485, 3.52, 5.11, 0.496, 0.0308, -1.87, 0.158],
        [0.41, 1.01, 1.72, 0.105, 0.011, 0.62, 0.21],
    ],
    "Japan": [
        [2.887, 4.70, 13.75, 0.519, 0.0410, 3.28, 0.188],
        [0.31, 0.96, 2.61, 0.103, 0.012, 0.38, 0.20],
    ],
}


def growing(rate, days, first=10, start="2020-03-01"):
    means = first * np.exp(rate * np.arange(days))
    new = np.random.default_rng(0).negative_binomial(20, 20 / (20 + means))
    return pd.DataFrame({"date": pd.date_range(start, periods=days), "cases": new.cumsum()})


@pytest.mark.parametrize(
    "country, likelihood, mode", [("Sweden", -317.1508, 3.322), ("Japan", -315.6849, 2.821)]
)
def test_likelihood_and_mode(authors_counts, country, likelihood, mode):
    rows = authors_counts[country].set_index("date").loc["2020-02-01":"2020-04-01"]
    counts = np.ascontiguousarray(rows[["New cases", "New deaths"]], float)
    problem = VirusProblem(counts, POPULATION[country], {})
    point = np.array([[3, 4, 10, 0.5, 0.03, 2, 0]])
    ours = log_likelihood(point, counts, problem.population, False)
    assert ours[0] == pytest.approx(likelihood, abs=1e-3)
    assert problem.mode()[0] == pytest.approx(mode, abs=0.01)


def test_an_outbreak_under_way_grows_by_the_largest_eigenvalue_from_its_first_day():
    r0, latent, infectious, fatality = 3, 4, 10, 0.3
    step = [[1 - 1 / latent, r0 / infectious], [1 / latent, 1 - (1 + fatality) / infectious]]
    factor = np.linalg.eigvals(step).max()
    assert 1 + daily_gain(r0, latent, infectious, fatality) == pytest.approx(factor)
    point = np.array([[r0, latent, infectious, 0.5, fatality, 0, 0]])
    counts = expected_counts(point, 1e12, 5, True)[0]
    assert np.allclose(counts[1:] / counts[:-1], factor)


def test_the_posterior_density_is_the_plain_one():
    counts = random_outbreak(np.array([3, 5, 12, 0.5, 0.03]), 5000, 50, 61).to_numpy(float)
    points = [3, 5, 12, 0.5, 0.03, 4, 1] * np.random.default_rng(0).uniform(0.5, 1.5, (20, 7))
    expected = [plain.seird_log_posterior(point, counts, 5000) for point in points]
    assert np.allclose(VirusProblem(counts, 5000, {}).log_prob(points), expected)


@pytest.mark.parametrize(
    "country, growth, held_r0", [("Sweden", 0.19, (5.36, 0.38)), ("Japan", 0.08, (3.19, 0.23))]
)
def test_posteriors_of_the_papers_two_countries(authors_counts, country, growth, held_r0):
    used = PAPER.replace(population=POPULATION[country])
    free = fit_virus(authors_counts[country], used)
    held = fit_virus(
        authors_counts[country], used.replace(incubation_days=5.27, infectious_days=16.33)
    )
    for fit, names, (means, sds) in (
        (free, list(PARAMETERS), POSTERIOR[country]),
        (held, ["r0"], held_r0),
    ):
        table = fit.parameters.set_index("parameter")
        assert fit.converged and table.r_hat.max() < 1.1 and table.ess.min() > 500
        assert (abs(table["mean"][names] - means) / sds < 0.2).all()
        assert np.allclose(table.sd[names], sds, rtol=0.2)
    assert free.draws.growth_per_day.mean() == pytest.approx(growth, abs=0.01)
    assert "detected_share from the prior" in " ".join(free.cautions)
    assert ("infectious_days over three" in " ".join(free.cautions)) == (country == "Sweden")


def test_a_known_virus_is_recovered_from_the_stochastic_chain():
    truth = np.array([2.2, 6, 13, 0.45, 0.05])
    table = random_outbreak(truth, 10**7, 200, 61, seed=3).cumsum()
    table["date"] = pd.date_range("2020-02-01", periods=61)
    draws = fit_virus(table, PAPER.replace(population=1e7)).draws[list(PARAMETERS[:5])]
    assert (abs(draws.mean() - truth) < 3 * draws.std()).all()


@pytest.mark.parametrize("rate, first", [(0.25, 10), (-0.04, 200_000)])
@pytest.mark.thorough
def test_growth_is_the_datas_in_a_fast_outbreak_and_in_a_large_falling_one(rate, first):
    fit = fit_virus(growing(rate, 35, first), EfficacyAssumptions(population=1e10))
    assert fit.draws.growth_per_day.mean() == pytest.approx(rate, abs=0.02)
    assert (fit.draws.r0.mean() > 1) == (rate > 0) and "no counts of deaths" in fit.cautions[-1]


def test_a_fit_that_the_papers_priors_overrule_says_so():
    fit = fit_virus(growing(0.3, 15, 3), EfficacyAssumptions(population=1e8, prior_width=0.5))
    assert any("plain trend" in caution for caution in fit.cautions)


@pytest.mark.parametrize(
    "population, cause", [(None, "need a population"), (50, "population of 50")]
)
def test_a_missing_or_impossible_population_is_refused(population, cause):
    with pytest.raises(InputError, match=cause):
        fit_virus(growing(0.1, 30), EfficacyAssumptions(population=population))
