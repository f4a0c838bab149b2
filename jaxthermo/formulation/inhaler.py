"""The worked example: sweep and fit HFA134a + ethanol."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from jaxthermo.building.system_file import load
from jaxthermo.fitting.fit import fit
from jaxthermo.fitting.result import FitResult
from jaxthermo.measurements.points import Measurements
from jaxthermo.measurements.reading import read_measurements
from jaxthermo.properties.evaluate import evaluate
from jaxthermo.properties.functions import mole_fractions
from jaxthermo.properties.registry import PROPERTIES
from jaxthermo.systems.system import System

SWEPT = ("bubble_pressure", "surface_tension", "viscosity", "density")
STEP_COUNT = len(SWEPT) + 3

W_ETHANOL = np.linspace(0, 1, 1000)
TEMPERATURES = np.linspace(253.15, 323.15, 1000)
BENCH_TEMPERATURE = 293.45


class Swept(NamedTuple):
    values: np.ndarray  # [temperature, composition]
    failures: int
    first_seconds: float  # compilation included
    seconds: float


class InhalerStudy(NamedTuple):
    camm: System
    sweeps: dict[str, Swept]
    measured: dict[str, Measurements]
    fit: FitResult
    camm_residuals: np.ndarray
    curves: dict[str, dict[str, np.ndarray]]  # at the bench temperature, by set and property


def run_inhaler_study(announce: Callable[[str], None]) -> InhalerStudy:
    """`announce` is told of each of the `STEP_COUNT` steps as it begins."""
    announce("Looking up HFA134a and ethanol")
    camm = load("hfa134a-ethanol-johnson")
    x = np.asarray(mole_fractions(camm, np.stack([1 - W_ETHANOL, W_ETHANOL], axis=-1)))
    measured = {
        one.property: one
        for table in ("johnson2018-surface-tension", "johnson2018-density")
        for one in read_measurements(camm, table)
    }

    sweeps = {}
    for name in SWEPT:
        announce(f"Sweeping {len(x) * len(TEMPERATURES):,} states for {name}")
        sweeps[name] = _timed_sweep(name, camm, x)

    announce("Fitting two UNIQUAC energies, from zero, to the measured surface tensions")
    zero, tensions = camm.with_parameters({"activity": 0.0}), measured["surface_tension"]
    result = fit(zero, tensions, free="activity")

    announce("Comparing the parameter sets")
    camm_tensions, *_ = evaluate(PROPERTIES["surface_tension"], camm, tensions.x, tensions.T)
    curves = {
        label: {name: evaluate(PROPERTIES[name], system, x, BENCH_TEMPERATURE)[0] for name in SWEPT}
        for label, system in {"zero": zero, "fitted": result.system, "camm": camm}.items()
    }
    return InhalerStudy(camm, sweeps, measured, result, camm_tensions / tensions.values - 1, curves)


def _timed_sweep(name: str, system: System, x: np.ndarray) -> Swept:
    started = time.perf_counter()
    evaluate(PROPERTIES[name], system, x[0], BENCH_TEMPERATURE)
    compiled = time.perf_counter()
    values, *_, status = evaluate(PROPERTIES[name], system, x, TEMPERATURES[:, None])
    ended = time.perf_counter()
    return Swept(values, int(np.count_nonzero(status)), ended - started, ended - compiled)
