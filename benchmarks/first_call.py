"""The first call of each property of a ternary, with nothing traced, compiled or kept on disk."""

import statistics
import warnings
from functools import partial
from typing import Any

import jax

import jaxthermo as jt
from benchmarks.report import Line
from benchmarks.timing import timed
from tests.support.fluids import random_fluid

FLOOR, GOAL = 15.0, 3.0  # s
X, T, P = [0.2, 0.3, 0.5], 300.0, 1e5

OF_BOTH = {
    **dict.fromkeys(("bubble_pressure", "dew_pressure"), (X, T)),
    **dict.fromkeys(("bubble_temperature", "dew_temperature"), (X, P)),
    "flash": (X, T, P),
}
OF_A_LIQUID = OF_BOTH | {
    **dict.fromkeys(("ln_gamma", "excess_gibbs", "excess_enthalpy", "density"), (X, T)),
    **dict.fromkeys(("viscosity", "surface_tension", "stability"), (X, T)),
    "spinodal": (X, X[::-1], T),
    "plait_point": (T,),
    "solubility": ("water", [0.5, 0.5, 0.0], 250.0),
    "saturation_temperature": ("water", X),
}
OF_A_FLUID = OF_BOTH | {
    **dict.fromkeys(("ln_phi", "density", "residual_properties", "stability"), (X, T, P)),
    **dict.fromkeys(("cloud_pressure", "three_phase_pressure"), (X, T)),
}


def run() -> list[Line]:
    warnings.simplefilter("ignore", jt.ModelWarning)  # whether these states have answers
    liquid = jt.system(["ethanol", "acetone", "water"], "unifac")
    return [
        slowest("UNIFAC", liquid, OF_A_LIQUID),
        slowest("Peng-Robinson", random_fluid("vdw2", 3, 0).system(), OF_A_FLUID),
        slowest("Wong-Sandler", random_fluid("wong-sandler-1995", 3, 0).system(), OF_A_FLUID),
    ]


def slowest(model: str, system: jt.System, calls: dict[str, tuple[Any, ...]]) -> Line:
    seconds = {}
    for name, arguments in calls.items():
        jax.clear_caches()
        seconds[name] = timed(partial(getattr(jt, name), system, *arguments))[1]
    worst = max(seconds, key=seconds.__getitem__)
    return Line(
        f"First call, slowest of {len(calls)} properties, {model}",
        f"{seconds[worst]:.1f} s",
        f"{FLOOR:g} s",
        seconds[worst] <= FLOOR,
        f"`{worst}`; the median is {statistics.median(seconds.values()):.1f} s",
        goal=f"{GOAL:g} s",
        numbers={"model": model, "seconds": seconds},
    )
