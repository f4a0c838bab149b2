"""A well-mixed liquid that loses its equilibrium vapour (Rayleigh's distillation).

These are the rates for an integrator:

1. Each component leaves in proportion to its partial pressure.
2. The heat that it takes along cools what is left.
"""

import jax
import jax.numpy as jnp

from jaxthermo.constants import GAS_CONSTANT
from jaxthermo.models.activity.base import ActivityModel
from jaxthermo.models.pure import PureLiquids
from jaxthermo.numerics.arrays import Scalar, Vector, dot


def evaporation_rates(
    pure: PureLiquids, activity: ActivityModel, x: Vector, T: Scalar
) -> tuple[Scalar, Vector, Scalar]:
    """The bubble pressure; and d ln(amount) and, if no heat enters, dT, each per -d ln(mass).

    For each mole that leaves,  cp dT = -sum_i y_i (dHvap_i - hE_i),  with hE_i partial.
    """
    ones = jnp.ones_like(T)
    ln_gamma, ln_gamma_slope = jax.jvp(lambda T: activity.ln_gamma_at(T)(x), (T,), (ones,))
    volatility = pure.volatile * jnp.exp(ln_gamma + pure.ln_vapor_pressure(T))
    loss = volatility * (dot(x, pure.molar_mass) / dot(x * volatility, pure.molar_mass))[None]

    latent = pure.vaporization_enthalpy(T) + (GAS_CONSTANT * T**2)[None] * ln_gamma_slope
    _, excess_capacity = jax.jvp(lambda T: activity.excess_enthalpy(x, T), (T,), (ones,))
    cooling = dot(x * loss, latent) / (dot(x, pure.heat_capacity(T)) + excess_capacity)
    return dot(x, volatility), -loss, -cooling
