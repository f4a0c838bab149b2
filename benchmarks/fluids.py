"""CO2 + ethanol by Peng-Robinson, from 313 to 353 K, as each library takes it."""

from dataclasses import replace
from typing import Any

import jax.numpy as jnp
import numpy as np
from fugacio.thermo import eos
from thermopack.cubic import cubic

import jaxthermo as jt
from jaxthermo.models.eos.reduced import CRITICAL_ATTRACTION, CRITICAL_B

STATES, SAMPLE = 100_000, 2000
K = 0.0898
AGREEMENT = 1e-5  # relative in P, and in mole fraction
THERMOPACK = "thermopack, 1 thread"

thermopack = cubic("CO2,ETOH", "PR")
thermopack.set_kij(1, 2, K)
Tc, _, Pc = np.transpose([thermopack.get_critical_parameters(index) for index in (1, 2)])
omega = np.array([thermopack.acentric_factor(index) for index in (1, 2)])

_rng = np.random.default_rng(0)
T, P = _rng.uniform(313, 353, STATES), _rng.uniform(5e5, 1.2e7, STATES)
x, z = (np.stack([one, 1 - one], -1) for one in _rng.uniform(0.02, [0.7, 0.98], (STATES, 2)).T)


def system() -> jt.System:
    keys = "name", "critical_temperature", "critical_pressure", "acentric_factor"
    rows = zip(("CO2", "ethanol"), Tc, Pc, omega, strict=True)
    pairs = [{"i": "CO2", "j": "ethanol", "k": K}]
    components = [dict(zip(keys, row, strict=True)) for row in rows]
    return jt.system(components, eos={"model": "peng-robinson", "pairs": pairs})


def fugacio_arguments() -> tuple[Any, dict[str, Any]]:
    """Its equation with the two constants unrounded, as the others have them, and the data."""
    exact = replace(eos.PR, omega_a=CRITICAL_ATTRACTION * CRITICAL_B, omega_b=CRITICAL_B)
    data = {"tc": Tc, "pc": Pc, "omega": omega, "kij": K * (1 - np.eye(2))}
    return exact, {name: jnp.asarray(value) for name, value in data.items()}
