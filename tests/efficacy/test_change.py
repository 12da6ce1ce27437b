import datetime as dt

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from tests.references import efficacy as plain
from themis_nb import EfficacyAssumptions, InputError, find_change
from themis_nb.efficacy import cumulative
from themis_nb.efficacy.evidence import episodes, evidence
from themis_nb.efficacy.incidence import fit_bend

# Starting k, n·mean(τ), w1, w2 and efficacy by importance sampling; k and efficacy on daily cases
EXPECTED = {
    "China": (16, 16.53, 0.2816, 0.00670, 0.976, 20, 0.898),
    "New Zealand": (12, 12.71, 0.2345, 0.01202, 0.949, 14, 0.823),
    "Canada": (23, 26.62, 0.05494, 0.01621, 0.705, 22, 0.221),
    "Singapore": (26, 25.51, 0.1191, 0.02608, 0.781, 19, 0.646),
    "Australia": (29, 28.96, 0.1914, 0.00860, 0.955, 26, 0.860),
    "South Korea": (12, 12.58, 0.2650, 0.01062, 0.960, 9, 0.785),
    "US": (76, 75.71, 0.01283, 0.00339, 0.736, 69, 0.215),
    "Israel": (79, 77.61, 0.01197, 0.00142, 0.882, 65, 0.450),
}
PRIOR_MEANS = {
    "China": (8.359699, 11.29878),
    "New Zealand": (5.228802, 7.2882066),
    "Canada": (9.807537, 11.346226),
    "Singapore": (7.4748335, 10.33601),
    "Australia": (4.5138054, 8.800875),
    "South Korea": (7.161369, 9.24027),
    "US": (16.255508, 17.152462),
    "Israel": (12.849834, 13.6347475),
}


def table(new):
    dates = pd.date_range("2020-03-01", periods=len(new))
    return pd.DataFrame({"date": dates, "cases": np.cumsum(new)})


def noisy(means, random, size=10, correlation=0.0):
    if not correlation:
        return random.negative_binomial(size, size / (size + means))
    shocks = random.normal(0, np.sqrt((1 - correlation**2) / size), len(means))
    return random.poisson(means * np.exp(signal.lfilter([1], [1, -correlation], shocks)))


def bent(before, after, day, days=60, peak=300):
    offset = np.arange(days) - day
    return peak * np.exp(before * np.minimum(offset, 0) + after * np.maximum(offset, 0))


def true_efficacy(before, after):
    v = 0.62**2
    return 1 - ((1 + after * 6.5 * v) / (1 + before * 6.5 * v)) ** (1 / v)


@pytest.mark.parametrize("episode", list(episodes().itertuples()), ids=lambda episode: episode.code)
def test_the_papers_eight_episodes(authors_counts, episode):
    start_k, k, w1, w2, efficacy, daily_k, daily_efficacy = EXPECTED[episode.country]
    rows = authors_counts[episode.country]
    totals = rows.cases[rows.date.between(episode.start, episode.end)].to_numpy(float)
    n, y = len(totals), np.log(totals)
    assert cumulative.quartile_means(y) == pytest.approx(PRIOR_MEANS[episode.country], abs=1e-5)
    assert np.ceil(n * cumulative.best_lines(y)[4]) == start_k
    posterior = cumulative.sample_lines(totals)
    mean = posterior.draws().mean()
    assert posterior.converged and n * mean.tau == pytest.approx(k, abs=0.3)
    assert mean.w1 == pytest.approx(w1, rel=0.03) and mean.w2 == pytest.approx(w2, rel=0.04)
    assert 1 - mean.w2 / mean.w1 == pytest.approx(efficacy, abs=0.004)
    assert 1 - mean.w2 / mean.w1 == pytest.approx(episode.efficacy, abs=0.01)
    printed = (pd.Timestamp(episode.change_date) - pd.Timestamp(episode.start)).days
    assert abs(np.ceil(n * mean.tau) - printed) <= 3

    daily = find_change(rows, start=episode.start, end=episode.end)
    assert (daily.date.estimate - daily.start).days + 1 == daily_k
    assert daily.efficacy.estimate == pytest.approx(daily_efficacy, abs=0.01)
    shipped = evidence()[evidence().country == episode.country].efficacy
    assert shipped.tolist() == pytest.approx([daily_efficacy, efficacy], abs=0.01)


def test_the_papers_likelihood_for_china(authors_counts):
    y = np.log(authors_counts["China"].cases.to_numpy(float)[:54])
    point = np.array([[0.28, 6.27, 0.0065, 11, 0.31, 0.08]])
    assert cumulative.lines_log_likelihood(point, y)[0] == pytest.approx(19.618, abs=1e-3)


def test_the_papers_prior_is_scipys():
    points = np.random.default_rng(0).uniform(0.05, 0.95, (10, 6))
    normal = stats.norm([0.5, 4, 0, 9], [0.25, 1, 0.25, 9 / 4]).logpdf(points[:, :4]).sum(axis=1)
    expected = normal + stats.beta(4, 3).logpdf(points[:, 4])
    assert np.ptp(cumulative.lines_log_prior(points, 4.0, 9.0) - expected) < 1e-9


def test_the_bend_is_scipys_maximum_likelihood():
    counts = noisy(bent(0.15, -0.05, 25), np.random.default_rng(0)).astype(float)
    bend = fit_bend(counts)
    fits = [plain.bend_at(counts, bend.day + shift) for shift in (-1, 0, 1)]
    assert max(fits, key=lambda fit: fit[1]) is fits[1]
    assert bend.rates == pytest.approx(fits[1][0], abs=1e-4)


