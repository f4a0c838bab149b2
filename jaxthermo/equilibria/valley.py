"""Leads along the flat valley in which a nearly critical phase lies.

Any other phase nearby lies in that valley too. Every usual start may enter it on the wrong side,
and end at the known phase.

1. Find each known phase's least curvature, and its direction, by inverse iteration.
2. If the flattest is nearly critical, put a lead on each side of it, well beyond any such rival.
"""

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


def along_the_valley(plane: TangentPlane, known: Matrix) -> Leads:
    def flatter(best: tuple[Scalar, Vector, Vector], ln_K: Vector) -> tuple[Scalar, Vector, Vector]:
        x = stored(plane.z * jnp.exp(ln_K))
        curvature, direction = _flattest_direction(plane, plane.composition(ln_K))
        is_flatter = (dot(x, jnp.ones_like(x)) > 0.5) & (curvature < best[0])
        return choose(is_flatter, (curvature, ln_K, stride(x, direction, _BEYOND)), best)

    def if_any(best, ln_K):
        is_known = dot(plane.z, jnp.exp(ln_K)) > 0.5
        return lax.cond(jnp.any(is_known), flatter, lambda best, _: best, best, ln_K), None

    zeros = jnp.zeros_like(plane.z)
    (curvature, ln_K, step), _ = lax.scan(if_any, (zeros[0] + _FLAT, zeros, zeros), known)
    height = jnp.where(curvature < _FLAT, 1.0, jnp.inf)
    return Leads(jnp.stack([ln_K + step, ln_K - step], axis=1), jnp.stack([height, height]))


def _flattest_direction(plane: TangentPlane, x: Vector) -> tuple[Scalar, Vector]:
    """The curvature, over an ideal solution's, and the change in ln K."""
    inverse = positive_inverse(jacobian_of(with_slopes(plane.ln_gamma, x)[1], x))
    place = place_of_smallest(-diagonal_of(inverse))
    column = stored(jnp.take_along_axis(inverse, place[None, None], 1, mode="clip")[:, 0])
    direction = stored(matvec(inverse, column))
    return dot(x * column, direction) / dot(x * direction, direction), direction
