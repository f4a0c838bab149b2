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

from jaxthermo.equilibria.survey import choose_starts, start_count
from jaxthermo.equilibria.tangent import TangentPlane, descend
from jaxthermo.numerics.arrays import Matrix, Scalar, Vector, smallest
from jaxthermo.numerics.findings import found
from jaxthermo.numerics.linear import matrix_of, signed_determinant
from jaxthermo.numerics.roots import implicit_root
from jaxthermo.numerics.selection import choose, on_selected
from jaxthermo.numerics.storage import stored

THRESHOLD = 1e-12  # a distance closer to zero may be rounding, and would split a stable liquid
_STEPS = (3, 3, 100)  # in goes, so that the many easy states do not wait for the few hard ones


class Trial(NamedTuple):
    ln_K: Vector
    distance: Scalar  # below zero only for a new phase
    converged: Scalar


def plane_at(ln_gamma: Callable[[Vector], Vector], x: Vector) -> TangentPlane:
    """The plane that touches the Gibbs energy at the liquid `x`."""
    return TangentPlane(ln_gamma, x, stored(ln_gamma(x)), jnp.ones((len(x), 1)))


def search_trial(
    plane: TangentPlane, known: Matrix, selected: Scalar, *, deepest: bool = False
) -> Trial:
    """A phase below the plane: any, or the `deepest`. Otherwise the distance is 0.

    `known[k]` is the ln K of a phase on the plane. Only `selected` states are searched.
    """
    ends = _minima(plane, known, selected, deepest)
    return _lowest(ends, ends.distance < -THRESHOLD)


def nearest_rival(plane: TangentPlane, selected: Scalar) -> Trial:
    """The lowest minimum but the feed's own, even if it lies a little above the plane."""
    ends = _minima(plane, jnp.zeros_like(plane.z)[None], selected, deepest=True)
    return _lowest(ends, jnp.abs(ends.distance) > THRESHOLD)


def _minima(plane: TangentPlane, known: Matrix, selected: Scalar, deepest: bool) -> Trial:
    """Where the search from each start ends, with the starts on the last axis but one."""
    count, states = plane.z.shape

    def minimise(steps: jax.Array, plane: TangentPlane, known: Matrix, ln_K: Vector) -> Trial:
        end = descend(plane, ln_K, None if deepest else known, steps)
        return Trial(end.ln_K, end.level, end.converged)

    def carry_on(trial: Trial, steps: jax.Array) -> tuple[Trial, None]:
        inputs = plane, known, trial.ln_K
        return on_selected(partial(minimise, steps), ~trial.converged, inputs, trial), None

    places = start_count(plane, known)
    no_starts = jnp.zeros((count, places, states)), jnp.zeros((places, states), bool)
    ln_K, is_wanted = on_selected(
        partial(choose_starts, deepest=deepest), selected, (plane, known), no_starts
    )

    # All starts of all states are searched as one long block.
    starts = Trial(ln_K.reshape(count, -1), jnp.zeros(is_wanted.size), ~is_wanted.ravel())
    ends, _ = lax.scan(carry_on, starts, jnp.array(_STEPS))
    return jax.tree.map(lambda array: array.reshape(*array.shape[:-1], places, states), ends)


def _lowest(ends: Trial, counts: Vector) -> Trial:
    zeros = jnp.zeros_like(ends.ln_K[:, 0])
    best = Trial(zeros, zeros[0], smallest(ends.converged))
    for place in range(len(counts)):
        end = Trial(ends.ln_K[:, place], ends.distance[place], best.converged)
        is_lower = (best.distance == 0) | (end.distance < best.distance)
        best = choose(counts[place] & is_lower, end, best)
    return best


def is_stable(
    ln_gamma: Callable[[Vector], Vector], x: Vector, selected: Scalar
) -> tuple[Scalar, Scalar]:
    """Whether `x` stays one liquid, and whether the test converged."""
    trial = search_trial(
        lax.stop_gradient(plane_at(ln_gamma, x)), jnp.zeros_like(x)[None], selected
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
