"""PC-SAFT for HFA134a + ethanol, against feos."""

import os
from functools import partial
from typing import Any

import feos
import jax
import numpy as np
import si_units as si

import jaxthermo as jt
from benchmarks.first_call import RETRIES, first_call
from benchmarks.race import Peer, race, within
from benchmarks.report import Line
from tests.support.saft import FeosFluid, bundled

STATES, SAMPLE = 50_000, 4000
TARGETS, FIRST_CALL = (5, 30), 30.0
AGREEMENT = 1e-6
BATCH = f"feos, batch call, {feos.get_num_threads()} threads"

rng = np.random.default_rng(0)
first, T, P = (rng.uniform(*limits, STATES) for limits in ((0.01, 0.99), (260, 330), (1e5, 6e5)))
x = np.c_[first, 1 - first]
guessed = np.c_[T, first, np.full(STATES, 4e5)][:SAMPLE]  # feos needs a pressure to start from


def run() -> list[Line]:
    system = jt.load("hfa134a-ethanol-pc-saft")
    k = system.parameters["eos.k.HFA134a.ethanol"]
    fluid = FeosFluid([bundled(name) for name in system.components], {(0, 1): {"k": k}})
    equation = fluid.equation(298.15)
    lines = [*bubbles(system, equation), *gradients(system), *flashes(system, equation)]
    calls = {"bubble_pressure": (x[0], T[0]), "flash": (x[0], T[0], P[0])}
    for name, arguments in calls.items():
        seconds = uncached(system, name, arguments)
        for _ in range(RETRIES):
            if seconds > FIRST_CALL:
                seconds = min(seconds, uncached(system, name, arguments))
        work = f"PC-SAFT, first call of `{name}`"
        lines.append(Line(work, f"{seconds:.0f} s", f"{FIRST_CALL:g} s", seconds <= FIRST_CALL))
    return lines


def uncached(system: jt.System, name: str, arguments: tuple[Any, ...]) -> float:
    os.environ["JAXTHERMO_CACHE"] = "off"
    return first_call(system, name, arguments)


def bubbles(system: jt.System, equation: Any) -> list[Line]:
    def theirs() -> np.ndarray:
        return np.log(_spread(*feos.Property.bubble_point_pressure(equation, guessed)))

    agree = within(AGREEMENT, lambda ours: np.log(ours.P), may_fail=True)
    peers = [Peer(BATCH, theirs, SAMPLE, agree, *TARGETS)]
    ours = partial(jt.bubble_pressure, system, x, T)
    return race("PC-SAFT bubble pressure, 5e4 states", ours, STATES, lambda: peers)


def gradients(system: jt.System) -> list[Line]:
    """Each state's own, by the pair's k and by all that either compound has."""
    keys = ("m", "sigma", "epsilon_k", "dipole", "kappa_ab", "epsilon_k_ab")
    own = [(key, i) for i in (0, 1) for key in keys]
    values = [system.parameters.get(f"eos.{key}.{system.components[i]}") for key, i in own]
    names = [f"eos.{key}.{system.components[i]}" for key, i in own] + ["eos.k.HFA134a.ethanol"]
    labels = [f"{key.replace('dipole', 'mu')}{i + 1}" for key, i in own] + ["k_ij"]
    values.append(system.parameters[names[-1]])
    free = [place for place, value in enumerate(values) if value is not None]
    # feos's row has each compound's numbers of sites after its other parameters.
    row = [one or 0.0 for one in (*values[:6], 0, 0, *values[6:12], 1, 1, values[12])]
    start, rows = np.array([values[place] for place in free]), np.tile(row, (SAMPLE, 1))

    def pressure(vector: jax.Array, x: jax.Array, T: jax.Array) -> jax.Array:
        changed = system.with_parameters({names[i]: vector[n] for n, i in enumerate(free)})
        return jt.bubble_pressure(changed, x, T).P

    def scaled(P: Any, slopes: Any) -> np.ndarray:
        return np.c_[np.log(P), np.asarray(slopes) * start / np.asarray(P)[:, None]]

    def theirs() -> np.ndarray:
        P, slopes, is_found = feos.Property.bubble_point_pressure_derivatives(
            feos.EquationOfStateAD.PcSaftFull, [labels[i] for i in free], rows, guessed
        )
        return scaled(_spread(P, is_found), _spread(slopes, is_found))

    mapped = jax.jit(jax.vmap(jax.value_and_grad(pressure), (None, 0, 0)))
    agree = within(AGREEMENT, lambda ours: scaled(*ours), may_fail=True)
    peers = [Peer(BATCH, theirs, SAMPLE, agree, *TARGETS)]
    work = f"The same, with each state's gradient by {len(free)} parameters"
    return race(work, partial(mapped, start, x, T), STATES, lambda: peers)


def flashes(system: jt.System, equation: Any) -> list[Line]:
    def span(ours: Any) -> np.ndarray:
        fractions = np.where(np.asarray(ours.fraction) > 0, np.asarray(ours.x)[..., 0], np.nan)
        return np.c_[np.nanmin(fractions, axis=1), np.nanmax(fractions, axis=1)]

    def looped() -> np.ndarray:
        ends = np.full((SAMPLE // 4, 2), np.nan)
        for i in range(len(ends)):
            try:
                found = feos.PhaseEquilibrium.tp_flash(
                    equation, T[i] * si.KELVIN, P[i] * si.PASCAL, x[i] * si.MOL
                )
                ends[i] = sorted(one.molefracs[0] for one in (found.liquid, found.vapor))
            except RuntimeError as error:
                ends[i] = first[i] if "No phase split" in str(error) else np.nan
        return ends

    agree = within(AGREEMENT, span, may_fail=True)
    peers = [Peer("feos, 1 thread", looped, SAMPLE // 4, agree, *TARGETS)]
    ours = partial(jt.flash, system, x, T, P)
    return race("PC-SAFT flash, 5e4 binary feeds", ours, STATES, lambda: peers)


def _spread(values: np.ndarray, is_found: np.ndarray) -> np.ndarray:
    """With NaN for each state that feos left out, or gave up on."""
    every = np.full((len(is_found), *values.shape[1:]), np.nan)
    every[is_found] = values[is_found] if len(values) == len(is_found) else values
    return every
