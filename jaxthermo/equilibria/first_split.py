"""The first split that a fluid meets along a line: cloud points and dew points.

1. Test the feed's stability at the start.
2. While it is stable, step on. The step is shorter where a rival phase nears the tangent plane, and
   near the point where the feed would boil whole, which is never stepped over.
3. Once it is unstable, `incipient.follow` the phase that the test found back to its boundary.
4. Test again just outside that boundary. If another phase comes earlier still, go back to 3.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from jaxthermo.equilibria.incipient import Incipient, follow
from jaxthermo.equilibria.lines import Approach
from jaxthermo.equilibria.stability import nearest_rival
from jaxthermo.models.eos.fluid import LIQUID, STABLE, VAPOR
from jaxthermo.numerics.arrays import Scalar
from jaxthermo.numerics.selection import choose
from jaxthermo.numerics.status import Status, all_ok, first_failure, flag

_LONGEST_STEP = 0.15  # in ln P; a split that no rival foretells is missed if it is narrower
_SHORTEST_STEP = 1e-3  # or the steps would shrink for ever towards a rival that never crosses
_GRADING = 0.3  # of the way to boiling; longer steps would leap the brief splits of a critical feed
_PAST = 1e-8  # on a boundary itself, rounding would decide the test
_MAX_TESTS = 400  # or one state that never settles would hold its whole block for ever


class Stretch(NamedTuple):
    """Values of s, from the highest down."""

    limit: Scalar  # how far back a split at the start may be followed
    start: Scalar
    boiling: Scalar  # where the feed would boil whole. Even the narrowest split holds this point.
    end: Scalar


class _Scan(NamedTuple):
    s: Scalar  # the next test
    phase: Incipient
    boundary: Scalar  # the highest one so far
    is_balanced: Scalar
    status: Scalar
    done: Scalar


def first_split(
    approach: Approach, stretch: Stretch, selected: Scalar
) -> tuple[Scalar, Incipient, Scalar]:
    """The highest s at which the feed splits, the new phase, and a status."""
    approach, stretch = lax.stop_gradient((approach, stretch))
    stop = stretch.boiling - _PAST

    def test(carry: tuple[_Scan, jax.Array]) -> tuple[_Scan, jax.Array]:
        state, tests = carry
        plane = approach.plane(state.s, STABLE)
        rival = nearest_rival(plane, ~state.done)
        w = plane.composition(rival.ln_K)
        is_split = (rival.distance < 0) & ~state.done

        density = approach.fluid(state.s).reduced_density(w)
        branch = jnp.where(density > 1, LIQUID, VAPOR)
        phase = Incipient(rival.ln_K, branch, jnp.ones_like(state.s), density)
        end = follow(approach, phase, (state.s, stretch.limit), is_split)
        found = state._replace(
            s=end.point + _PAST,
            phase=end.by_product,
            boundary=end.point,
            is_balanced=end.converged,
            status=flag(end.below >= stretch.limit, Status.SPLIT_AT_CEILING),
            done=end.below >= stretch.limit,
        )

        # A rival that nears the plane shortens the step, so that no brief split is stepped over.
        slope = approach.slope(state.s, STABLE, w)
        step = jnp.where((rival.distance > 0) & (slope > 0), 1.1 * rival.distance / slope, jnp.inf)
        # Near a critical point, a split is the briefer the closer it lies to boiling.
        step = jnp.minimum(step, _GRADING * jnp.abs(state.s - stop))
        ahead = state.s - jnp.clip(step, _SHORTEST_STEP, _LONGEST_STEP)
        has_boundary = state.boundary > -jnp.inf
        status = first_failure(
            flag(~rival.converged | (has_boundary & ~state.is_balanced), Status.NOT_CONVERGED),
            flag(~has_boundary & (state.s <= stretch.end), Status.NO_TRANSITION),
        )
        stable = state._replace(
            s=jnp.where(state.s > stop, jnp.maximum(ahead, stop), ahead),
            status=status,
            done=has_boundary | (status != int(Status.OK)),
        )
        return choose(state.done, state, choose(is_split, found, stable)), tests + 1

    zero = jnp.zeros_like(stretch.start)
    nothing = Incipient.unseen(jnp.zeros_like(approach.z), zero)
    first = _Scan(stretch.start, nothing, zero - jnp.inf, zero > 0, all_ok(zero), ~selected)
    end, _ = lax.while_loop(
        lambda carry: ~jnp.all(carry[0].done) & (carry[1] < _MAX_TESTS), test, (first, jnp.array(0))
    )
    unfinished = flag(~end.done | ~selected, Status.NOT_CONVERGED)
    return end.boundary, end.phase, first_failure(end.status, unfinished)
