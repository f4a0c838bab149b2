"""The terms that UNIQUAC and UNIFAC share.

They use phi_i / x_i and theta_i / x_i rather than the volume and area fractions themselves,
which keeps values and gradients finite at x_i = 0.
"""

from typing import NamedTuple

import jax.numpy as jnp

from jaxthermo.numerics.arrays import Matrix, Scalar, Vector, dot, matvec, outer
from jaxthermo.numerics.logarithm import log
from jaxthermo.numerics.storage import stored

COORDINATION = 10


class Sizes(NamedTuple):
    """gE / RT = sum_i x_i ln(phi'_i / x_i) + (z / 2) sum_i q_i x_i ln(theta_i / phi_i)

    That is the combinatorial term, where phi' is the volume fraction computed from r**power.
    """

    values: Matrix  # q, r and, unless the power is 1, r**power
    ln_values: Matrix

    @classmethod
    def of(cls, r: Vector, q: Vector, power: float = 1.0) -> "Sizes":
        values = jnp.stack(jnp.broadcast_arrays(*([q, r] if power == 1 else [q, r, r**power])))
        return cls(values, log(values))

    @property
    def q(self) -> Vector:
        return self.values[0]

    def means(self, x: Vector) -> Vector:
        return stored(matvec(self.values, x))

    def shares(self, x: Vector) -> Matrix:
        return self.values * stored(1 / self.means(x))[:, None]

    def gibbs(self, x: Vector) -> Scalar:
        ln_shares = self.ln_values - log(self.means(x))[:, None]
        return dot(x, ln_shares[-1] + COORDINATION / 2 * self.q * (ln_shares[0] - ln_shares[1]))

    def ln_gamma(self, x: Vector) -> Vector:
        # The logarithms are split, so that a state needs only those of the means, taken together.
        means = self.means(x)
        ln_shares = self.ln_values - log(means)[:, None]
        shares = self.shares(x)
        shape = self.q * (1 + ln_shares[1] - ln_shares[0]) - means[:1] * shares[1]
        return 1 - shares[-1] + ln_shares[-1] - COORDINATION / 2 * shape

    def slopes(self, x: Vector, residual: Matrix) -> Matrix:
        """With those of the `residual` term, which are given over q_i q_j / sum_k x_k q_k."""
        means = self.means(x)
        shares = stored(self.shares(x))
        shape = COORDINATION / 2 * outer(shares[0] - shares[1])
        return outer(1 - shares[-1]) + means[:1, None] * (outer(shares[0]) * residual - shape)


def share(x: Vector, size: Vector) -> Vector:
    """size_i / sum_j x_j size_j: a volume or area fraction over the mole fraction."""
    return size * (1 / dot(x, size))[None]
