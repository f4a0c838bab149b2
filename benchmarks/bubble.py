"""Peng-Robinson bubble pressures."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from fugacio.thermo.equilibrium import bubble_pressure_eos

import jaxthermo as jt
from benchmarks import fluids
from benchmarks.fluids import AGREEMENT, SAMPLE, STATES, THERMOPACK, T, thermopack, x
from benchmarks.race import FUGACIO, FUGACIO_TARGETS, Peer, Verdict, mapped, race, within
from benchmarks.report import Line


def run() -> list[Line]:
    system, (equation, data) = fluids.system(), fluids.fugacio_arguments()
    agree = within(AGREEMENT, lambda ours: np.c_[np.log(ours.P), ours.y], may_fail=True)

    def looped() -> list[tuple[float, np.ndarray]]:
        return [thermopack.bubble_pressure(T[i], x[i]) for i in range(SAMPLE)]

    def judge_looped(ours: Any, theirs: list[tuple[float, np.ndarray]]) -> Verdict:
        return agree(ours, [[np.log(P), *y] for P, y in theirs])

    def fugacio(T: jax.Array, x: jax.Array) -> jax.Array:
        P, y = bubble_pressure_eos(equation, T, x, **data)
        return jnp.append(jnp.log(P), y)

    def peers() -> list[Peer]:
        return [
            Peer(THERMOPACK, looped, SAMPLE, judge_looped, 25, 100),
            Peer(FUGACIO, mapped(fugacio, T[:SAMPLE], x[:SAMPLE]), SAMPLE, agree, *FUGACIO_TARGETS),
        ]

    work = "Peng-Robinson bubble pressure, 1e5 states"
    return race(work, lambda: jt.bubble_pressure(system, x, T), STATES, peers, rounds=10)
