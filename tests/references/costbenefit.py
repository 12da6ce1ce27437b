"""DELPHI in plain SciPy, written apart from the engine, for tests and benchmarks to lean on."""

from math import atan, exp, log, pi

import numpy as np
from scipy.integrate import solve_ivp

BETA, R_D, SIGMA, KAPPA, NU = (log(2) / days for days in (5, 2, 10, 15, 10))
P_D, P_H, P_V = 0.2, 0.15, 0.25
TIGHT = {"method": "DOP853", "rtol": 1e-11, "atol": 1e-12}


def start(fitted, population, cases, deaths):
    mu0, k1, k2 = fitted[4], fitted[6], fitted[7]
    recovered = 5 * deaths if cases - deaths > 5 * deaths else 0
    a = cases - deaths - recovered
    U, H, Q, V = (
        [size * (1 - mu0), size * mu0]
        for size in (a * (1 / P_D - 1), P_H * a, (1 - P_H) * a, P_V * P_H * a)
    )
    S = population - (a * (1 + k1 + k2) + recovered + deaths) / P_D
    main = [S, k1 * a / P_D, k2 * a / P_D, *U, *H, *Q, recovered / P_D, deaths / P_D]
    return np.array([*main, *V, P_H * a, deaths, cases, 0, 0])


def slope(t, x, fitted, population, multiplier, follow_fit):
    alpha, t_a, r_s, tau, mu0, r_m, _, _, c, t_j, s_j = fitted
    S, E, I, UR, UD, HR, HD, QR, QD, _, _, VR, VD, *_ = x.tolist()
    gamma = multiplier
    if follow_fit:
        bump = c * exp(-((t - t_j) ** 2) / (2 * s_j**2))
        gamma *= 1 + 2 / pi * atan(-(t - t_a) * r_s / 20) + bump
    mu = 0.01 + (mu0 - 0.01) * (1 + 2 / pi * atan(-t * r_m / 20))
    n, f = alpha * gamma * S * I / population, R_D * I
    return [
        -n,
        n - BETA * E,
        BETA * E - f,
        (1 - mu) * (1 - P_D) * f - SIGMA * UR,
        mu * (1 - P_D) * f - tau * UD,
        (1 - mu) * P_D * P_H * f - KAPPA * HR,
        mu * P_D * P_H * f - tau * HD,
        (1 - mu) * P_D * (1 - P_H) * f - SIGMA * QR,
        mu * P_D * (1 - P_H) * f - tau * QD,
        SIGMA * (UR + QR) + KAPPA * HR,
        tau * (UD + HD + QD),
        (1 - mu) * P_D * P_H * P_V * f - NU * VR,
        mu * P_D * P_H * P_V * f - tau * VD,
        P_D * P_H * f,
        tau * (HD + QD),
        P_D * f,
        HR + HD,
        VR + VD,
    ]


def solve(x, fitted, population, legs, first_day=0, follow_fit=True, **solver):
    """Daily states over `legs` of (days, multiplier), restarting the solver at each switch."""
    daily, t = [np.asarray(x, dtype=float)], first_day
    arguments = ([float(value) for value in fitted], float(population))
    for days, multiplier in legs:
        if days:
            leg = solve_ivp(
                slope,
                (t, t + days),
                daily[-1],
                t_eval=np.arange(t + 1, t + days + 1),
                args=(*arguments, float(multiplier), follow_fit),
                **(solver or TIGHT),
            )
            daily.extend(leg.y.T)
            t += days
    return np.array(daily)


def error(states, truth):
    """The largest error of any state on any day, as a share of that state's peak."""
    return (np.abs(states - truth) / np.maximum(np.abs(truth).max(axis=0), 1e-9)).max()
