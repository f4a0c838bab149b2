"""The fractions of two phases whose ratios K_i = y_i / x_i are given (Rachford and Rice 1952).

    sum_i z_i (K_i - 1) / (1 + beta (K_i - 1)) = 0,    0 <= beta <= 1

1. Add up the positive terms, and the negative ones. Each sum is nearly a hyperbola.
2. Take a Newton step on the difference of their reciprocals, which is exact for a binary.
"""

import jax
import jax.numpy as jnp
from jax import lax

from jaxthermo.numerics.arrays import Scalar, Vector, dot, smallest
from jaxthermo.numerics.storage import stored

_MAX_STEPS = 8  # or one state would hold its block; the caller's next call goes on from there
_SMALL_STEP = 1e-7  # of the lesser fraction; the error that a step leaves is about its square
_NOTHING = 1e-100  # stands for an empty sum, whose reciprocal must be finite


def balanced(z: Vector, ratio: Vector, shares: Vector, is_kept: Scalar) -> tuple[Vector, Scalar]:
    """From these `shares` to 1 - beta and beta, either of which may be a trace; and if it ended."""

    def step(carry: tuple[Vector, Scalar, jax.Array]) -> tuple[Vector, Scalar, jax.Array]:
        shares, is_moving, count = carry
        terms = stored((ratio - 1) / (shares[:1] + shares[1:] * ratio))
        up, down = jnp.where(terms > 0, terms, 0.0), jnp.where(terms < 0, -terms, 0.0)
        rise, fall = dot(z, up) + _NOTHING, dot(z, down) + _NOTHING
        slope = dot(z, up**2) * (fall / rise) + dot(z, down**2) * (rise / fall)
        change = stored(is_moving * (rise - fall) / (slope + _NOTHING))
        change = jnp.clip(change, -shares[1], shares[0])
        is_moving = jnp.where(jnp.abs(change) <= _SMALL_STEP * smallest(shares), 0.0, 1.0)
        return stored(shares + jnp.array([[-1.0], [1.0]]) * change[None]), is_moving, count + 1

    shares, is_moving, _ = lax.while_loop(
        lambda carry: jnp.any(carry[1] > 0) & (carry[2] < _MAX_STEPS),
        step,
        (shares, jnp.where(is_kept, 0.0, 1.0), jnp.array(0)),
    )
    return shares, is_moving == 0
