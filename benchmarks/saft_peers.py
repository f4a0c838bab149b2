"""Accuracy, not speed: PC-SAFT against feos, and its densities against scans of isotherms."""

import warnings
from collections import Counter

import numpy as np

import jaxthermo as jt
from benchmarks.report import Line
from tests.support import saft
from tests.support.roots import judge_roots

MIXTURES = 36  # of each size
SAME_PROPERTY, SAME_PHASES = 1e-8, 1e-6


def run() -> list[Line]:
    warnings.simplefilter("ignore", jt.ModelWarning)
    return [*(line for count in range(1, 7) for line in against_feos(count)), densities()]


def against_feos(count: int) -> list[Line]:
    properties, bubbles, flashes = [], [], []
    for seed in range(MIXTURES):
        fluid, (x, T, P) = saft.random_fluid(count, seed), saft.random_states(count, seed)
        system = saft.widened(fluid.system())
        properties.append(saft.misses(fluid, system, x, T, P).max())
        if count in (2, 3, 5):  # each size takes minutes to compile
            bubbles += saft.bubble_misses(fluid, system, x, T)
            boiling = np.nan_to_num(jt.bubble_pressure(system, x, T).P, nan=2e6)
            flashes += saft.flash_misses(fluid, system, x, T, 0.7 * boiling)
    return [
        _line(f"{what}, {count} components", misses, limit)
        for what, misses, limit in (
            ("ln phi, density and enthalpy", properties, SAME_PROPERTY),
            ("Bubble points", bubbles, SAME_PHASES),
            ("Flashes", flashes, SAME_PHASES),
        )
        if misses
    ]


def densities() -> Line:
    records = [one for name in saft.PURE_TABLES for one in saft.table(name)]
    records += [saft.random_polymer_fluid(2, seed).records[0] for seed in range(32)]
    rng, energies = np.random.default_rng(0), np.array([one["epsilon_k"] for one in records])
    counts: Counter[str] = Counter()
    for _ in range(25):
        T = energies * 0.36 * 14 ** rng.uniform(size=len(records))
        counts += judge_roots(records, T, 10 ** rng.uniform(-3, 9.5, len(records)))
    return Line(
        f"Densities of {len(records):,} compounds",
        f"{counts['wrong']} wrong, {counts['failed']} failed",
        "0 wrong",
        counts["wrong"] == 0,
        f"{counts['states']:,} states; {counts['with a spurious root']} with a spurious root, and "
        f"{counts['overpacked']:,} with no fluid",
    )


def _line(work: str, misses: list[float], limit: float) -> Line:
    beyond = np.sum(~(np.array(misses) <= limit))
    detail = f"{len(misses)} compared, {beyond} beyond the floor"
    return Line(work, f"{np.max(misses):.0e}", f"{limit:.0e}", beyond == 0, detail)
