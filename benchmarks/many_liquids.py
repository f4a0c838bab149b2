"""A liquid flash of eight components by UNIFAC. yaeos looks for two liquids at most."""

from functools import partial

import numpy as np
import yaeos

import jaxthermo as jt
from benchmarks.liquids import yaeos_flash
from benchmarks.race import race
from benchmarks.report import Line

# By subgroup number.
GROUPS = {
    "water": {16: 1},
    "toluene": {9: 5, 11: 1},
    "ethanol": {1: 1, 2: 1, 14: 1},
    "acetone": {1: 1, 18: 1},
    "hexane": {1: 2, 2: 4},
    "ethyl acetate": {1: 1, 2: 1, 21: 1},
    "methanol": {15: 1},
    "1-butanol": {1: 1, 2: 3, 14: 1},
}
FEEDS, SAMPLE = 50_000, 500
T = 298.15


def run() -> list[Line]:
    system = jt.system([{"name": name, "groups": one} for name, one in GROUPS.items()], "unifac")
    z = np.random.default_rng(0).dirichlet([4, 1, 1, 1, 1, 1, 1, 1], FEEDS)
    peer = yaeos_flash(yaeos.UNIFACVLE(list(GROUPS.values())), system, z[:SAMPLE], T, 30, 100)
    ours = partial(jt.flash, system, z, T)
    return race("UNIFAC liquid flash, 8 components", ours, FEEDS, lambda: [peer])
