"""Ibuprofen in ethanol + water by Dortmund UNIFAC 2.0. Both sides test the liquid's stability."""

from typing import Any

import numpy as np

import jaxthermo as jt
from benchmarks.race import Peer, race, within
from benchmarks.report import Line
from tests.support import solvents

STATES, SAMPLE = 100_000, 150
SOLVENTS = ("ethanol", "water")


def run() -> list[Line]:
    system = jt.system([solvents.IBUPROFEN, *SOLVENTS], "unifac-dortmund-2.0")
    rng = np.random.default_rng(0)
    share, T = rng.uniform(0, 1, STATES), rng.uniform(273, 313, STATES)
    w = np.c_[0 * share, share, 1 - share]
    x = np.asarray(jt.mole_fractions(system, w))

    def theirs() -> list[tuple[float, bool]]:
        found = (solvents.Peer(SOLVENTS, T[i]).saturated(w[i, 1:]) for i in range(SAMPLE))
        return [(np.log(dissolved), is_stable) for dissolved, is_stable in found]

    def comparable(ours: Any) -> np.ndarray:
        solute = np.asarray(jt.mass_fractions(system, ours.x))[:, 0]
        return np.c_[np.log(solute / (1 - solute)), ours.stable]

    peer = Peer("thermo + SciPy, 1 thread", theirs, SAMPLE, within(1e-8, comparable), 200, 2000)
    work = "Solubility, UNIFAC, 1e5 states"
    return race(work, lambda: jt.solubility(system, "ibuprofen", x, T), STATES, lambda: [peer], 4)
