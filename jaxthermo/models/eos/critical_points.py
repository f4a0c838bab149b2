"""The pure components' critical points, from their Helmholtz energy.

1. At one temperature, find the least dP/drho by ever finer grids, which need no further derivative.
2. Find where that is zero, by the secant method in ln T.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from jaxthermo.models.eos.helmholtz import Helmholtz
from jaxthermo.models.eos.isopleth import Isopleth
from jaxthermo.numerics.arrays import Scalar, Vector, corners
from jaxthermo.numerics.roots import secant

_COLDEST, _HOTTEST = 2.0, 5000.0  # K; the search would run off without them
_USUAL_T, _USUAL_SLOPE = 400.0, 3.0  # to start from; the slope is that of dP/drho / RT by ln T
# Each zoom narrows the critical density eightfold. Fewer leave the temperature short of 1e-11.
_CELLS, _ZOOMS = 16, 7
_SPAN = 6.0  # in ln density, below a liquid's; a polymer's critical density is that low


class Critical(NamedTuple):
    temperature: Vector
    volume: Vector  # per mole


def critical_points(model_at: Callable[[Scalar], Helmholtz], count: int) -> Critical:
    """This is a search, and cannot be differentiated."""

    def of_one(x: Vector) -> Critical:
        def least_stiffness(ln_T: Scalar, _: Scalar) -> tuple[Scalar, Scalar]:
            return _softest(model_at(jnp.exp(ln_T))(x))

        zero = model_at(jnp.ones(1))(x).zeros()
        low, high, start = (zero + math.log(T) for T in (_COLDEST, _HOTTEST, _USUAL_T))
        end = secant(least_stiffness, low, high, start, _USUAL_SLOPE, zero == 0, zero)
        return Critical(jnp.exp(end.point), 1 / end.by_product[-1])

    return jax.vmap(of_one)(corners(jnp.zeros((count, 1))))


def _softest(isopleth: Isopleth) -> tuple[Scalar, Scalar]:
    """The least stiffness, and its density."""
    places = (jnp.arange(_CELLS)[:, None] + 0.5) / _CELLS - 0.5

    def zoom(level: jax.Array, best: tuple[Scalar, Scalar]) -> tuple[Scalar, Scalar]:
        densities = best[1][None] * jnp.exp(places * _SPAN * (2 / _CELLS) ** level)
        densities = jnp.minimum(densities, isopleth.liquid[None])
        stiffness = jax.vmap(isopleth.stiffness)(densities)
        place = jnp.argmin(stiffness, axis=0)[None]
        return stiffness.min(axis=0), jnp.take_along_axis(densities, place, 0)[0]

    zero = isopleth.zeros()
    return lax.fori_loop(0, _ZOOMS, zoom, (zero, zero + isopleth.liquid * math.exp(-_SPAN / 2)))
