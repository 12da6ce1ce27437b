"""The efficacy study in plain Python and SciPy, sharing no code with the package."""

import math
from itertools import product

import numpy as np
from scipy import optimize, stats

MONTHS = [masks + other or "-" for masks in ("", "m", "M") for other in ("", *"dDlLtT")]
PLANS = ["/".join(months) for months in product(MONTHS, repeat=3)]


def plan_outcome(
    plan, r0=2.4, efficacy=(0.3, 0.74, 0.96, 0.96), days=90, lag=0, hold=False, income=30_000
):
    """Cases, deaths and loss for a million people."""
    gamma, alpha, prices = 1 / 16.33, 1 / 5.27, income / 30_000
    daily = (2 * prices, 0.05 * income / 365, 0.1 * income / 365, 0.05 * income / 365)
    months = []
    for month in plan.split("/"):
        u = [1 if p in month else 0.5 if p.lower() in month else 0 for p in "MDLT"]
        beta = r0 * gamma * math.prod(1 - x * eps for x, eps in zip(u, efficacy, strict=True))
        months.append((beta, sum(x * cost for x, cost in zip(u, daily, strict=True)), u[3]))
    months.append(months[2] if hold else (r0 * gamma, 0, 0))
    s, e, i, d, loss = 0.99, 0.0, 0.01, 0.0, 0.0
    for t in range(days):
        beta = months[min((t - lag) // 30, 3)][0] if t >= lag else r0 * gamma
        _, cost, tracing = months[min(t // 30, 3)]
        new, onsets, bed = beta * s * i, alpha * e, min(0.06 * i, 0.0006)
        deaths = gamma * (0.02 * i + 0.6 * bed + 0.06 * i - bed)
        loss += cost + prices * (300 * i + 6400 * tracing * new)
        s, e, i, d = s - new, e + new - onsets, i + onsets - gamma * 0.98 * i - deaths, d + deaths
    return 1e6 * (1 - s), 1e6 * d, 1e6 * (loss + 7e6 * prices * d)


def _negative_binomial(y, m, size):
    m = max(m, 1e-12)
    ways = math.lgamma(y + size) - math.lgamma(size) - math.lgamma(y + 1)
    return ways + size * math.log(size / (size + m)) + y * math.log(m / (size + m))


def seird_log_posterior(point, counts, population):
    """Up to a constant. `counts` is a list of (cases, deaths)."""
    r0, latent, infectious, rho, mu, log_i, log_size = map(float, point)
    inside = r0 > 0 and latent > 1 and infectious > 2 and 0 < rho < 1 and 0 < mu < 1
    if not inside or max(abs(log_i), abs(log_size)) > 12:
        return -math.inf
    scores = ((r0 - 2.5) / 0.5, latent - 5, (infectious - 15) / 3, log_i / 2, (log_size - 1) / 1.5)
    total = 9 * math.log(rho * (1 - rho)) + math.log(mu) + 49 * math.log(1 - mu)
    total -= sum(z * z for z in scores) / 2
    I, size = math.exp(log_i), math.exp(log_size)
    S, E = population - I, 0.0
    for cases, deaths in counts:
        a = S * -math.expm1(-r0 / infectious * I / population)
        b, g, h = E / latent, I / infectious, mu * I / infectious
        total += _negative_binomial(cases, rho * a, size) + _negative_binomial(deaths, h, size)
        S, E, I = S - a, E + a - b, I + b - g - h
    return total


def bend_at(counts, day):
    """The most likely growth rates either side of `day`, and the log-likelihood."""
    offset = np.arange(len(counts)) - day

    def misfit(p):
        mean = np.exp(p[0] + p[1] * np.minimum(offset, 0) + p[2] * np.maximum(offset, 0))
        size = np.exp(p[3])
        return -stats.nbinom.logpmf(counts, size, size / (size + mean)).sum()

    start = [np.log(counts[day] + 1), 0, 0, 1]
    found = optimize.minimize(misfit, start, method="Nelder-Mead", options={"maxfev": 4000})
    return found.x[1:3], -found.fun
