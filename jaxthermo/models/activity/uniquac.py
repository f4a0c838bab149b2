"""The universal quasi-chemical equation (Abrams and Prausnitz 1975)."""

from typing import ClassVar

import jax.numpy as jnp

from jaxthermo.models.activity import lattice
from jaxthermo.models.activity.base import PairEnergyModel
from jaxthermo.numerics.arrays import Matrix, Scalar, Vector, dot, matvec, normalised, vecmat
from jaxthermo.numerics.logarithm import log


class UNIQUAC(PairEnergyModel):
    """gE / RT = combinatorial - sum_i q_i x_i ln sum_j theta_j tau_ji,  tau_ij = exp(-u_ij / RT)"""

    r: Vector
    q: Vector

    sizes: ClassVar = {"r": "r", "q": "q"}

    def interactions(self, T: Scalar) -> Matrix:
        return jnp.exp(-self.reduced_energy(T))

    def area_fractions(self, x: Vector) -> Vector:
        return normalised(x * self.q)

    def reduced_excess_gibbs(self, x: Vector, tau: Matrix) -> Scalar:
        residual = -dot(x * self.q, log(vecmat(self.area_fractions(x), tau)))
        return lattice.combinatorial_gibbs(x, self.r, self.q) + residual

    def ln_gamma(self, x: Vector, tau: Matrix) -> Vector:
        theta = self.area_fractions(x)
        local = vecmat(theta, tau)
        residual = self.q * (1 - log(local) - matvec(tau, theta * (1 / local)))
        return lattice.combinatorial_ln_gamma(x, self.r, self.q) + residual
