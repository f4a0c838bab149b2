"""Peng-Robinson flashes of many components, with k = 0. thermopack looks for two phases at most."""

import itertools
from functools import partial
from typing import Any

import numpy as np
from thermopack.cubic import cubic

import jaxthermo as jt
from benchmarks.fluids import THERMOPACK
from benchmarks.race import Peer, by_gibbs_energy, race
from benchmarks.report import Line

# In thermopack's names: CO2, ethanol, propane, acetone, hexane, methanol, toluene, nitrogen,
# methane and decane, and then ten more.
COMPOUNDS = (
    "CO2", "ETOH", "C3", "ACETONE", "NC6", "MEOH", "TOLU", "N2", "C1", "NC10",
    "C2", "NC4", "IC4", "NC5", "NC7", "NC8", "BENZENE", "CYCLOHEX", "H2S", "NC9",
)  # fmt: skip
FEEDS, SAMPLE = 50_000, 1000
T, P = 340.0, 15e5
TARGETS = {5: (10, 40), 10: (6, 25), 20: (2, 10)}


def run() -> list[Line]:
    rng, lines = np.random.default_rng(0), []
    for count, targets in TARGETS.items():
        z = rng.dirichlet(np.ones(count), FEEDS)
        lines += compare(f"{count} components", z, T, P, *targets)
    # About 80 % CO2, around the top of such mixtures' phase envelopes.
    z = rng.dirichlet([80, 5, 5, 5, 5], FEEDS)
    states = rng.uniform(370, 400, FEEDS), rng.uniform(95e5, 125e5, FEEDS)
    return lines + compare("5 components near a critical point", z, *states, None, None)


def models(count: int) -> tuple[jt.System, cubic]:
    thermopack, components = cubic(",".join(COMPOUNDS[:count]), "PR"), []
    for i, j in itertools.permutations(range(1, count + 1), 2):
        thermopack.set_kij(i, j, 0.0)
    for number, name in enumerate(COMPOUNDS[:count], 1):
        Tc, _, Pc = thermopack.get_critical_parameters(number)
        constants = {"critical_temperature": f"{Tc} K", "critical_pressure": Pc}
        constants["acentric_factor"] = thermopack.acentric_factor(number)
        components.append({"name": f"{name} of thermopack", **constants})
    pairs = [
        {"i": i["name"], "j": j["name"], "k": 0.0} for i, j in itertools.combinations(components, 2)
    ]
    return jt.system(components, eos={"model": "peng-robinson", "pairs": pairs}), thermopack


def compare(
    title: str, z: np.ndarray, T: Any, P: Any, floor: float | None, goal: float | None
) -> list[Line]:
    system, thermopack = models(z.shape[1])
    few_T, few_P = (np.broadcast_to(one, FEEDS)[:SAMPLE] for one in (T, P))
    states = list(zip(few_T.tolist(), few_P.tolist(), z, strict=False))

    def judge(ours: Any, theirs: list[Any]) -> Any:
        splits = [
            (one.betaV, [one.x, one.y]) if one.phase == thermopack.TWOPH else (0.0, [one.z, one.z])
            for one in theirs
        ]
        ln_phi = partial(jt.ln_phi, system, T=few_T[:, None], P=few_P[:, None])
        return by_gibbs_energy(ln_phi, z[:SAMPLE], ours, *map(np.array, zip(*splits, strict=True)))

    def looped() -> list[Any]:
        return [thermopack.two_phase_tpflash(*state) for state in states]

    peer, work = (
        Peer(THERMOPACK, looped, SAMPLE, judge, floor, goal),
        f"Peng-Robinson flash, {title}",
    )
    return race(work, lambda: jt.flash(system, z, T, P), FEEDS, lambda: [peer], rounds=20)
