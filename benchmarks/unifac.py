"""UNIFAC's ln gamma at a million states of ibuprofen + acetone + water."""

import jax
import jax.numpy as jnp
import yaeos
from fugacio.thermo.groupcontrib.unifac import unifac_ln_gamma
from thermo import unifac

import jaxthermo as jt
from benchmarks.liquids import random_states, yaeos_ln_gamma
from benchmarks.race import FUGACIO, FUGACIO_TARGETS, Peer, mapped, race, within
from benchmarks.report import Line

STATES = 1_000_000
# By subgroup number.
GROUPS = {
    "ibuprofen": {1: 3, 3: 1, 9: 4, 12: 1, 13: 1, 42: 1},
    "acetone": {1: 1, 18: 1},
    "water": {16: 1},
}


def run() -> list[Line]:
    system = jt.system([{"name": name, "groups": one} for name, one in GROUPS.items()], "unifac")
    x, T = random_states(STATES)

    def peers() -> list[Peer]:
        tables = fugacio_tables()
        fugacio = mapped(lambda x, T: unifac_ln_gamma(x, *tables, T), x[:100_000], T[:100_000])
        return [
            yaeos_ln_gamma(yaeos.UNIFACVLE(list(GROUPS.values())), x, T, 25, 100),
            Peer(FUGACIO, fugacio, 100_000, within(1e-9), *FUGACIO_TARGETS),
        ]

    work = "UNIFAC ln gamma, likewise"
    return race(work, lambda: jt.ln_gamma(system, x, T), STATES, peers, rounds=8, repeats=2)


def fugacio_tables() -> list[jax.Array]:
    numbers = sorted({number for one in GROUPS.values() for number in one})
    subgroups = [unifac.UFSG[number] for number in numbers]
    mains = sorted({one.main_group_id for one in subgroups})
    tables = (
        [[float(one.get(number, 0)) for number in numbers] for one in GROUPS.values()],
        [one.R for one in subgroups],
        [one.Q for one in subgroups],
        [mains.index(one.main_group_id) for one in subgroups],
        [[unifac.UFIP[m].get(n, 0.0) for n in mains] for m in mains],
    )
    return list(map(jnp.array, tables))
