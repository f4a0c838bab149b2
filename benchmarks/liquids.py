"""The liquid mixtures and states that several benchmarks share."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import yaeos
from fugacio.thermo.activity.models import uniquac

import jaxthermo as jt
from benchmarks.race import Peer, Verdict, by_gibbs_energy, within
from jaxthermo.constants import GAS_CONSTANT

# Ketoprofen, acetone and water, from Table 16 of Espitalier et al. (1995); energies in K.
R = np.array([9.2979, 2.5735, 0.92])
Q = np.array([6.900, 2.336, 1.40])
U = np.array([[0, -1059.12, 673.18], [1404.23, 0, 3744.80], [-125.79, -866.76, 0]]) / GAS_CONSTANT

YAEOS = "yaeos, 1 thread"
_LOOPED_STATES = 50_000  # yaeos takes one state per call, so its time per state needs no more


def random_states(count: int, components: int = 3) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(0)
    return rng.dirichlet(np.ones(components), count), rng.uniform(280, 330, count)


def yaeos_uniquac() -> yaeos.UNIQUAC:
    return yaeos.UNIQUAC(Q, R, bij=-U)


def fugacio_uniquac() -> Callable:
    return uniquac(R, Q, 0 * U, -U)


def yaeos_ln_gamma(
    model: yaeos.core.GeModel, x: np.ndarray, T: np.ndarray, *targets: float
) -> Peer:
    states = list(zip(x[:_LOOPED_STATES], T[:_LOOPED_STATES].tolist(), strict=True))
    return Peer(
        YAEOS, lambda: [model.ln_gamma(*one) for one in states], len(states), within(1e-9), *targets
    )


def yaeos_flash(
    model: yaeos.core.GeModel, system: jt.System, z: np.ndarray, T: float, *targets: float
) -> Peer:
    def judge(ours: Any, theirs: list[dict]) -> Verdict:
        x = np.array([[one["x"], one["y"]] for one in theirs])
        is_single = np.all(x == 1, axis=(1, 2))  # how yaeos reports one liquid
        x[is_single] = z[is_single, None]
        beta = np.array([one["beta"] for one in theirs])
        return by_gibbs_energy(partial(jt.ln_gamma, system, T=T), z, ours, beta, x)

    return Peer(YAEOS, lambda: [model.flash_t(one, T) for one in z], len(z), judge, *targets)
