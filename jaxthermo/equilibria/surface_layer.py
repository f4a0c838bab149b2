"""The surface layer in equilibrium with a liquid (Sprow and Prausnitz 1966).

1. Write its equations as a tangent plane, whose weights are the molar areas over RT.
2. The plane's lowest contact is the layer, and its level the surface tension: see `tangent`.
"""

from dataclasses import dataclass

import jax.numpy as jnp

from jaxthermo.constants import GAS_CONSTANT
from jaxthermo.equilibria.tangent import TangentPlane, lowest_contact
from jaxthermo.models.activity.base import ActivityModel, LnGamma
from jaxthermo.models.pure import PureLiquids
from jaxthermo.models.surface import SprowPrausnitz
from jaxthermo.numerics.arrays import Matrix, Scalar, Vector, dot
from jaxthermo.numerics.status import Status, first_failure, flag


@dataclass(frozen=True)
class _Without:
    """ln gamma, with 0 for the components that are left out."""

    is_out: Vector
    ln_gamma: LnGamma

    def __call__(self, x: Vector) -> Vector:
        return jnp.where(self.is_out, 0.0, self.ln_gamma(x))

    def with_slopes(self, x: Vector) -> tuple[Vector, Matrix]:
        is_either_out = self.is_out[:, None] | self.is_out[None]
        return self(x), jnp.where(is_either_out, 0.0, self.ln_gamma.with_slopes(x)[1])


def surface_layer(
    model: SprowPrausnitz, pure: PureLiquids, activity: ActivityModel, x: Vector, T: Scalar
) -> tuple[Scalar, Vector, Scalar]:
    """Surface tension, surface composition xs and a status, where for every i

    sigma = sigma_i + (RT / A_i) ln(xs_i gamma_i(xs) / (x_i gamma_i(x))).
    """
    # What is left out gets the liquid's mean values: its own are stand-ins, and would overflow.
    is_out = model.lacks_data(pure, T) & (x == 0)
    ln_gamma = _Without(is_out, activity.ln_gamma_at(T))
    areas, tensions = (
        jnp.where(is_out, dot(x, own)[None], own)
        for own in (model.areas(pure, T), pure.surface_tension(T))
    )
    weight = areas / (GAS_CONSTANT * T)[None]
    potential = ln_gamma(x) - weight * tensions
    x_surface, sigma, converged = lowest_contact(TangentPlane(ln_gamma, x, potential, weight))
    status = first_failure(
        flag(~converged, Status.NOT_CONVERGED),
        flag(sigma <= 0, Status.NO_SOLUTION),
    )
    return sigma, x_surface, status
