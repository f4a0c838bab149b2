"""UNIFAC (Fredenslund et al. 1975) and its Dortmund form (Weidlich and Gmehling 1987)."""

from typing import ClassVar, NamedTuple

import jax.numpy as jnp

from jaxthermo.models.activity.base import ActivityModel
from jaxthermo.models.activity.lattice import Sizes
from jaxthermo.models.parameter import Over, Parameter
from jaxthermo.numerics.arrays import (
    Matrix,
    Scalar,
    Vector,
    dot,
    matmul,
    matvec,
    normalised,
    total,
    transpose,
    vecmat,
)
from jaxthermo.numerics.logarithm import log
from jaxthermo.numerics.storage import stored


class Interactions(NamedTuple):
    sizes: Sizes
    seen: Matrix  # Psi as each pure liquid sees it, so that the other sums run over components
    pure_residual: Vector


class GroupModel(ActivityModel):
    """UNIQUAC's residual term applied to a solution of groups, less its value in each pure liquid.

    Subgroups of one main group interact alike, so the sums run over main groups:
    `area[i, m]` is the sum of nu_k Q_k over the subgroups k of main group m in component i.
    """

    r: Vector
    area: Matrix
    a: Matrix

    size_power: ClassVar[float] = 1.0
    parameters: ClassVar[tuple[Parameter, ...]] = (
        Parameter("a", Over.GROUP_PAIRS, "K", scale=200.0, main=True),
    )

    @property
    def q(self) -> Vector:
        return total(self.area, axis=1)

    def ln_psi(self, T: Scalar) -> Matrix:
        return -self.a * (1 / T)[None, None]

    def area_fractions(self, x: Vector) -> Vector:
        return normalised(vecmat(x, self.area))

    def in_each_pure_liquid(self, matrix: Matrix) -> Matrix:
        """[i, k] = sum_m theta_m matrix_mk, with theta the area fractions of pure i."""
        return matmul(self.area / self.q[:, None], matrix)

    def interactions(self, T: Scalar) -> Interactions:
        seen = stored(self.in_each_pure_liquid(stored(jnp.exp(self.ln_psi(T)))))
        sizes = Sizes.of(self.r, self.q, self.size_power)
        return Interactions(sizes, seen, stored(-total(self.area * log(seen), axis=1)))

    def reduced_excess_gibbs(self, x: Vector, interactions: Interactions) -> Scalar:
        sizes, seen, pure_residual = interactions
        residual = -dot(vecmat(x, self.area), log(vecmat(normalised(x * sizes.q), seen)))
        return sizes.gibbs(x) + residual - dot(x, pure_residual)

    def ln_gamma(self, x: Vector, interactions: Interactions) -> Vector:
        sizes, seen, pure_residual = interactions
        theta, local = self._surroundings(x, interactions)
        residual = sizes.q * (1 - matvec(seen, theta / local)) - matvec(self.area, log(local))
        return sizes.ln_gamma(x) + residual - pure_residual

    def slopes(self, x: Vector, interactions: Interactions) -> Matrix:
        sizes, seen, _ = interactions
        theta, local = self._surroundings(x, interactions)
        relative = stored(seen * (1 / local)[None])
        own = stored(self.area * (1 / sizes.q)[:, None] - relative * theta[None] / 2)
        half = stored(matmul(relative, transpose(own)))
        return sizes.slopes(x, 1 - half - transpose(half))

    def _surroundings(self, x: Vector, interactions: Interactions) -> tuple[Vector, Vector]:
        """theta_k, and sum_m theta_m Psi_mk"""
        sizes, seen, _ = interactions
        per_area = stored(x * stored(1 / sizes.means(x))[:1])
        return vecmat(per_area, self.area), stored(vecmat(per_area * sizes.q, seen))


class UNIFAC(GroupModel):
    """Psi_mn = exp(-a_mn / T). The original and the liquid-liquid tables both use this form."""


class DortmundUNIFAC(GroupModel):
    """Psi_mn = exp(-(a_mn + b_mn T + c_mn T**2) / T), and r**(3/4) in the size term."""

    b: Matrix
    c: Matrix

    size_power: ClassVar[float] = 0.75
    parameters: ClassVar[tuple[Parameter, ...]] = (
        *GroupModel.parameters,
        Parameter("b", Over.GROUP_PAIRS, "", scale=0.5),
        Parameter("c", Over.GROUP_PAIRS, "1/K", scale=1e-3),
    )

    def ln_psi(self, T: Scalar) -> Matrix:
        return super().ln_psi(T) - self.b - self.c * T[None, None]
