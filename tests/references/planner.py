"""The planner's model in plain SciPy, sharing no code with the package, and SciPy on its grid."""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import fmin_l_bfgs_b

from themis_nb.planner import grid


def equations(a):
    """The right-hand side and start for S, I, R by group, five costs and the two kinds of death."""
    size = np.array([1 - a.local("old_share"), a.local("old_share")])
    wage = np.array([1, a.wage_old])
    gamma, r, nu = 1 / a.infectious_days, a.discount_rate / 365, a.vaccine_rate / 365
    days_left = 365 * np.array([a.working_years_young, a.working_years_old])
    earnings = wage * (-np.expm1(-r * days_left) / r if r else days_left)
    life = 365 * a.value_of_life_wages * np.array([1, a.old_life_weight])
    fatality = np.array([a.local("fatality_young"), a.local("fatality_old")])
    crowding = np.array([a.crowding_young, a.crowding_old])
    iota = np.array([a.local("icu_share_young"), a.local("icu_share_old")])
    beds, p = a.local("icu_beds_per_adult"), a.recovered_locked_share

    def slope(t, y, lockdown):
        s, i, rec = y[:6].reshape(3, 2)
        u, xi = 1 - a.lockdown_effect * lockdown, a.indirect_death_rate * lockdown
        beta = a.transmission_rate * np.exp(-a.caution * i.sum())
        new = beta * s * u * (u * i + a.mixing * (u * i)[::-1])
        phi = gamma * fatality * (1 + crowding * i.sum())
        locked = wage @ (lockdown * (s + i + p * rec))
        indirect = xi * (a.later_indirect_deaths + s + p * rec)
        costs = [
            (1 - a.remote_share) * locked,
            a.scarring * locked,
            (life + earnings) @ (phi * i),
            (a.indirect_life_weight * life + earnings) @ indirect,
            a.icu_penalty * wage.max() * max(0, iota @ i - beds),
        ]
        states = [-new - xi * s, new - gamma * i, (gamma - phi) * i - xi * rec]
        present = np.exp(-(r + nu) * t) * np.array(costs)
        return np.concatenate([*states, present, [phi @ i, xi @ (s + rec)]])

    well = 1 - a.initial_infected - a.initial_recovered - a.initial_dead
    start = np.outer([well, a.initial_infected, a.initial_recovered], size).ravel()
    return slope, np.concatenate([start, np.zeros(7)])


def _exit(a):
    def herd(t, y, lockdown):
        return y[4] + y[5] - a.herd_threshold

    herd.terminal = True
    return herd


def run(pieces, a, end=7300):
    """Follow (last day, lockdown) pieces; returns the five costs, the exit day and all deaths."""
    slope, y = equations(a)
    tight = {"method": "DOP853", "rtol": 1e-10, "atol": 1e-13}
    t, exit_day = 0.0, np.inf
    for until, lockdown in pieces:
        piece = solve_ivp(
            slope, (t, until), y, args=(np.array(lockdown),), events=_exit(a), **tight
        )
        t, y = piece.t[-1], piece.y[:, -1]
        if piece.status == 1:
            exit_day = t
            break
    last = solve_ivp(slope, (t, end), y, args=(np.zeros(2),), **tight).y[:, -1]
    return (last if a.cost_after_exit else y)[6:11], exit_day, last[11:].sum()


def objective(schedule, a):
    """The cost up to the exit of a daily schedule, in one call, as one would first write it."""
    slope, y = equations(a)

    def daily(t, y, _):
        return slope(t, y, schedule[min(int(t), len(schedule) - 1)])

    path = solve_ivp(daily, (0, 7300), y, args=(None,), events=_exit(a), rtol=1e-6, atol=1e-9)
    return path.y[6:11, -1].sum()


def best_at_by_scipy(nodes, values, most, m):
    "A sweep of the paper's grid as its authors made it: SciPy's L-BFGS-B at each node."
    bounds, rows = [(min(0.0001, top), top) for top in most], []
    for node in nodes:
        problem = grid._completed(*node, m), values, most, m
        lockdown, cost, _ = fmin_l_bfgs_b(
            lambda point, problem: grid._node_cost(tuple(point), problem),
            (bounds[0][0], most[1]),
            args=(problem,),
            bounds=bounds,
        )
        rows.append((cost, *lockdown))
    return np.array(rows)
