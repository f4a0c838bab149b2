"""The Sprow-Prausnitz surface layer of ethanol + acetone + water, by UNIFAC."""

import numpy as np
from scipy.optimize import fsolve

import jaxthermo as jt
from benchmarks.liquids import random_states
from benchmarks.race import Peer, race, within
from benchmarks.report import Line
from jaxthermo.constants import GAS_CONSTANT
from jaxthermo.systems.system import mixture_of
from tests.support.peers import thermo_model

STATES, SAMPLE = 100_000, 500
NAMES = ["ethanol", "acetone", "water"]


def run() -> list[Line]:
    system, (x, T) = jt.system(NAMES, "unifac"), random_states(STATES)

    def peers() -> list[Peer]:
        """The pure liquids' tensions and areas are handed to it. It solves from one start."""
        mixture, model = mixture_of(system), thermo_model(NAMES, {"model": "unifac"})
        layer = mixture.surface_tension
        volumes = mixture.pure.molar_mass / jt.pure_property(system, "density", T[:SAMPLE])
        formula = 1.021e8 * layer.critical_volume ** (6 / 15) * volumes ** (4 / 15)
        areas = np.where(layer.fixed_area > 0, layer.fixed_area, formula)
        tensions = np.asarray(jt.pure_property(system, "surface_tension", T[:SAMPLE]))

        def solve(x: np.ndarray, T: float, pure: np.ndarray, area: np.ndarray) -> float:
            bulk, weight = model.to_T_xs(T, x.tolist()), area / (GAS_CONSTANT * T)
            potential = np.log(x * bulk.gammas()) - weight * pure

            def residual(unknowns: np.ndarray) -> list[float]:
                amounts = np.exp(unknowns[:-1])
                gammas = bulk.to_T_xs(T, (amounts / amounts.sum()).tolist()).gammas()
                balance = unknowns[:-1] + np.log(gammas) - potential - weight * unknowns[-1] / 100
                return [*balance, amounts.sum() - 1]

            root, _, outcome, _ = fsolve(residual, [*np.log(x), 100 * x @ pure], full_output=True)
            return root[-1] / 100 if outcome == 1 else np.nan

        states = list(zip(x, T.tolist(), tensions, areas, strict=False))
        agree = within(1e-8, lambda ours: ours.sigma, may_fail=True)
        name = "thermo + SciPy, 1 thread"
        return [Peer(name, lambda: [solve(*one) for one in states], SAMPLE, agree, 200, 2000)]

    work = "Surface tension, UNIFAC, 1e5 states"
    return race(work, lambda: jt.surface_tension(system, x, T), STATES, peers)
