"""Two NRTL fits to SYNTHETIC data, against SciPy on the same objective and from the same starts."""

from collections.abc import Callable
from math import exp, log
from typing import Any

import numpy as np
from fluids.numerics import UnconvergedError, horner, secant
from phasepy import component, mixture, virialgamma
from phasepy.equilibrium import lle
from scipy.optimize import least_squares
from thermo import NRTL

import jaxthermo as jt
from benchmarks.race import speed_line
from benchmarks.report import Line, duration
from benchmarks.timing import best_seconds, timed
from jaxthermo.constants import GAS_CONSTANT as R
from jaxthermo.fitting.variables import free_variables

ALPHA, FLOOR = 0.3, 20
BOILING_RANGE = 280.0, 400.0
AGREEMENT = 1e-6  # relative, in the sum of squares


def run() -> list[Line]:
    return [*pressures(), *boiling_points(), *tie_lines()]


def nrtl(names: list[str], energies: list[tuple[float, float]]) -> jt.System:
    pairs = [(i, j) for place, i in enumerate(names) for j in names[place + 1 :]]
    entries = [
        {"i": i, "j": j, "ij": ij, "ji": ji, "alpha": ALPHA}
        for (i, j), (ij, ji) in zip(pairs, energies, strict=True)
    ]
    return jt.system(names, {"model": "nrtl", "unit": "J/mol", "pairs": entries})


def ethanol_and_water(conditions: list[float]) -> tuple[jt.System, np.ndarray, np.ndarray]:
    """20 compositions at each condition."""
    first, held = (a.ravel() for a in np.meshgrid(np.linspace(0.02, 0.98, 20), conditions))
    return nrtl(["ethanol", "water"], [(-250, 5200)]), np.c_[first, 1 - first], held


def peer_model(energies: np.ndarray) -> NRTL:
    b = [[0.0, float(energies[0]) / R], [float(energies[1]) / R, 0.0]]
    return NRTL(T=300.0, xs=[0.5, 0.5], tau_bs=b, alpha_cs=[[0.0, ALPHA], [ALPHA, 0.0]])


def pressures() -> list[Line]:
    """Three isotherms with 1 % noise. This is the peer's best case: it has nothing to solve."""
    truth, x, T = ethanol_and_water([303.0, 323.0, 343.0])
    P = np.asarray(jt.bubble_pressure(truth, x, T).P)
    P = P * np.random.default_rng(0).normal(1, 0.01, len(P))
    raoult = (x * np.asarray(jt.pure_property(truth, "vapor_pressure", T))).tolist()
    states = list(zip(T.tolist(), x.tolist(), raoult, P.tolist(), strict=True))

    def residuals(energies: np.ndarray) -> list[float]:
        model, found = peer_model(energies), []
        for T, x, ideal, P in states:
            model = model.to_T_xs(T, x)  # it keeps what depends on T alone
            gammas = model.gammas()
            found.append((gammas[0] * ideal[0] + gammas[1] * ideal[1]) / P - 1)
        return found

    return binary("60 pressures", jt.Measurements("bubble_pressure", P, x=x, T=T), residuals, None)


def boiling_points() -> list[Line]:
    """Three isobars with a noise of 0.1 K. The peer starts each solve at the measured value."""
    truth, x, P = ethanol_and_water([33e3, 66e3, 101e3])
    T = np.asarray(jt.bubble_temperature(truth, x, P).T)
    T = T + np.random.default_rng(0).normal(0, 0.1, len(T))
    # The same vapour pressures, as cheaply as the peer can have them.
    knots = np.linspace(*BOILING_RANGE, 40)
    ln_pure = np.log(np.asarray(jt.pure_property(truth, "vapor_pressure", knots)))
    first, second = np.polyfit(knots / 170 - 2, ln_pure, 15).T.tolist()

    def gap(T: float, model: NRTL, x: list[float], P: float) -> float:
        gammas, t = model.to_T_xs(T, x).gammas(), T / 170 - 2
        partial = (
            x[0] * gammas[0] * exp(horner(first, t)),
            x[1] * gammas[1] * exp(horner(second, t)),
        )
        return log(sum(partial) / P)

    low, high = BOILING_RANGE
    settings = {"low": low, "high": high, "ytol": 1e-12, "require_xtol": False}

    def residuals(energies: np.ndarray) -> list[float]:
        model, states = peer_model(energies), zip(T.tolist(), x.tolist(), P.tolist(), strict=True)
        return [secant(gap, T, args=(model, x, P), **settings) - T for T, x, P in states]

    data = jt.Measurements("bubble_temperature", T, x=x, P=P)
    return binary("60 boiling points", data, residuals, FLOOR)


