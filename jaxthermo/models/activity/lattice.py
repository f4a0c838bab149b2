"""The terms that UNIQUAC and UNIFAC share.

They use phi_i / x_i and theta_i / x_i rather than the volume and area fractions themselves,
which keeps values and gradients finite at x_i = 0.
"""

import jax.numpy as jnp

from jaxthermo.numerics.arrays import Scalar, Vector, dot, matvec
from jaxthermo.numerics.logarithm import log
from jaxthermo.numerics.storage import stored

COORDINATION = 10


def combinatorial_gibbs(x: Vector, r: Vector, q: Vector, power: float = 1.0) -> Scalar:
    """sum_i x_i ln(phi'_i / x_i) + (z / 2) sum_i q_i x_i ln(theta_i / phi_i)

    phi' is the volume fraction computed from r**power.
    """
    size = r**power
    return dot(x, log(share(x, size)) + COORDINATION / 2 * q * log(share(x, q) / share(x, r)))


def combinatorial_ln_gamma(x: Vector, r: Vector, q: Vector, power: float = 1.0) -> Vector:
    # The logarithms are split, so that a state needs only those of these means, taken together.
    sizes = jnp.stack([q, r] if power == 1 else [q, r, r**power])
    means = stored(matvec(sizes, x))
    ln_shares, per_mean = log(sizes) - log(means)[:, None], 1 / means[1:, None]
    shape = 1 - r / q * means[:1] * per_mean[0] + ln_shares[1] - ln_shares[0]
    return 1 - sizes[-1] * per_mean[-1] + ln_shares[-1] - COORDINATION / 2 * q * shape


def share(x: Vector, size: Vector) -> Vector:
    """size_i / sum_j x_j size_j: a volume or area fraction over the mole fraction."""
    return size * (1 / dot(x, size))[None]
