"""PC-SAFT's flash against a convex hull of feos's energies, and its boundaries against that."""

import itertools
import warnings
from collections import Counter
from types import SimpleNamespace

import numpy as np

import jaxthermo as jt
from benchmarks.hull import boundaries_line, campaign
from benchmarks.report import Line
from tests.support.boundaries import judge_boundaries
from tests.support.hull import random_saft_landscape
from tests.support.saft import FeosFluid, bundled, random_pairs, widened

SYSTEMS, FLOOR = 50, 0.999
_GASES, _LIQUIDS = ("CO2", "propane", "HFA152a"), ("ethanol", "water", "glycerol")


def run() -> list[Line]:
    warnings.simplefilter("ignore", jt.ModelWarning)
    return [
        campaign("PC-SAFT", map(random_saft_landscape, range(SYSTEMS)), FLOOR),
        campaign(
            "PC-SAFT with a polymer",
            (random_saft_landscape(seed, with_polymer=True) for seed in range(SYSTEMS)),
            FLOOR,
        ),
        boundaries(),
    ]


def boundaries() -> Line:
    counts: Counter[str] = Counter()
    for seed, names in enumerate(itertools.product(_GASES, _LIQUIDS)):
        records = [bundled(name) for name in names]
        fluid = FeosFluid(records, random_pairs(records, np.random.default_rng(seed)))
        system = widened(fluid.system())
        shared = SimpleNamespace(names=names, ln_phi=fluid.ln_phi, system=lambda one=system: one)
        counts += judge_boundaries(shared, seed, 40)
    return boundaries_line("PC-SAFT, 2 components", counts, len(_GASES) * len(_LIQUIDS))
