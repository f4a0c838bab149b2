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

from jaxthermo.equilibria.leads import Leads
from jaxthermo.equilibria.starts import Starts
from jaxthermo.equilibria.substitution import walked
from jaxthermo.equilibria.survey import MOST_SURVEYED, start_count, surveyed
from jaxthermo.equilibria.tangent import CLEARLY_BELOW, TangentPlane, descend
from jaxthermo.models.eos.fluid import Fluid
from jaxthermo.numerics.arrays import Matrix, Scalar, Vector, smallest
from jaxthermo.numerics.findings import found
from jaxthermo.numerics.linear import matrix_of, signed_determinant
from jaxthermo.numerics.roots import implicit_root
from jaxthermo.numerics.selection import choose, on_selected, width_for
from jaxthermo.numerics.storage import stored

THRESHOLD = 1e-12  # a distance closer to zero may be rounding, and would split a stable liquid
# Steps in each go, so that the many easy states do not wait for the few hard ones. A feed that
# splits mostly shows it in the first walk. A walk that does not end is begun again in the next.
_FIRST_WALK, _WALKS_OF_A_FEW, _WALKS = 4, (8, 10_000), (10_000,)
_NEWTON_STEPS = (3, 3, 100)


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


def _lowest_end(
    plane: TangentPlane,
    known: Matrix,
    selected: Scalar,
    counts: Callable[[Vector], Vector],
    deepest: bool,
    roughly: Scalar | bool,
) -> Trial:
    count, states = plane.z.shape
    leads = _leads(plane, known, selected, deepest, roughly)
    is_open, distances = leads.heights < jnp.inf, jnp.zeros_like(leads.heights)
    if not deepest:
        least = stored(smallest(leads.heights))[None]
        is_below = least < -CLEARLY_BELOW
        distances = jnp.where(is_below & (leads.heights == least), leads.heights, 0.0)
        is_open = jnp.where(is_below, (distances < 0) & ~jnp.asarray(roughly), is_open)

    def minimise(steps: jax.Array, plane: TangentPlane, known: Matrix, ln_K: Vector) -> Trial:
        end = descend(plane, ln_K, None if deepest else known, steps)
        return Trial(end.ln_K, end.level, end.converged)

    def carry_on(trial: Trial, steps: jax.Array) -> tuple[Trial, None]:
        inputs, width = (plane, known, trial.ln_K), width_for(count**2)
        return on_selected(partial(minimise, steps), ~trial.converged, inputs, trial, width), None

    # All leads of all states are followed as one long block.
    starts = Trial(leads.ln_K.reshape(count, -1), distances.ravel(), ~is_open.ravel())
    ends, _ = lax.scan(carry_on, starts, jnp.array(_NEWTON_STEPS))
    ln_K, distances, converged = (one.reshape(*one.shape[:-1], -1, states) for one in ends)
    ln_K, distance = Leads(ln_K, jnp.where(counts(distances), distances, jnp.inf)).lowest()
    is_any = distance < jnp.inf
    return Trial(
        choose(is_any, ln_K, 0 * plane.z), jnp.where(is_any, distance, 0.0), smallest(converged)
    )


def _leads(
    plane: TangentPlane, known: Matrix, selected: Scalar, deepest: bool, roughly: Scalar | bool
) -> Leads:
    count, parts = len(plane.z), []

    def go(found: tuple[Leads, Scalar], steps: jax.Array) -> tuple[tuple[Leads, Scalar], None]:
        walk, is_due = partial(walked, steps, deepest=deepest), ~found[1] & (steps > 0)
        return on_selected(walk, is_due, (plane, known), found, width_for(count)), None

    if count > MOST_SURVEYED or isinstance(plane.ln_gamma, Fluid):
        later = _WALKS_OF_A_FEW if count <= MOST_SURVEYED else _WALKS
        goes = jnp.array([jnp.where(roughly, _FIRST_WALK, 0), *later])
        (leads, _), _ = lax.scan(
            go, (Leads.none(Starts.places(plane, known), plane.z), ~selected), goes
        )
        parts.append(leads)
        selected &= deepest | (smallest(leads.heights) >= -CLEARLY_BELOW)
    if count <= MOST_SURVEYED:
        none = Leads.none(start_count(count), plane.z)
        parts.append(on_selected(surveyed, selected, (plane, known), none))
    return jax.tree.map(lambda *arrays: jnp.concatenate(arrays, axis=-2), *parts)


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
