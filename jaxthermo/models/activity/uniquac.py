"""The universal quasi-chemical equation (Abrams and Prausnitz 1975)."""

from typing import ClassVar

import jax.numpy as jnp

from jaxthermo.models.activity.base import PairEnergyModel
from jaxthermo.models.activity.lattice import Sizes
from jaxthermo.numerics.arrays import (
    Matrix,
    Scalar,
    Vector,
    dot,
    matmul,
    matvec,
    normalised,
    transpose,
    vecmat,
)
from jaxthermo.numerics.logarithm import log
from jaxthermo.numerics.storage import stored


class UNIQUAC(PairEnergyModel):
    """gE / RT = combinatorial - sum_i q_i x_i ln sum_j theta_j tau_ji,  tau_ij = exp(-u_ij / RT)"""

    r: Vector
    q: Vector

    sizes: ClassVar = {"r": "r", "q": "q"}

    def interactions(self, T: Scalar) -> tuple[Sizes, Matrix]:
        return Sizes.of(self.r, self.q), jnp.exp(-self.reduced_energy(T))

    def area_fractions(self, x: Vector) -> Vector:
        return normalised(x * self.q)

    def reduced_excess_gibbs(self, x: Vector, interactions: tuple[Sizes, Matrix]) -> Scalar:
        sizes, tau = interactions
        return sizes.gibbs(x) - dot(x * self.q, log(vecmat(self.area_fractions(x), tau)))

    def ln_gamma(self, x: Vector, interactions: tuple[Sizes, Matrix]) -> Vector:
        sizes, tau = interactions
        theta = x * sizes.shares(x)[0]
        local = stored(vecmat(theta, tau))
        return sizes.ln_gamma(x) + self.q * (1 - log(local) - matvec(tau, theta / local))

    def slopes(self, x: Vector, interactions: tuple[Sizes, Matrix]) -> Matrix:
        sizes, tau = interactions
        theta = x * sizes.shares(x)[0]
        relative = stored(tau * (1 / stored(vecmat(theta, tau)))[None])
        shared = matmul(relative, transpose(stored(relative * theta[None])))
        return sizes.slopes(x, 1 - relative - transpose(relative) + shared)
