import emcee
import numpy as np
import pytest
from scipy import signal, stats

from themis_nb.calibrate import likelihood
from themis_nb.calibrate.box import Box
from themis_nb.calibrate.curved import sample_curved
from themis_nb.calibrate.diagnostics import effective_sample_size, r_hat, stuck_walkers
from themis_nb.calibrate.sample import RECIPES, sample
from themis_nb.engine.compile import compiled
from themis_nb.errors import InputError

MEAN, SD = np.array([1, -200]), np.array([0.01, 30])
PRECISION = np.linalg.inv(np.array([[1, 0.95], [0.95, 1]]) * np.outer(SD, SD))
OPEN = Box(dict.fromkeys("ab", (-np.inf, np.inf)))


def gaussian(points):
    return -0.5 * (((points - MEAN) @ PRECISION) * (points - MEAN)).sum(axis=1)


@pytest.mark.parametrize("moves", [*RECIPES, ({"stretch": 1}, {"stretch": 1})])
def test_every_recipe_recovers_a_narrow_tilted_gaussian(moves):
    posterior = sample(gaussian, OPEN, MEAN, moves=moves, burn=400, steps=1500)
    assert posterior.cautions == ()
    assert (posterior.points.mean(axis=0) - MEAN) / SD == pytest.approx([0, 0], abs=0.1)
    assert posterior.points.std(axis=0) == pytest.approx(SD, rel=0.05)
    assert np.corrcoef(posterior.points.T)[0, 1] == pytest.approx(0.95, abs=0.01)


def test_metropolis_walkers_move_independently():
    chain = sample(gaussian, OPEN, MEAN, moves="metropolis", burn=300, steps=1000).chain
    between_walkers = np.corrcoef(np.diff(chain[:, :, 0], axis=0).T)[np.triu_indices(32, 1)]
    assert abs(between_walkers.mean()) < 0.01


@pytest.mark.parametrize("logit", [False, True])
def test_a_density_pressed_on_its_bound_is_sampled_and_named(logit):
    box = Box({"pressed": (2, 22), "flat": (0, 1), "inside": (0, 20)})

    def log_prob(points):
        assert box.contains(points).all()
        return -points[:, 0] - 0.5 * (points[:, 2] - 5) ** 2

    posterior = sample(log_prob, box, [3, 0.5, 5], logit=logit, burn=400, steps=2000, thin=2)
    assert posterior.chain.shape == (1000, 32, 3)
    assert stats.kstest(posterior.points[:, 0], stats.expon(2).cdf).statistic < 0.03
    assert stats.kstest(posterior.points[:, 1], "uniform").statistic < 0.03
    assert (posterior.on_bound, posterior.unpinned) == (("pressed",), ("flat",))


def test_the_curved_sampler_weighs_a_narrow_hill_and_a_broad_one_rightly():
    def hills(points):
        broad = stats.norm.logpdf(points, 0, 1).sum(axis=1) + np.log(0.7)
        return np.logaddexp(broad, stats.norm.logpdf(points, 2.5, 0.2).sum(axis=1) + np.log(0.3))

    box = Box(dict.fromkeys("ab", (-9, 9)))
    posterior = sample_curved(hills, box, np.zeros(2), "ab", np.ones(2))
    assert posterior.converged
    assert posterior.points.mean(axis=0) == pytest.approx([0.75, 0.75], abs=0.1)


def test_the_seed_alone_fixes_the_chain():
    def chain(seed, global_seed):
        np.random.seed(global_seed)  # noqa: NPY002
        return sample(gaussian, OPEN, MEAN, moves="mixed", burn=20, steps=20, seed=seed).chain

    assert (chain(1, 0) == chain(1, 99)).all()
    assert (chain(1, 0) != chain(2, 0)).any()


def test_walkers_in_separate_modes_have_not_converged():
    def two_peaks(points):
        return -0.5 * ((np.abs(points) - 50) ** 2).sum(axis=1)

    starts = np.repeat([[50, 50], [-50, -50]], 16, axis=0)
    posterior = sample(two_peaks, OPEN, starts, spread=1, burn=100, steps=200)
    assert not posterior.converged and "R-hat" in posterior.cautions[0]


def test_a_walker_in_a_worthless_pocket_is_brought_back_in_the_burn_in():
    def pocket(points):
        return np.maximum(-0.5 * (points**2).sum(axis=1), -50 - ((points - 99) ** 2).sum(axis=1))

    starts = np.vstack([np.zeros((31, 2)), [99, 99]])
    assert sample(pocket, OPEN, starts, spread=1, burn=100, steps=50).points.max() < 10
    assert stuck_walkers(np.array([[0.0, -1, -11.5, 1]])) == (2,)


def test_diagnostics_agree_with_emcee_and_a_hand_calculation():
    noise = np.random.default_rng(0).normal(size=(3000, 8, 2))
    chain = signal.lfilter([1], [1, -0.9], noise, axis=0)
    expected = 24000 / emcee.autocorr.integrated_time(chain)
    assert effective_sample_size(chain) == pytest.approx(expected, rel=1e-6)
    # Halves (0, 2) and (4, 6): W = 2, B = 8, V = 13, var(V) = 288, f = 338/288.
    f = 338 / 288
    by_hand = np.sqrt((f + 3) / (f + 1) * 13 / 2)
    assert r_hat(np.array([0.0, 2, 4, 6]).reshape(4, 1, 1)) == pytest.approx([by_hand])
    frozen = np.ones((10, 4, 1))
    assert r_hat(frozen) == np.inf and effective_sample_size(frozen) == 0


@pytest.mark.parametrize("times", [5, 12, 20])
def test_a_short_chain_is_not_credited_with_more_draws_than_it_has(times):
    "An autoregression of 0.95 forgets in 39 steps, so each walker is worth `times` draws."
    noise = np.random.default_rng(0).normal(size=(500 + 39 * times, 32, 40))
    chain = signal.lfilter([1], [1, -0.95], noise, axis=0)[500:]
    assert np.median(effective_sample_size(chain)) == pytest.approx(32 * times, rel=0.15)
    with pytest.raises(emcee.autocorr.AutocorrError):
        emcee.autocorr.integrated_time(chain)


def test_likelihoods_compile_and_equal_scipys():
    def both(count, mean, size):
        return likelihood.negative_binomial(count, mean, size), likelihood.poisson(count, mean)

    expected = stats.nbinom.logpmf(7, 3, 3 / 8), stats.poisson.logpmf(7, 5)
    assert compiled(both, None)(7.0, 5.0, 3.0) == pytest.approx(expected)
    assert np.isfinite(both(3, 0.0, 2.0)).all()


@pytest.mark.parametrize(
    "options, cause",
    [
        ({"moves": "metropolos"}, "metropolis"),
        ({"walkers": 3}, "at least 4 walkers"),
        ({"steps": 0}, "kept steps"),
        ({"seed": -1}, "seed"),
        ({"moves": ({"metropolis": 1}, {"de": 1})}, "burn-in"),
    ],
)
def test_bad_settings_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        sample(gaussian, OPEN, MEAN, **options)
