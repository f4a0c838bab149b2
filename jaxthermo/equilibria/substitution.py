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

from jaxthermo.equilibria.leads import Leads
from jaxthermo.equilibria.starts import Starts
from jaxthermo.equilibria.tangent import CLEARLY_BELOW, TangentPlane
from jaxthermo.models.eos.fluid import Fluid
from jaxthermo.numerics.arrays import Matrix, Scalar, Vector, dot, largest, matvec
from jaxthermo.numerics.roots import TOLERANCE
from jaxthermo.numerics.selection import choose
from jaxthermo.numerics.storage import stored

_RIVAL = 0.7  # a minimum higher above the plane tells nothing of where a split begins
_PATIENCE = 12  # steps from one start, which cost about as much as Newton's method does
_NEAR = 0.1  # to a known phase; from further off, its bowl could hide another minimum
_FLAT = 0.02  # of an ideal solution's curvature; a flatter bowl could hide another minimum
_CURVED = 0.4  # of its mean curvature; so could one that is flatter than this at its bottom
_AT_REST = 1e-3  # of the height; a step that gains more may be on its way below the plane
_SMALL_STEP = 0.05  # in ln K; a trace that grows faster gains nothing yet, but will
_ROUNDING = 1e-13  # of a height; without it, a start on a known phase would seem to go uphill

_FOR_THE_NEXT, _FOR_NEWTON = -1.0, -2.0  # in the place of a count of steps


class _Walk(NamedTuple):
    place: Scalar  # of the present start; infinite after the last
    steps: Scalar  # from it so far
    ln_K: Vector
    height: Scalar


def walked(
    steps: jax.Array, plane: TangentPlane, known: Matrix, *, deepest: bool
) -> tuple[Leads, Scalar]:
    """Where Newton's method should go on, and whether so many steps were enough to tell.

    Unless the `deepest` minimum is sought, a state stops at its first point below the plane.
    """
    starts, known_x = Starts.of(plane, known), stored(plane.z[None] * jnp.exp(known))

    def step(carry: tuple[_Walk, jax.Array]) -> tuple[_Walk, jax.Array]:
        walk, count = carry
        is_new = walk.steps <= 0
        start = stored(starts.ln_K(walk.place))
        ln_K, w = plane.normalised(choose(is_new, start, walk.ln_K))
        ln_gamma = plane.ln_gamma
        if isinstance(ln_gamma, Fluid):
            ln_gamma = ln_gamma.on(stored(starts.branch(walk.place)))
        substituted = stored(plane.potential - ln_gamma(w))
        height = stored(dot(w, ln_K - substituted))
        gradient = stored(ln_K - substituted - height[None])

        is_below = height < -CLEARLY_BELOW
        is_uphill = ~is_below & ~(height <= jnp.where(is_new, jnp.inf, walk.height + _ROUNDING))
        is_known = _is_in_a_bowl(w, ln_K, height, gradient, known, known_x)
        is_at_rest = (stored(largest(jnp.abs(gradient))) < _SMALL_STEP) & (
            stored(dot(w, gradient**2)) < _AT_REST * height
        )
        is_rival = deepest & (height < _RIVAL)
        steps = jnp.where(walk.steps < _PATIENCE, jnp.maximum(walk.steps, 0) + 1, _FOR_NEWTON)
        steps = jnp.where(is_at_rest, jnp.where(is_rival, _FOR_NEWTON, _FOR_THE_NEXT), steps)
        steps = jnp.where(is_known, _FOR_THE_NEXT, steps)
        steps = jnp.where(is_below | is_uphill, _FOR_NEWTON, steps)
        steps = stored(jnp.where(walk.place < jnp.inf, steps, _FOR_THE_NEXT))
        # The step that went uphill may have leapt a minimum.
        ahead = choose(steps == _FOR_NEWTON, jnp.where(is_uphill[None], start, ln_K), substituted)
        return _moved_on(_Walk(walk.place, steps, ahead, height), _FOR_THE_NEXT), count + 1

    def _moved_on(walk: _Walk, if_steps: float) -> _Walk:
        return walk._replace(
            place=jnp.where(walk.steps == if_steps, starts.next_after(walk.place), walk.place)
        )

    def until_a_lead(carry: tuple[_Walk, Leads, jax.Array]) -> tuple[_Walk, Leads, jax.Array]:
        walk, leads, count = carry
        walk, count = lax.while_loop(
            lambda now: goes_on(*now) & ~jnp.any(now[0].steps == _FOR_NEWTON), step, (walk, count)
        )
        is_lead = walk.steps == _FOR_NEWTON
        leads = leads.with_one(jnp.where(is_lead, walk.place, -1.0), walk.ln_K, walk.height)
        place = _moved_on(walk, _FOR_NEWTON).place
        if not deepest:
            place = jnp.where(is_lead & (walk.height < -CLEARLY_BELOW), jnp.inf, place)
        return walk._replace(place=place, steps=jnp.maximum(walk.steps, 0)), leads, count

    def goes_on(walk: _Walk, count: jax.Array) -> jax.Array:
        return jnp.any(walk.place < jnp.inf) & (count < steps)

    zero = jnp.zeros_like(plane.z[0])
    first = (
        _Walk(zero, zero, jnp.zeros_like(plane.z), zero),
        Leads.none(len(starts.wanted), plane.z),
    )
    walk, leads, _ = lax.while_loop(
        lambda carry: goes_on(carry[0], carry[2]), until_a_lead, (*first, jnp.array(0))
    )
    return leads, walk.place == jnp.inf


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
