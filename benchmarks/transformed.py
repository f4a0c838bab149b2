"""The user's own `jit(vmap)` and `jit(grad)`, each against the plain call on the same states."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import numpy as np

import jaxthermo as jt
from benchmarks.liquids import random_states
from benchmarks.race import speed_line
from benchmarks.report import Line, duration
from benchmarks.timing import best_seconds, timed

SYSTEMS, EACH = 1000, 100
STATES = SYSTEMS * EACH
STEP = 1e-5  # of a parameter's value, for the check by central differences
AGREEMENT = 1e-9


class Work(NamedTuple):
    name: str
    system: jt.System
    function: Callable[..., jax.Array]
    x: np.ndarray
    T: np.ndarray

    @property
    def parameter(self) -> tuple[str, float]:
        name, value = next(iter(self.system.parameters.items()))
        return name, float(value)


def run() -> list[Line]:
    uniquac, solid = jt.load("ketoprofen-lle"), jt.load("ketoprofen-sle")
    unifac, (x, T) = jt.system(["ethanol", "acetone", "water"], "unifac"), random_states(STATES)
    solvent = np.c_[0 * T, x[:, 1], 1 - x[:, 1]]
    works = [
        Work("UNIQUAC ln gamma", uniquac, jt.ln_gamma, x, T),
        Work("UNIFAC ln gamma", unifac, jt.ln_gamma, x, T),
        Work("bubble pressure", unifac, lambda *state: jt.bubble_pressure(*state).P, x, T),
        Work("surface tension", unifac, lambda *state: jt.surface_tension(*state).sigma, x, T),
        Work("solubility", solid, dissolved, solvent, T),
        Work("liquid flash", uniquac, lambda *state: jt.flash(*state).fraction[..., 0], x, T),
    ]
    return [line(work) for line in (over_states, over_systems, gradient) for work in works]


def dissolved(system: jt.System, x: jax.Array, T: jax.Array) -> jax.Array:
    return jt.solubility(system, "ketoprofen", x, T).x[..., 0]


def over_states(work: Work) -> Line:
    _, system, function, x, T = work
    x_axis, T_axis = x[:SYSTEMS], T[:EACH]
    on_a_grid = jax.vmap(jax.vmap(function, (None, None, 0)), (None, 0, None))
    races = {
        "in a row": (
            partial(function, system, x, T),
            compiled(jax.vmap(function, (None, 0, 0)), system, x, T),
        ),
        "on an x-T grid": (
            partial(function, system, x_axis[:, None], T_axis),
            compiled(on_a_grid, system, x_axis, T_axis),
        ),
    }
    line = slowest(f"`jit(vmap)` over states, {work.name}", races, 2.5, 1.2)
    for plain, mapped in races.values():
        np.testing.assert_array_equal(mapped(), plain())
    return line._replace(detail=f"{line.detail}; the same bits")


def over_systems(work: Work) -> Line:
    (name, value), (_, system, function, x, T) = work.parameter, work
    systems = [
        system.with_parameters({name: value * one}) for one in np.linspace(0.9, 1.1, SYSTEMS)
    ]
    x_each, T_each = x.reshape(SYSTEMS, EACH, -1), T.reshape(SYSTEMS, EACH)
    mapped = compiled(jax.vmap(function), jt.stack(systems), x_each, T_each)
    races = {"": (partial(function, system, x, T), mapped)}
    line = slowest(f"`jit(vmap)` over {SYSTEMS:,} systems, {work.name}", races, 3, 1.5)
    apart = max(
        np.abs(mapped()[one] - function(systems[one], x_each[one], T_each[one])).max()
        / np.abs(mapped()[one]).max()
        for one in (0, SYSTEMS // 3, -1)
    )
    assert apart < AGREEMENT, f"{work.name}: a stack's answers are off by {apart:.0e}"
    return line._replace(detail=f"within {apart:.0e}")


def gradient(work: Work) -> Line:
    """Of the batch's sum, by every parameter."""
    (name, value), (_, system, function, x, T) = work.parameter, work
    forms = {"as it is": function, "with `vmap` inside": jax.vmap(function, (None, 0, 0))}
    races = {
        label: (
            partial(function, system, x, T),
            compiled(jax.grad(lambda *state, form=form: form(*state).sum()), system, x, T),
        )
        for label, form in forms.items()
    }
    line = slowest(f"`jit(grad)`, {work.name}", races, 5, 2.5)
    high, low = (
        np.sum(np.asarray(function(system.with_parameters({name: value * (1 + step)}), x, T)))
        for step in (STEP, -STEP)
    )
    expected = (high - low) / (2 * STEP * value)
    error = max(abs(slopes().parameters[name] / expected - 1) for _, slopes in races.values())
    assert error < 1e-4, f"{work.name}: the gradient is off by {error:.0e}"
    return line._replace(detail=f"{line.detail}; within {error:.0e} of differences")


def compiled(function: Callable[..., Any], *arguments: Any) -> Callable[[], Any]:
    return partial(jax.jit(function), *jax.device_put(arguments))


def slowest(work: str, races: dict[str, tuple[Any, Any]], floor: float, goal: float) -> Line:
    """Each race is of a plain call and a transformed one."""
    cold, seconds = 0.0, {}
    for label, (plain, transformed) in races.items():
        plain()
        cold = max(cold, timed(transformed)[1])
        repeats = 5 if timed(plain)[1] < 0.05 else 1
        seconds[label] = best_seconds(transformed, plain, repeats=repeats)
    ours, plain = max(seconds.values(), key=lambda pair: pair[0] / pair[1])
    line = speed_line(work, "the plain call", ours / STATES, plain / STATES, 1 / floor, 1 / goal)
    detail = ", ".join(f"{own / other:.1f}× {label}" for label, (own, other) in seconds.items())
    return line._replace(cold=duration(cold), detail=detail)
