"""Follow the starts of a stability test by successive substitution, which needs no Jacobian.

Each state walks through its own `starts`, one after another, so that none waits for another's. A
walk can be broken off at any step, and taken up again among other states.

1. Find the height of the composition above the tangent plane. If it has risen, go back and take a
   shorter step.
2. The plain step is to the ln K that would be on the plane if gamma stayed the same. It is
   shortened in a narrow valley, and in a flat one every second one is lengthened.
3. Drop the start once it is in the bowl of a known phase, or at rest above the plane.
4. A start that gets below the plane, or that is slow, becomes a lead for Newton's method.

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
from jaxthermo.numerics.arrays import Matrix, Scalar, Vector, dot, largest, matvec, smallest, total
from jaxthermo.numerics.roots import TOLERANCE
from jaxthermo.numerics.selection import choose, on_selected, width_for
from jaxthermo.numerics.storage import stored

_PLACES = 2  # for leads; few states have more, and all pay for each place
_STRAGGLERS = 0.3  # of a go's states; waiting for them costs more than packing them anew
_PATIENCE = 20  # steps from one start, which cost about as much as Newton's method does
_BRISK = 5  # steps; if every start ends sooner, the mixture is too near ideal to hide a minimum
_LEAPING = 0.7  # of the plain step; where only that much of it is right, it could leap a minimum
_WORTH = 2.0  # times the plain step; a step lengthened by less gains less than the next one loses
_LONGEST_STEP = 1.0  # in ln K, of a lengthened step; a longer one would throw the traces about
_NEAR = 0.3  # to a known phase and back; from further off, its bowl could hide another minimum
_CRITICAL = (-0.7, -0.25)  # a fluid's mean ln phi, which is about -0.45 at its critical density
_FLAT = 0.01  # of an ideal solution's curvature; so could a flatter bowl
_CURVED = 0.4  # of its mean curvature; and so could one that is flatter than this at its bottom
_STIFF = 1.3  # of an ideal solution's curvature; beyond it a plain step overshoots a narrow valley
_ASKEW = 1.5  # of the squared gradient that points away; a valley's side would hide its flat floor
_SAME_LEAD = 0.01  # of the way to a known phase; or each start would follow the same flat valley
_AT_REST = 1e-3  # of the height; a step that gains more may be on its way below the plane
_SMALL_STEP = 0.05  # in ln K; a trace that grows faster gains nothing yet, but will
_RIVAL = 0.7  # a minimum higher above the plane tells nothing of where a split begins
_ROUNDING = 1e-13  # of a height; without it, a start on a known phase would seem to go uphill
_NOWHERE = -50.0  # the ln K of the latest lead, before there is one

_DROPPED, _A_LEAD = -1.0, -2.0  # in the place of a count of steps


class _Point(NamedTuple):
    """The lowest so far from the present start."""

    place: Scalar  # of that start; infinite after the last
    steps: Scalar  # from there
    ln_K: Vector
    gradient: Vector
    height: Scalar
    steepness: Scalar  # the squared gradient
    length: Scalar  # of the next step, over the plain one's

    @property
    def is_moving(self) -> Scalar:
        return (self.place < jnp.inf) & (self.steps != _A_LEAD)


class Walk(NamedTuple):
    point: _Point
    latest: Vector  # the ln K of the last lead
    doubt: Scalar  # 1 once a start has been slow, has overshot, or has met an unknown minimum

    @classmethod
    def begun(cls, like: Vector, selected: Scalar) -> "Walk":
        zeros, place = jnp.zeros_like(like), jnp.where(selected, 0.0, jnp.inf)
        point = _Point(place, zeros[0], zeros, zeros, zeros[0], zeros[0], zeros[0])
        return cls(point, zeros + _NOWHERE, zeros[0])

    @property
    def is_over(self) -> Scalar:
        return self.point.place == jnp.inf


def leads_of(
    plane: TangentPlane, known: Matrix, walk: Walk, *, deepest: bool
) -> tuple[Walk, Leads]:
    """Walk on to the end, or until a state's places for leads are full.

    Unless the `deepest` lead is sought, one below the plane ends the walk.
    """
    width = width_for(len(plane.z))

    def is_due(walk: Walk, leads: Leads) -> Scalar:
        return ~walk.is_over & (leads.heights[-1] == jnp.inf)

    def go(carry: tuple[Walk, Leads]) -> tuple[Walk, Leads]:
        (walk, leads), due = carry, is_due(*carry)
        stragglers = jnp.where(jnp.sum(due) > 2 * width, _STRAGGLERS, 0.0)
        unmoved = walk, jnp.full_like(walk.doubt, jnp.inf)
        onward = partial(_to_a_lead, stragglers, deepest)
        walk, height = on_selected(onward, due, (plane, known, walk), unmoved, width)
        return walk, leads.with_one(walk.latest, height)

    start = walk, Leads.none(_PLACES, plane.z)
    return lax.while_loop(lambda carry: jnp.any(is_due(*carry)), go, start)


def _to_a_lead(
    stragglers: jax.Array, deepest: bool, plane: TangentPlane, known: Matrix, walk: Walk
) -> tuple[Walk, Scalar]:
    """And its height, which is infinite for a state that has not reached one."""
    starts = Starts.of(plane, known)
    known_x = plane.phases(known)[0]
    landmarks = known, known_x, _bowl_sizes(plane, known, known_x), walk.latest

    def step(carry: tuple[_Point, Scalar]) -> tuple[_Point, Scalar]:
        point, doubt = _stepped(plane, starts, landmarks, carry[0], deepest)
        return point, jnp.maximum(carry[1], doubt)

    point, doubt = lax.while_loop(
        lambda carry: jnp.mean(carry[0].is_moving, dtype=float) > stragglers,
        step,
        (walk.point, walk.doubt),
    )
    is_lead = point.steps == _A_LEAD
    height = jnp.where(is_lead, Leads.listed(point.height), jnp.inf)
    is_last = (not deepest) & (height < -CLEARLY_BELOW)
    onward = jnp.where(is_last, jnp.inf, starts.next_after(point.place))
    point = point._replace(
        place=jnp.where(is_lead, onward, point.place), steps=jnp.maximum(point.steps, 0)
    )
    return Walk(point, choose(is_lead, point.ln_K, walk.latest), doubt), height


def _stepped(
    plane: TangentPlane,
    starts: Starts,
    landmarks: tuple[Matrix, Matrix, Vector, Vector],
    point: _Point,
    deepest: bool,
) -> tuple[_Point, Scalar]:
    (known, known_x, sizes, latest), is_new = landmarks, point.steps <= 0
    onward = point.ln_K - point.length[None] * point.gradient
    ln_K, w = plane.normalised(choose(is_new, starts.ln_K(point.place), onward))
    ln_gamma = plane.ln_gamma
    if isinstance(ln_gamma, Fluid):
        ln_gamma = ln_gamma.on(stored(starts.branch(point.place)))
    imbalance = stored(ln_K + ln_gamma(w) - plane.potential)
    height = stored(dot(w, imbalance))
    gradient = stored(imbalance - height[None])
    steepness, longest = stored(dot(w, gradient**2)), stored(largest(jnp.abs(gradient)))

    apart = stored(jnp.stack([dot(w, ln_K - one) for one in known]))
    back = stored(jnp.stack([dot(x, one - ln_K) for x, one in zip(known_x, known, strict=True)]))
    slope = stored(-matvec(known_x, gradient))
    is_known = _is_in_a_bowl(height, steepness, slope, apart, back, sizes)
    is_known |= stored(dot(w, ln_K - latest)) < _SAME_LEAD * jnp.minimum(smallest(apart), 1.0)
    is_at_rest = (longest < _SMALL_STEP) & (steepness < _AT_REST * height)
    is_lower = point.is_moving & (is_new | (height <= point.height + _ROUNDING))

    going = jnp.where(point.steps < _PATIENCE, jnp.maximum(point.steps, 0) + 1, _A_LEAD)
    steps = jnp.where(is_at_rest, jnp.where(deepest & (height < _RIVAL), _A_LEAD, _DROPPED), going)
    steps = jnp.where(height < -CLEARLY_BELOW, _A_LEAD, jnp.where(is_known, _DROPPED, steps))
    steps = stored(jnp.where(is_lower, steps, jnp.where(point.is_moving, going, point.steps)))
    place = jnp.where(steps == _DROPPED, starts.next_after(point.place), point.place)

    length = _length(
        point,
        height,
        jnp.minimum(REACH * jnp.sqrt(2 * smallest(apart) / steepness), _LONGEST_STEP / longest),
    )
    shorter = point._replace(length=jnp.minimum(0.3 * point.length, 1.0))
    kept = choose(is_lower, (ln_K, gradient, height, steepness, length), shorter[2:])
    after = _Point(place, steps, *kept)
    has_overshot = point.is_moving & (point.length == 1) & (after.length < _LEAPING)
    is_doubtful = (steps > _BRISK) | has_overshot | (is_lower & is_at_rest & ~is_known)
    return after, jnp.where(is_doubtful, 1.0, 0.0)


def _length(before: _Point, height: Scalar, reach: Scalar) -> Scalar:
    """What the last step gained tells the curvature along it. The first gains mostly by traces."""
    expected = before.length * before.steepness
    curvature = 2 * (1 - (before.height - height) / expected) / before.length
    is_measured = (before.steps > 1) & (expected > 100 * _ROUNDING)
    longer = jnp.minimum(reach, 1 / jnp.maximum(curvature, _FLAT))
    length = jnp.where((before.length == 1) & (longer > _WORTH), longer, 1.0)
    return jnp.where(is_measured, jnp.where(curvature > _STIFF, 1 / curvature, length), 1.0)


def _bowl_sizes(plane: TangentPlane, known: Matrix, known_x: Matrix) -> Vector:
    """Near its critical density, a fluid has a rival about one ln phi away in ln K.

    Seen from further off, the two make one smooth bowl.
    """
    if not isinstance(plane.ln_gamma, Fluid):
        return jnp.full((len(known), 1), _NEAR)
    ln_phi = plane.potential[None] - known
    mean = stored(total(known_x * ln_phi, axis=1))
    spread = total(known_x * (ln_phi - mean[:, None]) ** 2, axis=1)
    is_critical = (mean > _CRITICAL[0]) & (mean < _CRITICAL[1])
    return stored(jnp.where(is_critical, jnp.minimum(spread, _NEAR), _NEAR))


def _is_in_a_bowl(
    height: Scalar, steepness: Scalar, slope: Vector, apart: Vector, back: Vector, sizes: Vector
) -> Scalar:
    """Whether the point is in the convex bowl of any known phase, which is `apart` from it.

    Its height and its `slope` away from the phase each give the bowl's mean curvature, and from the
    two follows that at the bottom. That holds only on the valley's floor, and the flatter the bowl,
    the nearer.
    """
    both_ways = apart + back
    by_height, by_slope = height[None] / apart, slope / both_ways
    least = jnp.minimum(by_slope, 3 * by_height - 2 * by_slope)
    is_convex = (least > _CURVED * by_height) & (least > _FLAT) & (by_slope < _STIFF)
    is_convex &= (both_ways > _ROUNDING) & (both_ways < jnp.minimum(sizes, least))
    is_on_the_floor = steepness[None] < _ASKEW * slope * by_slope
    is_there = (both_ways < _ROUNDING) & (jnp.abs(height) < 2 * TOLERANCE)[None]
    return stored(largest(jnp.where(is_there | (is_convex & is_on_the_floor), 1.0, 0.0))) > 0
