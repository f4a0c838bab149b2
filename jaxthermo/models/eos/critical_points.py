"""The pure components' critical points, from their Helmholtz energy.

1. At one temperature, find the least dP/drho by ever finer grids, which need no further derivative.
2. Find where that is zero, by the secant method in ln T.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from jaxthermo.models.eos.helmholtz import Helmholtz
from jaxthermo.models.eos.isopleth import Isopleth
from jaxthermo.numerics.arrays import Scalar, Vector, corners
from jaxthermo.numerics.roots import secant
from jaxthermo.numerics.storage import stored

_COLDEST, _HOTTEST = 2.0, 5000.0  # K; the search would run off without them
_USUAL_T, _USUAL_SLOPE = 400.0, 3.0  # to start from; the slope is that of dP/drho / RT by ln T
_STRIDE = 0.5  # in ln T; a gas's stiffness is flat, and a full step would land where it is frozen
# Each zoom narrows the critical density eightfold. Fewer leave the temperature short of 1e-11.
_CELLS, _ZOOMS = 16, 7
_SPAN = 6.0  # in ln density, below a liquid's; a polymer's critical density is that low


class Critical(NamedTuple):
    temperature: Vector
    volume: Vector  # per mole


def critical_points(model_at: Callable[[Scalar], Helmholtz], count: int) -> Critical:
    """This is a search, and cannot be differentiated."""

    def pure_at(T: Vector) -> Isopleth:
        return jax.vmap(lambda T, x: model_at(T)(x))(T, corners(jnp.zeros((count, 1))))

    zero = jnp.zeros((count, 1)) + jax.eval_shape(pure_at, jnp.ones((count, 1))).zeros()[None]
    low, high, start = (zero + math.log(T) for T in (_COLDEST, _HOTTEST, _USUAL_T))
    end = secant(
        lambda ln_T, _: _softest(pure_at(jnp.exp(ln_T))),
        *(low, high, start, _USUAL_SLOPE, zero == 0, zero, _STRIDE),
    )
    return Critical(jnp.exp(end.point), 1 / end.by_product[-1])


def _softest(pure: Isopleth) -> tuple[Vector, Vector]:
    """Each component's least stiffness, and its density."""
    places = (jnp.arange(_CELLS)[:, None, None] + 0.5) / _CELLS - 0.5

    def zoom(level: jax.Array, best: tuple[Vector, Vector]) -> tuple[Vector, Vector]:
        densities = best[1][None] * jnp.exp(places * _SPAN * (2 / _CELLS) ** level)
        densities = jnp.minimum(densities, pure.liquid[None])
        stiffness = jax.vmap(partial(jax.vmap(Isopleth.stiffness), pure))(densities)
        # Not by `argmin`, which would take longer than all the rest.
        least = stored(jnp.min(stiffness := stored(stiffness), axis=0))
        return least, jnp.max(jnp.where(stiffness == least[None], densities, 0.0), axis=0)

    start = pure.zeros()[None] + pure.liquid * math.exp(-_SPAN / 2)
    return lax.fori_loop(0, _ZOOMS, zoom, (start, start))
