"""The liquid-liquid flash, stability test included: ketoprofen + acetone + water at 293.15 K."""

from functools import partial
from typing import Any

import numpy as np
from fugacio.thermo.lle import flash_lle

import jaxthermo as jt
from benchmarks.liquids import fugacio_uniquac, yaeos_flash, yaeos_uniquac
from benchmarks.race import FUGACIO, FUGACIO_TARGETS, Peer, Verdict, by_gibbs_energy, mapped, race
from benchmarks.report import Line

FEEDS, SAMPLE = 100_000, 5000
T = 293.15


def run() -> list[Line]:
    system, z = jt.load("ketoprofen-lle"), np.random.default_rng(0).dirichlet([0.4, 2, 5], FEEDS)
    feeds = z[:SAMPLE]

    def judge_fugacio(ours: Any, theirs: Any) -> Verdict:
        ln_gamma, x = partial(jt.ln_gamma, system, T=T), np.stack([theirs.x_i, theirs.x_ii], axis=1)
        return by_gibbs_energy(ln_gamma, feeds, ours, np.array(theirs.psi), x)

    def peers() -> list[Peer]:
        fugacio = mapped(partial(flash_lle, fugacio_uniquac(), T), feeds)
        return [
            yaeos_flash(yaeos_uniquac(), system, feeds, T, 100, 200),
            Peer(FUGACIO, fugacio, SAMPLE, judge_fugacio, *FUGACIO_TARGETS),
        ]

    return race(
        "Liquid-liquid flash, 1e5 ternary feeds", lambda: jt.flash(system, z, T), FEEDS, peers
    )
