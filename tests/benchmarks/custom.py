"""A user's model of six compartments, against the same by hand and against two JAX solvers.

Each keeps every state on every day, and gets the fewest steps at which it errs no more than ours.
The JAX rows need the group `peers`.
"""

from importlib.util import find_spec
from typing import NamedTuple

import numpy as np
from scipy.integrate import solve_ivp

from tests.benchmarks.harness import Row, side_by_side
from themis_nb import Compartments
from themis_nb.engine.compile import inlined
from themis_nb.engine.integrate import Model, integrate

PEOPLE, DAYS, BETAS = 5e7, 365, np.linspace(0.35, 0.9, 1024)
FIRST, CHECKED = np.array([PEOPLE - 20, 0, 20, 0, 0, 0]), slice(None, None, 93)
FLOWS = {"S -> E": "beta * contact * I / N", "E -> I": "1 / 2.5", "I -> H": "0.02 / 3.5"}
FLOWS |= {"I -> R": "0.98 / 3.5", "H -> D": "0.12 / 8", "H -> R": "0.88 / 8"}
State = NamedTuple("State", [(name, float) for name in "SEIHRD"])


class One(NamedTuple):
    value: float


@inlined
def changes(x, beta):
    new, ill, out, left = beta * (1 / PEOPLE) * x[0] * x[2], 0.4 * x[1], x[2] * (1 / 3.5), x[3] / 8
    return -new, new - ill, ill - out, 0.02 * out - left, 0.98 * out + 0.88 * left, 0.12 * left


@inlined
def slope(x, p, u, c):
    return State(*changes(x, p.value * u.value))


@inlined
def pace(x, p, u, c):
    return max(p.value * u.value, 0.4)


BY_HAND = Model(state=State, rates=One, inputs=One, slope=slope, pace=pace)


def by_hand(refine):
    given = FIRST, BETAS[:, None], np.ones(DAYS)
    return lambda: integrate(BY_HAND, *given, record=State._fields, refine=refine).daily


def batched(one):
    import jax

    solve = jax.jit(jax.vmap(one))
    return lambda: np.asarray(solve(BETAS))


def by_diffrax(rtol):
    import diffrax as dx
    import jax.numpy as jnp

    term = dx.ODETerm(lambda t, x, beta: jnp.stack(changes(x, beta)))
    how = {"saveat": dx.SaveAt(ts=jnp.arange(DAYS + 1.0))}
    how["stepsize_controller"] = dx.PIDController(rtol, 10 * rtol)
    return batched(lambda b: dx.diffeqsolve(term, dx.Tsit5(), 0, DAYS, None, FIRST, b, **how).ys)


def by_scan(steps):
    import jax
    import jax.numpy as jnp

    def one(beta, h=1 / steps):
        def moved(x, size, k):
            return tuple(a + size * b for a, b in zip(x, k, strict=True))

        def day(x, _):
            before = jnp.stack(x)
            for _ in range(steps):
                k1 = changes(x, beta)
                k2 = changes(moved(x, h / 2, k1), beta)
                k3 = changes(moved(x, h / 2, k2), beta)
                k4 = changes(moved(x, h, k3), beta)
                x = moved(x, h / 6, moved(moved(moved(k1, 2, k2), 2, k3), 1, k4))
            return x, before

        return jax.lax.scan(day, tuple(jnp.asarray(FIRST)), length=DAYS + 1)[1]

    return batched(one)


def run():
    def tight(beta):
        how = {"t_eval": np.arange(DAYS + 1), "rtol": 1e-12, "atol": 1e-9}
        return solve_ivp(lambda t, x: changes(x, beta), (0, DAYS), FIRST, "DOP853", **how).y.T

    def error(work):
        return (np.abs(work()[CHECKED] - true).max(axis=1) / true.max(axis=1)).max()

    model = Compartments(flows=FLOWS, start={"I": 20}, parameters={"beta": 0.6})
    values, true = (
        {**model.people(PEOPLE), "beta": BETAS[:, None]},
        np.array([*map(tight, BETAS[CHECKED])]),
    )

    def ours():
        return model.solver.solve(values, np.ones((1, DAYS)), State._fields)[..., 0]

    peers = [("the same by hand, on the engine", by_hand, np.arange(2, 20, 0.5), 1 / 1.5)]
    if find_spec("diffrax"):
        import jax

        jax.config.update("jax_enable_x64", True)
        peers += [
            ("diffrax's Tsit5, jit and vmap", by_diffrax, [1e-5, 1e-6, 3e-7, 1e-7, 3e-8, 1e-8], 15)
        ]
        peers += [("RK4 in a JAX scan", by_scan, range(3, 12), 1)]
    rows, allowed = [], error(ours)
    for name, make, efforts, target in peers:
        theirs = next(work for work in map(make, efforts) if error(work) <= allowed)
        times = np.array(side_by_side([ours, theirs], 7)) / len(BETAS)
        job = f"A year of your own model, batched (error {allowed:.1e})"
        rows.append(Row(job, f"{name} (error {error(theirs):.1e})", *times, target))
    return rows
