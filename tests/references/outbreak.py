"""The outbreak model in plain NumPy: one run, in people, with the C library's exp and log."""

import numpy as np


class Delay:
    def __init__(self, stages, days):
        self.values, self.days = [0.0] * stages, days

    def __call__(self, value):
        for at, old in enumerate(self.values):
            value = self.values[at] = old + (value - old) / (1 + self.days / len(self.values))
        return value


def simulate(setting, rule):
    """At central values and the default constants, from the first import to day 1,094."""
    figure, (h, f, sigma, _) = setting.pathogen.figure, setting.risks[0]
    people, C = setting.population * setting.shares, setting.contacts
    N, Tg, Ta = setting.population, figure("generation_days"), figure("admission_days")
    beta = figure("r0") / max(np.linalg.eigvals(sigma[:, None] * C.sum(axis=0)).real)
    end = {"half": 0.4 / 0.003, "full": 0.8 / 0.003}.get(rule.end)
    end = rule.end if end is None else min(figure("vaccine_day") + end, 730)
    infectious, acted, reported = Delay(3, Tg - 1), Delay(1, 3), Delay(2, 7)
    admitted, doomed, dead = Delay(3, Ta), Delay(3, Ta), Delay(1, figure("death_days") - Ta)
    S, (W, P, i, J, dosed) = people.copy(), np.zeros((5, 5))
    H = X = z = phi = extras = peak = so_far = lead = 0
    tight = rule.trigger is None or rule.start == "high"
    day, review = None, 28 if tight else 7
    while day != 1095:
        level = closed = 0
        if day is not None and day < end:
            if rule.trigger and day >= review and tight != (z >= rule.trigger / (1 + tight)):
                tight, review = not tight, day + 28
            level, closed = (rule.high, rule.schools) if tight else (rule.low, 0)
        y, w = 0.16 * max(level - 1, 0) * 6 / 7, np.clip((80 - X) / 20, 0, 1)
        X += y + closed / 7
        e = acted(
            (level >= 1) * 0.57 * min(Tg / 5.5, 2) + setting.policy_effect * (1 + 0.6 * w) * y
        )
        met = (C.sum(axis=0) - 0.75 * closed * C[1]) @ (infectious(i) / people)
        p = 1 - np.exp(-sigma * (beta * np.exp(-e - 0.15 * phi) * met + 1e-6))
        i, j = p * (S + W), p * S
        S, W, P, J = S - j, W - p * W + P / 540, P + i - f * j - P / 540, J + j
        if day is not None and day >= figure("vaccine_day"):
            before, doses = 0.9 * dosed / people, 0.003 * N
            for g in sorted(range(5), key=lambda g: (round(f[g], 12), g), reverse=True):
                given = min(doses, 0.8 * people[g] - dosed[g])
                dosed[g], doses = dosed[g] + given, doses - given
            u = (0.9 * dosed / people - before) / (1 - before)
            S, W, P = S - u * S, W + u * (0.4 * S - 0.6 * W), P + 0.6 * u * (S + W)
        A, F = admitted(h @ j), doomed(f @ j)
        H = H * (1 - 1 / figure("stay_days")) + A
        extra = max(1 - 0.25 * setting.all_beds / H, 0) * min(F, A - F)
        phi, z = np.log(1 + dead(F + extra) * 1e6 / N / 2), reported(A) * 7e5 / N
        extras, peak, so_far = extras + extra, max(peak, H), so_far + A
        if day is not None:
            day += 1
        elif (lead := lead + 1) == 120 or so_far >= max(20e-6 * N, 1):
            day = 0
    return {"infections": J.sum(), "deaths": f @ J + extras, "peak_beds": peak}
