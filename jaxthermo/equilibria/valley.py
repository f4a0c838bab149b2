"""Leads along the flat valley in which a nearly critical phase lies.

Any other phase nearby lies in that valley too. Every usual start may enter it on the wrong side,
and end at the known phase.

1. Unless a known phase is nearly ideal, find its flattest direction by inverse iteration.
2. If the flattest is nearly critical, put a lead on each side of it, well beyond any such rival.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from jaxthermo.equilibria.leads import Leads
from jaxthermo.equilibria.tangent import TangentPlane, jacobian_of, stride
from jaxthermo.models.slopes import with_slopes
from jaxthermo.numerics.arrays import Matrix, Scalar, Vector, dot, matvec, place_of_smallest
from jaxthermo.numerics.linear import diagonal_of, positive_inverse
from jaxthermo.numerics.selection import choose
from jaxthermo.numerics.storage import stored

SIDES = 2

_FLAT = 0.1  # of an ideal solution's curvature; with more, a rival is far enough for any start
_BEYOND = 0.35  # as a `stride`; from inside the ridge, a lead would fall back to the known phase


class _Valley(NamedTuple):
    curvature: Scalar  # over an ideal solution's; below 0 inside the spinodal
    ln_K: Vector  # of the phase
    step: Vector


def along_the_valley(plane: TangentPlane, known: Matrix) -> Leads:
    is_known = plane.phases(known)[1]

    def flatter(phase: jax.Array, best: _Valley) -> _Valley:
        x = plane.composition(known[phase])
        slopes = stored(with_slopes(plane.ln_gamma, x)[1])
        # No curvature is further from an ideal solution's than this norm of the slopes.
        may_be_flat = is_known[phase] & (dot(x, matvec(slopes**2, x)) > (1 - _FLAT) ** 2)

        def worked_out() -> _Valley:
            valley = _valley_of(known[phase], x, slopes)
            return choose(may_be_flat & (valley.curvature < best.curvature), valley, best)

        return lax.cond(jnp.any(may_be_flat), worked_out, lambda: best)

    def if_any(phase: jax.Array, best: _Valley) -> _Valley:
        return lax.cond(jnp.any(is_known[phase]), partial(flatter, phase), lambda same: same, best)

    zeros = jnp.zeros_like(plane.z)
    none = _Valley(zeros[0] + _FLAT, zeros, zeros)
    curvature, ln_K, step = lax.fori_loop(0, len(known), if_any, none)
    height = jnp.where(curvature < _FLAT, 1.0, jnp.inf)  # any above the plane would do
    return Leads(jnp.stack([ln_K + step, ln_K - step], axis=1), jnp.stack([height] * SIDES))


def _valley_of(ln_K: Vector, x: Vector, slopes: Matrix) -> _Valley:
    jacobian = jacobian_of(slopes, x)
    inverse = positive_inverse(jacobian)
    place = place_of_smallest(-diagonal_of(inverse))
    column = stored(jnp.take_along_axis(inverse, place[None, None], 1, mode="clip")[:, 0])
    direction = stored(matvec(inverse, column))
    moved = stored(x * direction)
    curvature = dot(moved, stored(matvec(jacobian, direction))) / dot(moved, direction)
    return _Valley(stored(curvature), ln_K, stride(x, direction, _BEYOND))
