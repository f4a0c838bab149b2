"""Plait points: where two liquids become one.

Change the amounts as x_i (1 + t v_i). At a critical point there is a direction v in which the
chemical potentials' first derivatives in t vanish, and so does the sum of x_i v_i times their
second derivatives (Heidemann and Khalil 1980).

1. From each point of a grid, with the direction in which G curves least, solve these conditions by
   Newton's method.
2. Drop a root that fails the stability test, since it lies inside another split.
3. Of the rest, keep that nearest to the given liquid.
"""

from collections.abc import Callable
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxthermo.equilibria.stability import plane_at, search_trial
from jaxthermo.numerics.arrays import (
    Matrix,
    Scalar,
    Vector,
    dot,
    normalised,
    total,
    vecmat,
)
from jaxthermo.numerics.linear import matrix_of
from jaxthermo.numerics.logarithm import log
from jaxthermo.numerics.roots import implicit_root, newton, with_exchanges
from jaxthermo.numerics.selection import choose
from jaxthermo.numerics.simplex import survey_grid
from jaxthermo.numerics.status import Status, flag

_STARTS = 66  # Newton's method reaches a plait point only from close by, so fewer could miss one


def plait_point(
    ln_gamma: Callable[[Vector], Vector], near: Vector, free: Matrix, selected: Scalar
) -> tuple[Vector, Scalar]:
    """The stable critical liquid closest to `near`, varying only the three components in `free`.

    The unknowns are their ln(x_1 / x_3) and ln(x_2 / x_3), and v.
    """
    liquid = partial(_liquid, near, free)
    residual = partial(_conditions, ln_gamma, liquid)
    grid = survey_grid(3, _STARTS) + 0.01
    starts = np.log(grid[:, :2] / grid[:, 2:])[..., None] + jnp.zeros_like(near[None, :2])
    fallback = jnp.concatenate([0 * near[:2], _softest_direction(ln_gamma, liquid(0 * near))])

    def try_start(best: tuple[Vector, Scalar], start: Vector) -> tuple[tuple[Vector, Scalar], None]:
        direction = _softest_direction(ln_gamma, liquid(start))
        root, converged = newton(residual, jnp.concatenate([start, direction]), selected, 2)
        x = liquid(root)
        apart = total((x - near) ** 2)
        is_better = selected & converged & (apart < best[1] - 1e-9)
        trial = search_trial(plane_at(ln_gamma, x), jnp.zeros_like(x)[None], is_better)
        return choose(is_better & (trial.distance == 0), (root, apart), best), None

    def search() -> tuple[Vector, Scalar]:
        (root, apart), _ = lax.scan(try_start, (fallback, jnp.full_like(near[0], jnp.inf)), starts)
        return root, apart < jnp.inf

    root, is_found = implicit_root(residual, search, lax.stop_gradient(fallback), with_exchanges)
    return liquid(root), flag(~is_found, Status.NO_SOLUTION)


def _liquid(near: Vector, free: Matrix, unknowns: Vector) -> Vector:
    shares = normalised(jnp.exp(jnp.concatenate([unknowns[:2], jnp.zeros_like(unknowns[:1])])))
    return near * (1 - total(free)) + vecmat(shares, free) * dot(total(free), near)[None]


def _potential_slope(
    ln_gamma: Callable[[Vector], Vector], x: Vector, v: Vector, t: Scalar
) -> Vector:
    def potential(t: Scalar) -> Vector:
        growth = 1 + t[None] * v
        return log(growth) + ln_gamma(normalised(x * growth))

    return jax.jvp(potential, (t,), (jnp.ones_like(t),))[1]


def _conditions(
    ln_gamma: Callable[[Vector], Vector], liquid: Callable[[Vector], Vector], unknowns: Vector
) -> Vector:
    x, v, zero = liquid(unknowns), unknowns[2:], jnp.zeros_like(unknowns[0])
    first, second = jax.jvp(partial(_potential_slope, ln_gamma, x, v), (zero,), (zero + 1,))
    return jnp.vstack([first, dot(x * v, second), dot(x * v, v) - 1])


def _softest_direction(ln_gamma: Callable[[Vector], Vector], x: Vector) -> Vector:
    ln_gamma, x = lax.stop_gradient((ln_gamma, x))
    slopes = matrix_of(lambda v: _potential_slope(ln_gamma, x, v, jnp.zeros_like(x[0])), x)
    root = jnp.sqrt(jnp.maximum(x, 1e-30))
    symmetric = jnp.moveaxis(root[:, None] * slopes / root[None], -1, 0)
    # One state at a time, since LAPACK on a batch can deadlock: see `solve_general`.
    return jnp.where(x > 0, lax.map(jnp.linalg.eigh, symmetric)[1][..., 0].T / root, 0.0)
