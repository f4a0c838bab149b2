"""The crossover pressure: above it a solid's solubility rises on warming, and below it falls.

1. Find d ln y / dT, by differentiating the solubility, at even steps in ln P.
2. In the highest cell where it turns positive, find its zero by Newton's method.
"""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import lax

from jaxthermo.numerics.arrays import Scalar
from jaxthermo.numerics.roots import increasing_root
from jaxthermo.numerics.status import Status, first_failure, flag

_CELLS = 48  # two crossovers within one cell would hide each other


def crossover(
    ln_solubility: Callable[[Scalar, Scalar], Scalar], T: Scalar, low: Scalar, high: Scalar
) -> tuple[Scalar, Scalar]:
    """The highest P between ln P = `low` and `high` at which d ln y / dT turns positive."""

    def warming(ln_P: Scalar) -> Scalar:
        return jax.jvp(lambda T: ln_solubility(T, jnp.exp(ln_P)), (T,), (jnp.ones_like(T),))[1]

    low, high = lax.stop_gradient((low, high))
    points = low[None] + jnp.linspace(0, 1, _CELLS + 1)[:, None] * (high - low)[None]
    slopes = lax.stop_gradient(lax.map(warming, points))
    rises = (slopes[:-1] < 0) & (slopes[1:] >= 0) & (high > low)[None]
    below = jnp.max(jnp.where(rises, points[:-1], low[None]), axis=0)
    above = below + (high - low) / _CELLS
    ln_P, converged = increasing_root(warming, below, above, above)
    status = first_failure(
        flag(~rises.any(axis=0), Status.NO_SOLUTION), flag(~converged, Status.NOT_CONVERGED)
    )
    return jnp.exp(ln_P), status
