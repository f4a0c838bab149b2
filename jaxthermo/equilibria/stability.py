"""The tangent-plane test (Michelsen 1982): is there a liquid below the plane of those present?

The plane's level is the tangent-plane distance over RT.

1. `survey` chooses a few starts for each state, and rules out those that can hide no minimum.
2. The starts of all states form one block. Each is taken downhill by `tangent.descend`.
3. After a few steps, only the starts that are still moving go on.
4. The lowest end is a new phase if it lies below the plane. If none does, the state is stable.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from jaxthermo.equilibria.substitution import Walk, walked
from jaxthermo.equilibria.survey import MOST_SURVEYED, Grid, surveyed
from jaxthermo.equilibria.tangent import CLEARLY_BELOW, TangentPlane, descend
from jaxthermo.models.eos.fluid import Fluid
from jaxthermo.numerics.arrays import Matrix, Scalar, Vector, smallest
from jaxthermo.numerics.findings import found
from jaxthermo.numerics.linear import matrix_of, signed_determinant
from jaxthermo.numerics.roots import implicit_root
from jaxthermo.numerics.selection import choose, on_selected, width_for
from jaxthermo.numerics.storage import stored

THRESHOLD = 1e-12  # a distance closer to zero may be rounding, and would split a stable liquid
# Steps of substitution in a go. More would have the easy states wait for the hard ones.
_FIRST_STEPS, _STEPS_PER_COMPONENT = 4, 4
_NEWTON_STEPS = (3, 100)


class Trial(NamedTuple):
    ln_K: Vector
    distance: Scalar  # below zero only for a new phase
    converged: Scalar


def plane_at(ln_gamma: Callable[[Vector], Vector], x: Vector) -> TangentPlane:
    """The plane that touches the Gibbs energy at the liquid `x`."""
    return TangentPlane(ln_gamma, x, stored(ln_gamma(x)), jnp.ones((len(x), 1)))


def search_trial(
    plane: TangentPlane,
    known: Matrix,
    selected: Scalar,
    *,
    deepest: bool = False,
    roughly: Scalar | bool = False,
) -> Trial:
    """A phase below the plane: any, or the `deepest`. Otherwise the distance is 0.

    `known[k]` is the ln K of a phase on the plane. Only `selected` states are searched. `roughly`,
    any point below the plane will do, however far it is from a minimum.
    """
    return _lowest_end(plane, known, selected, lambda end: end < -THRESHOLD, deepest, roughly)


def nearest_rival(plane: TangentPlane, selected: Scalar) -> Trial:
    """The lowest minimum but the feed's own, even if it lies a little above the plane."""
    feed = jnp.zeros_like(plane.z)[None]
    return _lowest_end(plane, feed, selected, lambda end: jnp.abs(end) > THRESHOLD, True, False)


class _Test(NamedTuple):
    best: Trial
    walk: Walk | None
    grid: Grid | None
    is_pending: Scalar


def _lowest_end(
    plane: TangentPlane,
    known: Matrix,
    selected: Scalar,
    counts: Callable[[Scalar], Scalar],
    deepest: bool,
    roughly: Scalar | bool,
) -> Trial:
    count, zeros = len(plane.z), jnp.zeros_like(plane.z)
    no, width = zeros[0] > 0, width_for(count**2)

    def minimise(steps: jax.Array, plane: TangentPlane, known: Matrix, ln_K: Vector) -> Trial:
        end = descend(plane, ln_K, None if deepest else known, steps)
        return Trial(end.ln_K, end.level, end.converged)

    def carry_on(trial: Trial, steps: jax.Array) -> tuple[Trial, None]:
        inputs = plane, known, trial.ln_K
        return on_selected(partial(minimise, steps), ~trial.converged, inputs, trial, width), None

    def turn(carry: tuple[_Test, jax.Array]) -> tuple[_Test, jax.Array]:
        (best, walk, grid, is_pending), turns = carry
        start, is_open, is_over = Trial(zeros, zeros[0], ~no), no, ~no
        if walk is not None:
            # One new phase spares a state the other starts, so those that have one leave early.
            steps = jnp.where(
                (turns == 0) & roughly, _FIRST_STEPS, _STEPS_PER_COMPONENT * (count + 2)
            )
            further = partial(walked, steps=steps, deepest=deepest)
            walk = on_selected(
                further, is_pending & ~walk.is_over, (plane, known, walk), walk, width_for(count)
            )
            start, is_open = Trial(walk.ln_K, walk.height, ~no), is_pending & walk.has_stopped
            walk, is_over = walk.resumed(is_open), walk.is_over
        if grid is not None:
            is_due = is_pending & is_over & ~grid.is_surveyed
            grid = on_selected(surveyed, is_due, (plane, known), grid)
            ln_K, height, is_left, grid = grid.lowest_left()
            start = choose(is_open, start, Trial(ln_K, height, ~no))
            is_open, is_over = is_open | (is_pending & is_left), is_over & grid.is_used_up

        is_enough = is_open & roughly & (start.distance < -CLEARLY_BELOW)
        start = start._replace(converged=is_enough | ~is_open)
        end, _ = lax.scan(carry_on, start, jnp.array(_NEWTON_STEPS))
        is_lower = (
            is_open & counts(end.distance) & ((best.distance == 0) | (end.distance < best.distance))
        )
        best = choose(is_lower, end, best)._replace(converged=best.converged & end.converged)
        is_over |= no if deepest else best.distance < 0
        return _Test(best, walk, grid, is_pending & ~is_over), turns + 1

    has_walk = count > MOST_SURVEYED or isinstance(plane.ln_gamma, Fluid)
    first = _Test(
        Trial(zeros, zeros[0], ~no),
        Walk.before_the_first(zeros) if has_walk else None,
        Grid.unsurveyed(zeros) if count <= MOST_SURVEYED else None,
        selected,
    )
    return lax.while_loop(lambda carry: jnp.any(carry[0].is_pending), turn, (first, jnp.array(0)))[
        0
    ].best


def is_stable(
    ln_gamma: Callable[[Vector], Vector], x: Vector, selected: Scalar
) -> tuple[Scalar, Scalar]:
    """Whether `x` stays one liquid, and whether the test converged."""
    trial = search_trial(
        lax.stop_gradient(plane_at(ln_gamma, x)), jnp.zeros_like(x)[None], selected, roughly=True
    )
    return found((trial.distance == 0, trial.converged | (trial.distance < 0)))


def deepest_trial(
    ln_gamma: Callable[[Vector], Vector], x: Vector, selected: Scalar
) -> tuple[Scalar, Vector, Scalar]:
    """The least distance, the liquid that has it, and whether the test converged."""
    plane = plane_at(ln_gamma, x)

    def search() -> tuple[Vector, Scalar]:
        trial = search_trial(plane, jnp.zeros_like(x)[None], selected, deepest=True)
        return trial.ln_K, trial.converged

    ln_K, converged = implicit_root(plane.residual, search, jnp.zeros_like(x))
    is_trivial = smallest(ln_K == 0)
    return jnp.where(is_trivial, 0.0, plane.level(ln_K)), plane.composition(ln_K), converged


def curvature(ln_gamma: Callable[[Vector], Vector], x: Vector) -> Scalar:
    """The Gibbs energy's Hessian determinant, over an ideal solution's. Below 0 in the spinodal."""
    plane = TangentPlane(ln_gamma, x, jnp.zeros_like(x), jnp.ones_like(x))
    _, derivative = jax.linearize(plane.imbalance, jnp.zeros_like(x))
    return signed_determinant(matrix_of(derivative, x))
