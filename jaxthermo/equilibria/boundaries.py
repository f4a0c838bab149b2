"""Where a straight path of liquids meets the spinodal, or first splits.

The spinodal:

1. Find the sign of the Gibbs energy's curvature at even steps along the path.
2. In the first cell where it changes, find its zero by Newton's method.

The first split:

1. Start at the unstable end, where the stability test finds the deepest second liquid.
2. Move towards the stable end by Newton's method on that liquid's distance, testing again at each
   point, until the distance is just below zero.
"""

from collections.abc import Callable

import jax.numpy as jnp
from jax import lax

from jaxthermo.equilibria.stability import curvature, plane_at, search_trial
from jaxthermo.equilibria.tangent import TangentPlane, contact_at_level
from jaxthermo.models.activity.base import ActivityModel
from jaxthermo.numerics.arrays import Scalar, Vector
from jaxthermo.numerics.roots import TOLERANCE, increasing_root
from jaxthermo.numerics.status import Status, first_failure, flag

_CELLS = 128  # a spinodal region that is narrower than a cell can be stepped over


def spinodal_point(
    ln_gamma: Callable[[Vector], Vector], x: Vector, toward: Vector
) -> tuple[Vector, Scalar]:
    """The first liquid on the way from `x` to `toward` at which the curvature changes sign."""

    def liquid(share: Scalar) -> Vector:
        return x + share[None] * (toward - x)

    shares = jnp.linspace(0, 1, _CELLS + 1)[:, None]
    is_convex = lax.map(lambda share: curvature(ln_gamma, liquid(share)) > 0, shares)
    has_changed = is_convex != is_convex[:1]
    high, sign = jnp.argmax(has_changed, axis=0) / _CELLS, jnp.where(is_convex[0], -1.0, 1.0)
    share, converged = increasing_root(
        lambda share: sign * curvature(ln_gamma, liquid(share)),
        jnp.maximum(high - 1 / _CELLS, 0.0),
        high,
        high,
    )
    return liquid(share), first_failure(
        flag(high == 0, Status.NO_SOLUTION), flag(~converged, Status.NOT_CONVERGED)
    )


def split_onset(
    activity: ActivityModel,
    stable: tuple[Vector, Scalar],
    unstable: tuple[Vector, Scalar],
    selected: Scalar,
) -> tuple[Scalar, Vector, Scalar]:
    """How far from one state (x, T) to the other a second liquid appears, that liquid, a status."""

    def plane(share_left: Scalar) -> TangentPlane:
        x = unstable[0] + share_left[None] * (stable[0] - unstable[0])
        T = unstable[1] + share_left * (stable[1] - unstable[1])
        return plane_at(activity.ln_gamma_at(T), x)

    def search(plane: TangentPlane) -> tuple[Vector, Scalar]:
        trial = search_trial(plane, jnp.zeros_like(plane.z)[None], selected, deepest=True)
        return trial.ln_K, trial.converged

    # The distance is zero all over the stable side, so the level sought is just below that.
    zero = jnp.zeros_like(stable[1])
    left, contact = contact_at_level(plane, search, zero - 2 * TOLERANCE, zero, zero + 1, zero)
    # If both states are split, there is no crossing, and the search ends at the first.
    is_found = contact.converged | (left >= 1)
    share = jnp.where(contact.converged, 1 - left, 0.0)
    return share, contact.composition, flag(~is_found, Status.NOT_CONVERGED)
