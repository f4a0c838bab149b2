"""Follow the starts of a stability test by successive substitution, which needs no Jacobian.

Each state walks through its own `starts`, one after another, so that none waits for another's.

1. Find the height of the composition above the tangent plane. If it is below, stop there.
2. Take for the next ln K the one that would be on the plane if gamma stayed the same.
3. Take the next start once this one is in the bowl of a known phase, or at rest above the plane.
4. Stop at a start that goes uphill, or that is slow. Newton's method is to take it from there.

Distances between compositions are relative entropies, which are an ideal solution's heights.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from jaxthermo.equilibria.starts import Starts
from jaxthermo.equilibria.tangent import CLEARLY_BELOW, TangentPlane
from jaxthermo.models.eos.fluid import Fluid
from jaxthermo.numerics.arrays import Matrix, Scalar, Vector, dot, largest, matvec, total
from jaxthermo.numerics.logarithm import log
from jaxthermo.numerics.roots import TOLERANCE
from jaxthermo.numerics.selection import choose
from jaxthermo.numerics.storage import stored

_PATIENCE = 16  # steps from one start, which cost about as much as Newton's method does
_NEAR = 0.1  # to a known phase; from further off, its bowl could hide another minimum
_FLAT = 0.02  # of an ideal solution's curvature; a flatter bowl could hide another minimum
_CURVED = 0.4  # of its mean curvature; so could one that is flatter than this at its bottom
_AT_REST = 1e-3  # of the height; a step that gains more may be on its way below the plane
_SMALL_STEP = 0.05  # in ln K; a trace that grows faster gains nothing yet, but will
_ROUNDING = 1e-13  # of a height; without it, a start on a known phase would seem to go uphill

# In the place of a count of steps.
_FOR_THE_NEXT, _FOR_NEWTON = -1.0, -2.0


class Walk(NamedTuple):
    place: Scalar  # of the present start; infinite after the last
    steps: Scalar  # from it so far
    ln_K: Vector
    height: Scalar  # of the point before; or of this one, if the walk has stopped below the plane

    @classmethod
    def before_the_first(cls, like: Vector) -> "Walk":
        zero = jnp.zeros_like(like[0])
        return cls(zero - 1, zero + _FOR_THE_NEXT, jnp.zeros_like(like), zero)

    @property
    def has_stopped(self) -> Scalar:
        return self.steps == _FOR_NEWTON

    @property
    def is_over(self) -> Scalar:
        return self.place == jnp.inf

    def resumed(self, where: Scalar) -> "Walk":
        return self._replace(steps=jnp.where(where & self.has_stopped, _FOR_THE_NEXT, self.steps))


def walked(
    plane: TangentPlane, known: Matrix, walk: Walk, steps: jax.Array, *, deepest: bool
) -> Walk:
    """So many steps further. For the `deepest` minimum, those above the plane count too."""
    starts, known_x = Starts.of(plane, known), stored(plane.z[None] * jnp.exp(known))

    def step(carry: tuple[Walk, jax.Array]) -> tuple[Walk, jax.Array]:
        walk, count = carry
        is_new = walk.steps == _FOR_THE_NEXT
        place = stored(jnp.where(is_new, starts.next_after(walk.place), walk.place))
        start = stored(starts.ln_K(place))
        unscaled = choose(is_new, start, walk.ln_K)
        amounts = stored(plane.z * jnp.exp(unscaled))
        whole = stored(total(amounts))
        w, ln_K = stored(amounts * (1 / whole)[None]), stored(unscaled - log(whole)[None])
        ln_gamma = plane.ln_gamma
        if isinstance(ln_gamma, Fluid):
            ln_gamma = ln_gamma.on(stored(starts.branch(place)))
        substituted = stored(plane.potential - ln_gamma(w))
        height = stored(dot(w, ln_K - substituted))
        gradient = stored(ln_K - substituted - height[None])

        is_below = height < -CLEARLY_BELOW
        is_uphill = ~(height <= jnp.where(is_new, jnp.inf, walk.height + _ROUNDING))
        is_known = _is_in_a_bowl(w, ln_K, height, gradient, known, known_x)
        is_at_rest = (stored(largest(jnp.abs(gradient))) < _SMALL_STEP) & (
            stored(dot(w, gradient**2)) < _AT_REST * height
        )
        outcome = jnp.where(walk.steps < _PATIENCE, jnp.maximum(walk.steps, 0) + 1, _FOR_NEWTON)
        outcome = jnp.where(is_at_rest, _FOR_NEWTON if deepest else _FOR_THE_NEXT, outcome)
        outcome = jnp.where(is_known, _FOR_THE_NEXT, outcome)
        outcome = stored(jnp.where(is_below | is_uphill, _FOR_NEWTON, outcome))
        # The step that went uphill may have leapt a minimum.
        stays = jnp.where((is_uphill & ~is_below)[None], start, ln_K)
        ahead = jnp.where(outcome[None] == _FOR_NEWTON, stays, substituted)
        is_idle = walk.has_stopped | (place == jnp.inf)
        return choose(
            is_idle, walk._replace(place=place), Walk(place, outcome, ahead, height)
        ), count + 1

    def goes_on(carry: tuple[Walk, jax.Array]) -> jax.Array:
        return jnp.any(~carry[0].has_stopped & ~carry[0].is_over) & (carry[1] < steps)

    return lax.while_loop(goes_on, step, (walk, jnp.array(0)))[0]


def _is_in_a_bowl(
    w: Vector, ln_K: Vector, height: Scalar, gradient: Vector, known: Matrix, known_x: Matrix
) -> Scalar:
    """Whether the height and the slope are those of a convex bowl around a known phase nearby.

    They give its mean curvature in two ways, and from the two follows that at its bottom.
    """
    apart = stored(jnp.stack([dot(w, ln_K - one) for one in known]))
    both_ways = apart + stored(
        jnp.stack([dot(x, one - ln_K) for x, one in zip(known_x, known, strict=True)])
    )
    by_height, by_slope = height[None] / apart, stored(-matvec(known_x, gradient)) / both_ways
    least = jnp.minimum(by_slope, 3 * by_height - 2 * by_slope)
    is_there = (both_ways < _ROUNDING) & (jnp.abs(height) < 2 * TOLERANCE)[None]
    return (
        stored(
            largest(
                jnp.where(
                    is_there | ((apart < _NEAR) & (least > _CURVED * by_height) & (least > _FLAT)),
                    1.0,
                    0.0,
                )
            )
        )
        > 0
    )
