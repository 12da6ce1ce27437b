"""The SEIRS model, its QALYs and its costs in plain SciPy, a day at a time as the equations go."""

import numpy as np
from scipy.integrate import odeint

AGES = [25, 30, 35, 40, 45, 50, 65, 70, 75, 80, 85]
YEARS = [54.8, 50.1, 45.5, 40.8, 36.2, 31.8, 19.6, 15.9, 12.5, 9.4, 6.9]
BANDS = {1: [78, 10, 4, 8], 2: [63, 15, 9, 13], 3: [48, 20, 14, 18]}
ILL = ["E", "A", "Y", "H_1", "H_2", "H_3", "P_1", "P_2", "P_3"]


def trajectory(state, x, stages, **tolerances):
    """Days 0 to T of S, E, A, Y, H×3, P×3, R, D, infections, admissions, by (k, days, β)."""
    N = state.population
    mu, nu = (state.figures[f"{k}_per_year"] / N / 365 for k in ("births", "deaths"))
    sigma, p_s, g_s, admit, xi = (x[k] for k in ("sigma", "p_s", "gamma_s", "lambda_h", "xi"))
    g_a = 1 / (1 / g_s - x["days_shorter"])
    l1, l2, l3 = x["lambda1"], x["lambda2"], 1 - x["lambda1"] - x["lambda2"]
    out1, out2, out3 = (1 / x[f"los{i}"] for i in (1, 2, 3))
    phi1, phi2, phi3 = (x[f"phi{i}"] for i in (1, 2, 3))
    th1, th2, th3 = (1 / max(1 / g_s - x[f"los{i}"], 1) for i in (1, 2, 3))

    def slope(y, _, beta):
        S, E, A, Y, H1, H2, H3, P1, P2, P3, R, *_ = y.tolist()
        H = H1 + H2 + H3
        I = A + Y + H + P1 + P2 + P3
        M = S + E + I + R
        n, admitted = beta * S * I / M, admit * (A + Y)
        return [
            -n + xi * R + mu * (M - H) - nu * S,
            n - (sigma + nu) * E,
            (1 - p_s) * sigma * E - (admit + g_a + nu) * A,
            p_s * sigma * E - (admit + g_s + nu) * Y,
            l1 * admitted - (out1 + phi1) * H1,
            l2 * admitted - (out2 + phi2) * H2,
            l3 * admitted - (out3 + phi3) * H3,
            out1 * H1 - (th1 + nu) * P1,
            out2 * H2 - (th2 + nu) * P2,
            out3 * H3 - (th3 + nu) * P3,
            g_a * A + g_s * Y + th1 * P1 + th2 * P2 + th3 * P3 - (xi + nu) * R,
            phi1 * H1 + phi2 * H2 + phi3 * H3,
            sigma * E,
            admitted,
        ]

    rows = [np.array([N - x["e0"], x["e0"], *[0.0] * 12])]
    for _, days, beta in stages:
        rows.extend(odeint(slope, rows[-1], np.arange(days + 1), (float(beta),), **tolerances)[1:])
    return np.array(rows)


def outcomes(state, x, stages, recover=True, daily_expansion=False, capacity=1.0, **tolerances):
    """Per 100,000 people."""
    X = trajectory(state, x, stages, **tolerances)
    days, H, living = np.arange(1, len(X)), X[1:, 4:7], X[1:, :11]
    q = np.array([1, *(x[f"quality_{name}"] for name in ILL), 1])
    ahead = (1 - np.exp(-0.03 * np.interp(x["age"], AGES, YEARS))) / 0.03
    at_end = living[-1].sum() if recover else living[-1] @ q
    w = x["income"] / 365 * state.figures["employed_persons"] / state.population
    bands = [x[f"band_size_{j}"] * x[f"band_loss_{j}"] for j in (1, 2, 3, 4)]
    loss = {k: np.dot(p, bands) / 100 for k, p in BANDS.items()}
    loss[0] = 0.5 * state.frames[0].within_1_mile
    by_day = np.concatenate([[loss[k]] * n for k, n, _ in stages])
    beds = [
        max(0, x["inpatient_beds"] - x["icu_beds"]),
        x["icu_beds"],
        state.figures["ventilators"],
    ]
    short = np.maximum(H - capacity * np.array(beds), 0)
    added = short.sum(axis=0) if daily_expansion else short.max(axis=0)
    home = x["quarantined_at_home"]
    price = home * x["home_day"] + (1 - home) * x["facility_day"]
    totals = {
        "qaly": (living[:-1] @ q).sum() / 365 + ahead * at_end,
        "hospital_use": (H @ [x[f"bed_day_{i}"] for i in (1, 2, 3)]).sum(),
        "expansion": added @ [x[f"new_bed_{i}"] for i in (1, 2, 3)],
        "lost_income": w * by_day @ living.sum(axis=1),
        "death_income": w * np.diff(X[:, 11]) @ np.maximum(0, 365 * (65 - x["age"]) - days + 1),
        "quarantine": 0.5 * X[-1, 12] * (5 * (1 - x["p_s"]) + 10 * x["p_s"]) * price,
        "infections": X[-1, 12],
        "admissions": X[-1, 13],
        "deaths": X[-1, 11],
    }
    return {name: 1e5 * total / state.population for name, total in totals.items()}
