"""Follow the starts of a stability test by successive substitution, which needs no Jacobian.

Each state walks through its own `starts`, one after another, so that none waits for another's.

1. Find the height of the composition above the tangent plane.
2. Take for the next ln K the one that would be on the plane if gamma stayed the same. In a flat
   valley every second step is lengthened, and the next comes back to the valley's floor.
3. Drop the start once it is in the bowl of a known phase, or at rest above the plane.
4. A start that gets below the plane, goes uphill or is slow becomes a lead for Newton's method.

Distances between compositions are relative entropies, which are an ideal solution's heights.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from jaxthermo.equilibria.leads import Leads
from jaxthermo.equilibria.starts import Starts
from jaxthermo.equilibria.tangent import CLEARLY_BELOW, REACH, TangentPlane
from jaxthermo.models.eos.fluid import Fluid
from jaxthermo.numerics.arrays import Matrix, Scalar, Vector, dot, largest, matvec, smallest
from jaxthermo.numerics.roots import TOLERANCE
from jaxthermo.numerics.selection import choose
from jaxthermo.numerics.storage import stored

_PATIENCE = 20  # steps from one start, which cost about as much as Newton's method does
_LONGEST_STEP = 1.0  # in ln K, of a lengthened step; a longer one would throw the traces about
_NEAR = 0.3  # to a known phase; from further off, its bowl could hide another minimum
_FLAT = 0.01  # of an ideal solution's curvature; so could a flatter bowl
_CURVED = 0.4  # of its mean curvature; and so could one that is flatter than this at its bottom
_ASKEW = 1.5  # of the squared gradient that points away; a valley's side would hide its flat floor
_SAME_LEAD = 0.01  # of the way to a known phase; or each start would follow the same flat valley
_AT_REST = 1e-3  # of the height; a step that gains more may be on its way below the plane
_SMALL_STEP = 0.05  # in ln K; a trace that grows faster gains nothing yet, but will
_RIVAL = 0.7  # a minimum higher above the plane tells nothing of where a split begins
_ROUNDING = 1e-13  # of a height; without it, a start on a known phase would seem to go uphill
_NOWHERE = -50.0  # the ln K of the latest lead, before there is one

_DROPPED, _A_LEAD = -1.0, -2.0  # in the place of a count of steps


class Effort(NamedTuple):
    """A state that needs more is left unfinished. Its answer is the same whenever it gets one."""

    steps: jax.Array
    stragglers: jax.Array  # the share of the states that the others do not wait for
    follows_leads: jax.Array


class _Point(NamedTuple):
    place: Scalar  # of its start; infinite after the last
    steps: Scalar  # from there
    ln_K: Vector
    height: Scalar
    steepness: Scalar  # the squared gradient


class _Walk(NamedTuple):
    point: _Point
    taken: jax.Array  # steps
    leads: Leads
    latest: Vector  # the ln K of the last of them


def walked(
    plane: TangentPlane, known: Matrix, effort: Effort, *, deepest: bool
) -> tuple[Leads, Scalar]:
    """The leads, and whether they are all. Unless `deepest`, one below the plane is enough."""
    starts, known_x = Starts.of(plane, known), stored(plane.z[None] * jnp.exp(known))
    zeros = jnp.zeros_like(plane.z)

    def goes_on(point: _Point, count: jax.Array) -> jax.Array:
        walking = jnp.sum(point.place < jnp.inf)
        return (walking > effort.stragglers * len(point.place)) & (count < effort.steps)

    def step(latest: Vector, now: tuple[_Point, jax.Array]) -> tuple[_Point, jax.Array]:
        return _stepped(plane, starts, known, known_x, latest, now[0], deepest), now[1] + 1

    def until_a_lead(walk: _Walk) -> _Walk:
        point, count = lax.while_loop(
            lambda now: goes_on(*now) & ~jnp.any(now[0].steps == _A_LEAD),
            partial(step, walk.latest),
            (walk.point, walk.taken),
        )
        is_lead = point.steps == _A_LEAD
        leads = walk.leads.with_one(jnp.where(is_lead, point.place, -1.0), point.ln_K, point.height)
        is_last = ~effort.follows_leads | ((not deepest) & (point.height < -CLEARLY_BELOW))
        onward = jnp.where(is_last, jnp.inf, starts.next_after(point.place))
        point = point._replace(
            place=jnp.where(is_lead, onward, point.place), steps=jnp.maximum(point.steps, 0)
        )
        latest = choose(is_lead & (point.height < jnp.inf), point.ln_K, walk.latest)
        return _Walk(point, count, leads, latest)

    first = _Point(zeros[0], zeros[0], zeros, zeros[0], zeros[0])
    start = _Walk(first, jnp.array(0), Leads.none(len(starts.wanted), zeros), zeros + _NOWHERE)
    end = lax.while_loop(lambda walk: goes_on(walk.point, walk.taken), until_a_lead, start)
    least = smallest(end.leads.heights)
    are_all = effort.follows_leads | (least == jnp.inf) | ((not deepest) & (least < -CLEARLY_BELOW))
    return end.leads, (end.point.place == jnp.inf) & are_all


def _stepped(
    plane: TangentPlane,
    starts: Starts,
    known: Matrix,
    known_x: Matrix,
    latest: Vector,
    point: _Point,
    deepest: bool,
) -> _Point:
    is_new, start = point.steps <= 0, stored(starts.ln_K(point.place))
    ln_K, w = plane.normalised(choose(is_new, start, point.ln_K))
    ln_gamma = plane.ln_gamma
    if isinstance(ln_gamma, Fluid):
        ln_gamma = ln_gamma.on(stored(starts.branch(point.place)))
    imbalance = stored(ln_K + ln_gamma(w) - plane.potential)
    height = stored(dot(w, imbalance))
    gradient = stored(imbalance - height[None])
    steepness = stored(dot(w, gradient**2))

    apart = stored(jnp.stack([dot(w, ln_K - one) for one in known]))
    back = stored(jnp.stack([dot(x, one - ln_K) for x, one in zip(known_x, known, strict=True)]))
    is_known = _is_in_a_bowl(height, steepness, stored(-matvec(known_x, gradient)), apart, back)
    is_known |= stored(dot(w, ln_K - latest)) < _SAME_LEAD * jnp.minimum(smallest(apart), 1.0)
    is_below = height < -CLEARLY_BELOW
    is_uphill = ~is_below & ~(height <= jnp.where(is_new, jnp.inf, point.height + _ROUNDING))
    longest = stored(largest(jnp.abs(gradient)))
    is_at_rest = (longest < _SMALL_STEP) & (steepness < _AT_REST * height)

    # What the last step gained tells the curvature along it, and so how much longer one may be.
    curvature = 2 * (1 - (point.height - height) / point.steepness)
    reach = jnp.minimum(REACH * jnp.sqrt(2 * smallest(apart) / steepness), _LONGEST_STEP / longest)
    length = jnp.fmin(reach, 1 / jnp.maximum(curvature, _FLAT))
    is_long = (point.steps > 0) & (jnp.floor(point.steps / 2) * 2 == point.steps) & (length > 2)
    onward = ln_K - stored(jnp.where(is_long, length, 1.0))[None] * gradient

    steps = jnp.where(point.steps < _PATIENCE, jnp.maximum(point.steps, 0) + 1, _A_LEAD)
    steps = jnp.where(is_at_rest, jnp.where(deepest & (height < _RIVAL), _A_LEAD, _DROPPED), steps)
    steps = jnp.where(is_below | is_uphill, _A_LEAD, jnp.where(is_known, _DROPPED, steps))
    steps = stored(jnp.where(point.place < jnp.inf, steps, _DROPPED))
    place = jnp.where(steps == _DROPPED, starts.next_after(point.place), point.place)
    # The step that went uphill may have leapt a minimum.
    ahead = choose(steps == _A_LEAD, jnp.where(is_uphill[None], start, ln_K), onward)
    return _Point(place, steps, ahead, height, steepness)


def _is_in_a_bowl(
    height: Scalar, steepness: Scalar, slope: Vector, apart: Vector, back: Vector
) -> Scalar:
    """Whether the point is in the convex bowl of any known phase, which is `apart` from it.

    Its height and its `slope` away from the phase each give the bowl's mean curvature, and from the
    two follows that at the bottom. That holds only on the valley's floor.
    """
    by_height, by_slope = height[None] / apart, slope / (apart + back)
    least = jnp.minimum(by_slope, 3 * by_height - 2 * by_slope)
    is_convex = (apart < _NEAR) & (least > _CURVED * by_height) & (least > _FLAT)
    is_on_the_floor = steepness[None] < _ASKEW * slope * by_slope
    is_there = (apart + back < _ROUNDING) & (jnp.abs(height) < 2 * TOLERANCE)[None]
    return stored(largest(jnp.where(is_there | (is_convex & is_on_the_floor), 1.0, 0.0))) > 0
