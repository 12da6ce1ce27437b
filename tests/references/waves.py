"""The waves model as a plain NumPy loop over days. Parameters may be numbers or arrays of draws."""

import numpy as np


def novelty(days):
    """For days from 1 January 2020: 16 June is day 167, and 16 July day 197."""
    return np.clip((197 - np.arange(days)) / 30, 0, 1)


def passed_on(stages, fatal):
    flows = [fatal, *(stage * 4 / 22 for stage in stages)]
    return [stage + flows[k] - flows[k + 1] for k, stage in enumerate(stages)]


def what_if(infections, fatality, x, people, planned, own, b, kappa, immunity, undercount):
    """Daily true deaths by infection, index and caution. `planned` is NaN where no clause is."""
    days, w = len(x), novelty(len(x))
    P = most = 0 * immunity
    for i in infections:
        P = P + i - P / immunity
        most = np.maximum(most, P)
    scale = np.minimum(undercount, 0.75 * people / most)
    E = I = P = E2 = I2 = P2 = z = 0 * scale
    dying, dying2, gaps, out = [0.0] * 4, [z] * 4, [], []
    for t in range(days):
        i, deadly = scale * infections[t], fatality[t] * undercount / scale
        phi = np.log(1 + dying[3] * 4 / 22 / people * 1e6 / 2)
        phi2 = np.log(1 + dying2[3] * 4 / 22 / undercount / people * 1e6 / 2)
        x2 = (
            np.clip(x[t] + 0.08 * (phi2 - phi), 0, 1)
            if np.isnan(planned[t])
            else planned[t] + 0 * z
        )
        gaps = [*gaps[-6:], x2 - x[t]]
        effect = b * (1 + 0.6 * w[t])
        e = -effect * sum(gaps) / 7 + own[max(t - 6, 0) : t + 1].sum() / 7
        z = z + e / 5.5 - z / 180
        i2 = i
        if t >= 2:  # nobody is infectious before
            m = np.minimum(i / 2, people / 1e6)
            R = (i - m) / ((1 - P / people) * I / 2.5)
            room = np.log(1.5 / R) - effect * x[max(t - 6, 0) : t + 1].sum() / 7 - kappa * phi
            h = (E + I) / (E + I + people / 2000)
            L = np.maximum(room, 0) * (1 - h) * (1 - np.exp(-np.maximum(z, 0))) ** 2
            spread = R * np.exp(e - kappa * (phi2 - phi) + L) * (1 - P2 / people) * I2 / 2.5
            i2 = np.minimum(m + spread, people - P2)
        E, I, P = E + i - E / 3, I + E / 3 - I / 2.5, P + i - P / immunity
        E2, I2, P2 = E2 + i2 - E2 / 3, I2 + E2 / 3 - I2 / 2.5, P2 + i2 - P2 / immunity
        dying, dying2 = (
            passed_on(dying, fatality[t] * infections[t]),
            passed_on(dying2, deadly * i2),
        )
        out.append((deadly * i2, x2, phi2))
    return np.moveaxis(np.array(out), 1, 0)


def cost(prices, deaths, x, phi, w):
    g = 4 + 7.5 * w
    jobs = prices["unemployment_cost"] * prices["labour_force"] * prices["unemployment_slope"] / 100
    mood = prices["depression_cost"] * prices["depression_rise"] * prices["adults"]
    return (
        1.02 * deaths * prices["years_lost_per_death"] * prices["value_of_life_year"]
        + prices["gdp"] * (g * x + 0.7 * phi) / 100 / 365
        + jobs * 0.78 * x * g / 11.5 / 365
        + mood * x / 0.7 / 365
    ).sum()