def binary(
    points: str, data: jt.Measurements, residuals: Callable, floor: float | None
) -> list[Line]:
    """From zero, the peer ends in another minimum."""
    start, work = nrtl(["ethanol", "water"], [(1000, 2000)]), f"Binary NRTL fit to {points}"
    return [race(work, "thermo", start, data, residuals, *one) for one in ((1, None), (16, floor))]


def tie_lines() -> list[Line]:
    """Ten tie lines with a noise of 0.002. The start must split, since the peer needs that."""
    names, T = ["acetone", "toluene", "water"], 298.15
    truth = nrtl(names, [(2000, -1000), (2800, 2600), (11000, 14000)])
    acetone = np.linspace(0.04, 0.4, 10)
    feeds = np.c_[acetone, 0.4 * (1 - acetone), 0.6 * (1 - acetone)]
    ends = np.asarray(jt.flash(truth, feeds, T).x)[:, :2]
    ends = np.abs(ends + np.random.default_rng(0).normal(0, 0.002, ends.shape))
    ends /= ends.sum(axis=-1, keepdims=True)
    # The pure-component constants cancel between two liquids.
    fluids = [component(name, 500.0, 50.0, 0.27, 200.0, 0.3, Ant=[10, 3000, -40]) for name in names]
    fluid = mixture(*fluids[:2])
    fluid.add_component(fluids[2])

    def residuals(energies: np.ndarray) -> np.ndarray:
        g = np.zeros((3, 3))
        g[[0, 1, 0, 2, 1, 2], [1, 0, 2, 0, 2, 1]] = energies / R
        fluid.NRTL(ALPHA * (1 - np.eye(3)), g)
        model = virialgamma(fluid, virialmodel="ideal_gas", actmodel="nrtl")
        found = [lle(*pair, pair.mean(axis=0), T, 1.0, model, K_tol=1e-20)[:2] for pair in ends]
        return (np.array(found) - ends).ravel()

    start = nrtl(names, [(0, 0), (2000, 2000), (9000, 9000)])
    data = jt.Measurements("tie_line", ends, T=T)
    return [race("Fit to 10 tie lines", "phasepy", start, data, residuals, 1, FLOOR)]


def race(
    work: str,
    peer: str,
    start: jt.System,
    data: jt.Measurements,
    residuals: Callable,
    starts: int,
    floor: float | None,
) -> Line:
    """A fit that is over in an instant has no `floor`."""
    variables = free_variables(start, "activity", None, None)
    guesses = variables.values(variables.starts(starts, seed=0))

    def ours() -> Any:
        return jt.fit(start, data, "activity", starts=starts, splits="allow")

    def guarded(energies: np.ndarray) -> Any:
        try:
            return residuals(energies)
        except (UnconvergedError, ArithmeticError, ValueError):
            return np.full(np.size(data.values), 1e3)  # so that the step is taken back

    def theirs() -> float:
        settings = {"method": "lm", "x_scale": variables.scale, "diff_step": 1e-6}
        return min(2 * least_squares(guarded, guess, **settings).cost for guess in guesses)

    result, cold = timed(ours)
    own = np.sum(np.square(*result.residuals.values()))
    assert result.ok
    assert abs(own / theirs() - 1) < AGREEMENT, f"{work}: {own} against {theirs()}"
    warm, peers = best_seconds(ours, theirs, rounds=5, repeats=2)
    title = f"{work}, {starts} start{'s' * (starts > 1)}"
    line = speed_line(title, f"{peer} + SciPy, 1 thread", warm, peers, floor)
    return line._replace(cold=duration(cold), detail=f"sums of squares within {AGREEMENT:.0e}")