@pytest.mark.parametrize(
    "days, peak, size, correlation", [(60, 300, 10, 0), (30, 40, 5, 0), (60, 2000, 20, 0.3)]
)
@pytest.mark.thorough
def test_90_percent_intervals_cover_the_true_efficacy(days, peak, size, correlation):
    random, covered, dated = np.random.default_rng(0), [], []
    for _ in range(120):
        rates = random.uniform(0.05, 0.2), random.uniform(-0.08, 0.02)
        day = random.uniform(days / 3, 2 * days / 3)
        new = noisy(bent(*rates, day, days, peak), random, size, correlation)
        change = find_change(table(new), start="2020-03-01")
        covered.append(change.efficacy.low <= true_efficacy(*rates) <= change.efficacy.high)
        dated.append(
            change.date.low <= dt.date(2020, 3, 1) + dt.timedelta(round(day)) <= change.date.high
        )
    print(f"efficacy covered {np.mean(covered):.1%}, date {np.mean(dated):.1%}")
    assert 0.80 <= np.mean(covered) <= 0.97 and np.mean(dated) >= 0.8


@pytest.mark.thorough
def test_steady_growth_is_seldom_taken_for_a_change():
    random = np.random.default_rng(0)
    rates = random.uniform(-0.05, 0.1, 100)
    found = [find_change(table(noisy(bent(r, r, 30), random))).found for r in rates]
    print(f"false alarms {np.mean(found):.1%}")
    assert np.mean(found) <= 0.04  # 1% is nominal; five in a hundred would have a chance of 0.3%


@pytest.mark.parametrize(
    "new", [np.full(60, 100), bent(0.1, 0.1, 30).round(), np.resize([120] * 5 + [0, 0], 60)]
)
def test_a_series_with_no_change_is_called_so(new):
    change = find_change(table(new), policy_date="2020-03-10")
    assert not change.found and "no change" in str(change)
    assert change.table()[["change_date", "lag_days"]].isna().all(axis=None)


def test_the_papers_estimator_scores_a_steady_count_as_70_percent_and_warns():
    change = find_change(table(np.full(60, 100)), "paper")
    assert change.efficacy.estimate == pytest.approx(0.70, abs=0.005)
    assert change.efficacy.low < 0.70 < change.efficacy.high
    assert not change.found and "overstates" in change.cautions[0]


def test_the_lag_has_a_sign_and_a_rise_is_called_one():
    change = find_change(table(bent(0, 0.08, 25).round()), policy_date="2020-03-30")
    assert change.lag_days.estimate == -4
    assert change.efficacy.estimate == pytest.approx(true_efficacy(0, 0.08), abs=0.005)
    assert "rose by" in str(change) and "4 days before" in str(change)


def test_several_waves_are_not_passed_off_as_one_change():
    wave = bent(0.08, -0.08, 40, days=80, peak=2000).round()
    assert not find_change(table(wave)).cautions
    change = find_change(table(np.tile(wave, 3)), end="2020-10-26")
    assert "holds one wave" in change.cautions[-1]


def test_a_shorter_generation_time_lowers_the_efficacy():
    cases = table(bent(0.15, -0.05, 25).round())
    short = find_change(cases, EfficacyAssumptions(generation_days=5, generation_cv=1))
    assert short.efficacy.estimate == pytest.approx(1 - 0.75 / 1.75, abs=0.005)


@given(st.lists(st.sampled_from([0, 0, 1, 7, 300, 10**7]), min_size=14, max_size=50))
def test_wild_counts_give_finite_figures_or_a_refusal(new):
    try:
        change = find_change(table(new))
    except InputError:
        return
    assert np.isfinite([*change.efficacy, change.p_value]).all() and change.efficacy.high <= 1


@pytest.mark.parametrize(
    "new, start, end, cause",
    [
        ([50] * 60, "2020-03-01", "2020-03-08", "too short: 8 days"),
        ([0] * 60, None, None, "no new cases"),
        ([0] * 30 + [50] * 30, "2020-03-01", "2020-03-25", "no cases in the window"),
        ([1, 0, 0, 0] * 15, None, None, "too few cases"),
        ([0] * 20 + [500] + [0] * 20, "2020-03-01", None, "too few days"),
        ([50] * 60, "2020-04-01", "2020-03-01", "before it starts"),
        ([50] * 60, "2021-01-01", "2021-03-01", "covers 2020-03-01 to 2020-04-29"),
        ([50] * 60, "03/04/2020", None, "not a date"),
        ([50] * 800, "2020-03-01", "2022-05-01", "too long"),
        ([50, -20] * 30, None, None, "not cumulative"),
    ],
)
def test_a_window_that_will_not_do_is_refused_with_the_cause(new, start, end, cause):
    with pytest.raises(InputError, match=cause):
        find_change(table(new), start=start, end=end)


def test_a_regions_lag_runs_from_its_own_lockdown(public_data):
    change = find_change("New Zealand", start="2020-03-20", end="2020-04-30")
    assert (change.policy, change.policy_date) == ("lockdown", dt.date(2020, 3, 23))
    assert (change.start, change.lag_days.estimate) == (dt.date(2020, 3, 20), 10)
