"""The gradient of a batch's sum with respect to the whole system, against the sum alone."""

from collections.abc import Callable

import jax
import numpy as np

import jaxthermo as jt
from benchmarks.liquids import random_states
from benchmarks.race import speed_line
from benchmarks.report import Line, duration
from benchmarks.timing import best_seconds, timed

STATES = 100_000
STEP = 1e-5  # of a parameter's value, for the check by central differences


def run() -> list[Line]:
    uniquac, unifac = (
        jt.load("ketoprofen-lle"),
        jt.system(["ethanol", "acetone", "water"], "unifac"),
    )
    return [
        compare("UNIQUAC ln gamma", uniquac, jt.ln_gamma),
        compare("UNIFAC ln gamma", unifac, jt.ln_gamma),
        compare("bubble pressure", unifac, lambda *state: jt.bubble_pressure(*state).P),
        compare("surface tension", unifac, lambda *state: jt.surface_tension(*state).sigma),
        compare("liquid-liquid flash", uniquac, lambda *state: jt.flash(*state).fraction[:, 0]),
    ]


def compare(work: str, system: jt.System, function: Callable[..., jax.Array]) -> Line:
    def total(system: jt.System, x: jax.Array, T: jax.Array) -> jax.Array:
        return function(system, x, T).sum()

    states = jax.device_put(random_states(STATES))
    value, gradient = jax.jit(total), jax.jit(jax.grad(total))
    slopes, cold = timed(lambda: gradient(system, *states))
    name, start = next(iter(system.parameters.items()))
    high, low = (
        value(system.with_parameters({name: start * (1 + step)}), *states) for step in (STEP, -STEP)
    )
    error = np.abs((high - low) / (2 * STEP * start) / slopes.parameters[name] - 1)
    assert error < 1e-4, f"{work}: the gradient is off by {error:.0e}"

    both, alone, plain = best_seconds(
        lambda: gradient(system, *states),
        lambda: value(system, *states),
        lambda: function(system, *states),
        rounds=3,
        repeats=1,
    )
    against = "the value, both under `jit`"
    line = speed_line(f"Gradient, {work}", against, both / STATES, alone / STATES, 1 / 4, 1 / 2)
    detail = f"{both / plain:.1f}× a plain call; within {error:.0e} of differences"
    return line._replace(cold=duration(cold), detail=detail)
