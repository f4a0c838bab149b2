"""A pure solid beside an equation of state: by its sublimation pressure, or else by its melting.

    f = f_liquid(T, 1 atm) a(T) exp(volume (P - 1 atm) / RT),

where a is that of `PureSolids`. Without a volume of its own, the solid takes its liquid's.
"""

import math
from typing import NamedTuple

import jax.numpy as jnp

from jaxthermo.constants import ATMOSPHERE, GAS_CONSTANT
from jaxthermo.models.eos.fluid import LIQUID
from jaxthermo.numerics.arrays import Scalar, Vector, dot
from jaxthermo.numerics.logarithm import log
from jaxthermo.numerics.selection import choose
from jaxthermo.properties.kernels import fluid_of, packing_status
from jaxthermo.systems.mixture import Mixture


class Crystal(NamedTuple):
    ln_phi: Scalar  # ln(f / P)
    ln_pressure: Scalar  # of its own vapour
    sublimes: Scalar  # whether that was given
    status: Scalar


def crystal_of(mixture: Mixture, corner: Vector, T: Scalar, P: Scalar) -> Crystal:
    """Of the one component that `corner` holds."""
    liquid, given = fluid_of(mixture, T, jnp.full(1, ATMOSPHERE)).on(LIQUID), mixture.sublimation
    volume = liquid.molar_volume(corner)
    if given is not None:
        volume = jnp.where(dot(corner, given.volume) > 0, dot(corner, given.volume), volume)
    per_pascal = volume / (GAS_CONSTANT * T)
    ln_ratio = liquid.residual_gibbs(corner) + dot(corner, mixture.solid.ln_activity(T))
    ln_pressure = math.log(ATMOSPHERE) + ln_ratio - per_pascal * ATMOSPHERE
    ln_phi = ln_pressure + per_pascal * P - log(P)
    status = packing_status(liquid, corner)
    melted = Crystal(*jnp.broadcast_arrays(ln_phi, ln_pressure, jnp.zeros(1, bool), status))
    if given is None:
        return melted
    sublimes = dot(corner, given.B) > 0
    values = dot(corner, given.ln_phi(T, P)), dot(corner, given.ln_pressure(T))
    status = given.range_status(corner > 0, T)
    return choose(sublimes, Crystal(*values, sublimes, status), melted)
