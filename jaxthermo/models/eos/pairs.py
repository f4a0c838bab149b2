"""Parameters of pairs, which are read above the diagonal only, so that each has one gradient."""

import jax.numpy as jnp

from jaxthermo.constants import REFERENCE_TEMPERATURE
from jaxthermo.models.parameter import Over, Parameter
from jaxthermo.numerics.arrays import Matrix, Scalar, Vector, transpose

K_IJ = (
    Parameter("k", Over.PAIRS, "", scale=0.02, main=True),
    Parameter("k_slope", Over.PAIRS, "1/K", scale=4e-4),
)


def pair_values(value: Matrix, slope: Matrix, T: Scalar) -> Matrix:
    return symmetric(value) + symmetric(slope) * (T - REFERENCE_TEMPERATURE)[None, None]


def symmetric(upper: Matrix) -> Matrix:
    upper = jnp.where(~jnp.tri(len(upper), dtype=bool)[..., None], upper, 0.0)
    return upper + transpose(upper)


def pair_means(values: Vector) -> Matrix:
    return (values[:, None] + values[None]) / 2
