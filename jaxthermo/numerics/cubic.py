"""Positive roots of a cubic, each to full relative precision, without cube roots or cosines."""

import jax.numpy as jnp
from jax import lax

from jaxthermo.numerics.arrays import Scalar
from jaxthermo.numerics.storage import stored

_CUBE_ROOT_BIAS = 715094163  # two thirds of the exponent's bias, less a little to centre the error


def outer_positive_roots(c2: Scalar, c1: Scalar, c0: Scalar) -> tuple[Scalar, Scalar]:
    """The smallest and the largest positive root of u**3 + c2 u**2 + c1 u + c0, for c0 < 0.

    They are the same number if there is only one. This cannot be differentiated.
    """
    first = _isolated_root(c2, c1, c0)
    product = -c0 / first
    # Of the two ways to the sum of the other roots, the one that does not cancel.
    is_dominant = first * first > jnp.abs(product)
    half_sum = jnp.where(is_dominant, (c1 - product) / first, -c2 - first) / 2
    discriminant = half_sum * half_sum - product
    far = half_sum + jnp.sqrt(jnp.abs(discriminant)) * jnp.where(half_sum < 0, -1.0, 1.0)
    near = product / far

    are_real = discriminant >= 0
    largest = jnp.where(are_real, jnp.maximum(first, jnp.maximum(far, near)), first)
    return jnp.where(are_real & (first > 0) & (far > 0), jnp.minimum(first, near), largest), largest


def _isolated_root(c2: Scalar, c1: Scalar, c0: Scalar) -> Scalar:
    """The real root furthest from the point of inflection. It is never a double root."""

    def cubic(u: Scalar) -> Scalar:
        return ((u + c2) * u + c1) * u + c0

    # Its distance t from there solves t**3 + p t = height.
    inflection = c2 * (-1 / 3)
    p, value = c1 + c2 * inflection, cubic(inflection)
    height = jnp.abs(value) + 1e-60
    square = _rough_cube_root(height) ** 2
    root = jnp.sqrt(jnp.where(p < 0, square - p, p * p + square * square))
    t = jnp.where(p < 0, root, height / root)
    for _ in range(2):  # Halley's method takes an error of 10 % to 1e-9
        excess, slope = (t * t + p) * t - height, 3 * t * t + p
        t -= excess * slope / (slope * slope - 3 * t * excess)

    u, slope = inflection + jnp.where(value < 0, t, -t), 3 * t * t + p
    # Next to a triple root, a last step would only magnify rounding.
    return stored(u - cubic(u) / jnp.where(slope > 1e-6, slope, jnp.inf))


def _rough_cube_root(x: Scalar) -> Scalar:
    """Within 4 %, by dividing the exponent by three."""
    high = (lax.bitcast_convert_type(x, jnp.int64) >> 32).astype(jnp.int32)
    third = (high.astype(float) * (1 / 3) + _CUBE_ROOT_BIAS).astype(jnp.int32)
    return lax.bitcast_convert_type(third.astype(jnp.int64) << 32, jnp.float64)
