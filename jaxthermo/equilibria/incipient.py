"""Follow an incipient phase along an isotherm or an isobar, until it is in balance with the feed.

1. Start where the phase lies below the feed's tangent plane. Coming from there, the search cannot
   slip into the trivial solution, as one from outside would.
2. Minimise its distance from its last composition, on its own branch.
3. Take a Newton step along the line, towards a distance of zero.
4. If the phase has gone, or has merged with the feed, the step was too long: bisect. Go back to 2.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from jaxthermo.equilibria.lines import Approach
from jaxthermo.equilibria.polymers import ratios
from jaxthermo.equilibria.tangent import descend
from jaxthermo.numerics.arrays import Scalar, Vector, dot, normalised
from jaxthermo.numerics.findings import found
from jaxthermo.numerics.logarithm import log
from jaxthermo.numerics.roots import Crossing, close_in, found_root
from jaxthermo.numerics.selection import choose, on_selected, width_for
from jaxthermo.numerics.storage import stored

_ALIKE = 2e-4  # in ln K and ln density; closer to the feed, rounding would pass for a second phase

_STEPS = (6, 70)  # in goes, so that the many easy states do not wait for the few hard ones
_DESCENT = 30  # steps at each point; a phase that is fading away would hold up its block
_STRIDE = 0.25  # the longest step where the distance is flat; Newton's own would leap the boundary
_LEEWAY = 1e-6  # a pure fluid's answer is the start itself, which rounding could put out of bounds


class Incipient(NamedTuple):
    ln_K: Vector
    branch: Scalar
    gap: Scalar  # how unlike the feed it is; 0 until it has been seen
    density: Scalar  # reduced, as last seen

    @classmethod
    def unseen(cls, ln_K: Vector, branch: Scalar) -> "Incipient":
        return cls(ln_K, branch, jnp.zeros_like(branch), jnp.zeros_like(branch))


def follow(
    approach: Approach,
    phase: Incipient,
    span: tuple[Scalar, Scalar],
    selected: Scalar,
    *,
    only_lighter: bool = False,
) -> Crossing:
    """Where the phase's distance is zero. It must be there at the start of the `span` of s."""

    def go(
        steps: jax.Array, approach: Approach, span: tuple[Scalar, Scalar], state: Crossing
    ) -> Crossing:
        look = partial(_look, approach, only_lighter)
        return close_in(look, span[0] - _LEEWAY, span[1], state, steps, narrowest=1e-9)

    def carry_on(state: Crossing, steps: jax.Array) -> tuple[Crossing, None]:
        inputs, width = (approach, span, state), width_for(len(approach.z))
        return on_selected(partial(go, steps), ~state.done, inputs, state, width), None

    first = Crossing.starting_at(span[0], phase)._replace(done=~selected)
    return lax.scan(carry_on, first, jnp.array(_STEPS))[0]


def _look(
    approach: Approach, only_lighter: bool, state: Crossing
) -> tuple[Scalar, Scalar, Incipient]:
    s, last, z = state.point, state.by_product, approach.z
    plane = approach.plane(s, last.branch)
    end = descend(plane, last.ln_K, max_steps=_DESCENT, selected=~state.done, roughly=True)
    ln_K = stored(end.ln_K + jnp.where(end.converged[None], end.step, 0.0))

    w = plane.composition(ln_K)
    density = approach.fluid(s).on(last.branch).reduced_density(w)
    expansion = log(approach.feed(s).reduced_density(z) / density)
    gap = stored(jnp.sqrt(dot(w + z, ln_K**2) / 2 + expansion**2))
    slope = approach.slope(s, last.branch, w)
    is_sure = jnp.where(end.converged, (end.level < 0) | (slope > 0), end.level < -1e-9)
    is_there = (gap > _ALIKE) & is_sure & ((expansion > 0) | (not only_lighter))

    # Near a critical point the distance is tiny however far the root, so it is judged by its slope.
    scale = 1 / (1e-3 + jnp.abs(slope))
    # A phase that is gone was overshot, and one that was never there ends the search.
    value = jnp.where(is_there, scale * end.level, jnp.where(last.gap > 0, 1.0, jnp.nan))
    slope = jnp.where(is_there, scale * cautious(end.level, slope), jnp.nan)
    return value, slope, choose(is_there, Incipient(ln_K, last.branch, gap, density), last)


def cautious(value: Scalar, slope: Scalar) -> Scalar:
    """A slope that keeps Newton's step short where the curve is flat, and so likely to turn."""
    return jnp.maximum(slope, jnp.abs(value) / (_STRIDE + 10 * jnp.maximum(slope, 0.0) ** 2))


def balanced(
    approach: Approach, s: Scalar, phase: Incipient, is_found: Scalar
) -> tuple[Scalar, Vector]:
    """The position that was found, and the phase's composition, made differentiable."""
    branch, feeds = found((phase.branch, approach.root + jnp.zeros_like(s)))

    def residual(unknowns: Vector) -> Vector:
        plane = approach._replace(root=feeds).plane(unknowns[-1], branch)
        return jnp.vstack([plane.imbalance(unknowns[:-1]), plane.ln_sum(unknowns[:-1])])

    fallback = jnp.vstack(
        [jnp.zeros_like(approach.z), approach.side * jnp.full_like(s, approach.line.ambient)]
    )
    root = found_root(residual, jnp.vstack([phase.ln_K, s]), is_found, fallback)
    return approach.side * root[-1], normalised(approach.z * ratios(root[:-1]))
