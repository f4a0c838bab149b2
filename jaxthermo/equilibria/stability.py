"""The tangent-plane test (Michelsen 1982): is there a liquid below the plane of those present?

The plane's level is the tangent-plane distance over RT.

1. For many components, `substitution` follows the usual starts. It settles most of them, and leaves
   a few leads. For a fluid of few, or with a polymer, `other_density` gives some.
2. Unless one is below the plane already, `survey` finds leads on a grid. With many components it is
   needed only where substitution was slow or overshot, and `valley` adds leads beside a nearly
   critical phase.
3. The leads of all states form one block. Each is taken downhill by `tangent.descend`. After a few
   steps, only those that are still moving go on.
4. The lowest end is a new phase if it lies below the plane. If none does, the state is stable.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from jaxthermo.equilibria.leads import Leads
from jaxthermo.equilibria.other_density import on_the_other_density
from jaxthermo.equilibria.polymers import leeway, sizes_of
from jaxthermo.equilibria.substitution import Walk, leads_of
from jaxthermo.equilibria.survey import MOST_SURVEYED, start_count, surveyed
from jaxthermo.equilibria.tangent import CLEARLY_BELOW, TangentPlane, descend, jacobian_of
from jaxthermo.equilibria.valley import SIDES, along_the_valley
from jaxthermo.models.eos.fluid import Fluid
from jaxthermo.models.slopes import with_slopes
from jaxthermo.numerics.arrays import Matrix, Scalar, Vector, smallest
from jaxthermo.numerics.findings import found
from jaxthermo.numerics.linear import signed_determinant
from jaxthermo.numerics.roots import implicit_root
from jaxthermo.numerics.selection import choose, on_selected, width_for
from jaxthermo.numerics.storage import stored

THRESHOLD = 1e-12  # a distance closer to zero may be rounding, and would split a stable liquid
# Newton's method runs in goes, so that the many easy states do not wait for the few hard ones.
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
    return _Test(deepest, False, roughly).run(plane, known, selected)


def nearest_rival(plane: TangentPlane, selected: Scalar) -> Trial:
    """The lowest minimum but the feed's own, even if it lies a little above the plane."""
    return _Test(True, True, False).run(plane, jnp.zeros_like(plane.z)[None], selected)


class _Test(NamedTuple):
    deepest: bool
    with_rivals: bool  # minima above the plane
    roughly: Scalar | bool

    def run(self, plane: TangentPlane, known: Matrix, selected: Scalar) -> Trial:
        if len(plane.z) > MOST_SURVEYED and sizes_of(plane.ln_gamma) is None:
            return self._of_many(plane, known, selected)
        first = Leads.none(0, plane.z)
        if isinstance(plane.ln_gamma, Fluid):
            none = Leads.none(1 + len(known), plane.z)
            # Its steps are short, and the same for every state.
            width = (1 if plane.ln_gamma.is_costly else 2) * width_for(len(plane.z))
            first = on_selected(on_the_other_density, selected, (plane, known), none, width)
        return self._with_survey(plane, known, first, self._still_open(first, selected))

    def _of_many(self, plane: TangentPlane, known: Matrix, selected: Scalar) -> Trial:
        """A state with more leads than there are places goes round again."""

        def go_round(carry: tuple[Walk, Trial]) -> tuple[Walk, Trial]:
            before, best = carry
            walk, leads = leads_of(plane, known, before, deepest=self.deepest)
            has_ended = self._still_open(leads, walk.is_over & ~before.is_over)
            none, width = Leads.none(SIDES, plane.z), width_for(len(plane.z))
            sides = on_selected(along_the_valley, has_ended, (plane, known), none, width)
            is_doubtful = has_ended & (walk.doubt > 0)
            new = self._with_survey(plane, known, leads.joined(sides), is_doubtful)
            is_lower = (new.distance != 0) & ((best.distance == 0) | (new.distance < best.distance))
            return walk, Trial(*choose(is_lower, new[:2], best[:2]), best.converged & new.converged)

        zeros = jnp.zeros_like(plane.z)
        start = Walk.begun(zeros, selected), Trial(zeros, zeros[0], zeros[0] == 0)
        return lax.while_loop(lambda carry: ~jnp.all(carry[0].is_over), go_round, start)[1]

    def _still_open(self, leads: Leads, due: Scalar) -> Scalar:
        """Those of the states `due` that their `leads` have not settled."""
        if self.deepest or not len(leads.heights):
            return due
        return due & (smallest(leads.heights) >= -CLEARLY_BELOW)

    def _with_survey(self, plane: TangentPlane, known: Matrix, first: Leads, due: Scalar) -> Trial:
        none = Leads.none(start_count(plane), plane.z)
        more = on_selected(surveyed, due, (plane, known), none, width_for(len(plane.z)))
        return self._lowest_end(plane, known, first.joined(more))

    def _lowest_end(self, plane: TangentPlane, known: Matrix, leads: Leads) -> Trial:
        count, states = plane.z.shape
        is_open, distances = leads.heights < jnp.inf, jnp.zeros_like(leads.heights)
        if not self.deepest:
            least = stored(smallest(leads.heights))[None]
            is_below = least < -CLEARLY_BELOW
            distances = jnp.where(is_below & (leads.heights == least), leads.heights, 0.0)
            is_open = jnp.where(is_below, (distances < 0) & ~jnp.asarray(self.roughly), is_open)

        def minimise(steps: jax.Array, plane: TangentPlane, known: Matrix, ln_K: Vector) -> Trial:
            end = descend(plane, ln_K, None if self.deepest else known, steps)
            rounding = THRESHOLD * leeway(plane.ln_gamma, plane.composition(end.ln_K))
            level = jnp.where(jnp.abs(end.level) <= rounding, 0.0, end.level)
            return Trial(end.ln_K, level, end.converged)

        def go(trial: Trial, steps: jax.Array) -> tuple[Trial, None]:
            inputs, is_due = (plane, known, trial.ln_K), ~trial.converged
            return on_selected(partial(minimise, steps), is_due, inputs, trial, width), None

        starts = Trial(leads.ln_K.reshape(count, -1), distances.ravel(), ~is_open.ravel())
        width = width_for(count)
        ends, _ = lax.scan(go, starts, jnp.array(_NEWTON_STEPS))
        ln_K, distances, converged = (one.reshape(*one.shape[:-1], -1, states) for one in ends)
        counts = (jnp.abs(distances) if self.with_rivals else -distances) > THRESHOLD
        ln_K, distance = Leads(ln_K, jnp.where(counts, distances, jnp.inf)).lowest()
        found = choose(distance < jnp.inf, (ln_K, distance), (0 * plane.z, 0 * plane.z[0]))
        return Trial(*found, smallest(converged))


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
    return signed_determinant(jacobian_of(with_slopes(ln_gamma, x)[1], x))
