"""A liquid saturated with a pure solid: x gamma equals the solid's activity.

A liquid that can split has several such roots, and only one can be stable.

1. Scan the supersaturation against t = ln(solute / solvent), for the cells in which it rises
   through zero.
2. Refine the first such cell, the last and that of lowest Gibbs energy by Newton's method. Also
   come up from Henry's law, in case the scan stepped over a root.
3. Test the root of lowest Gibbs energy for stability. If it fails, give the most dilute root.

A saturation temperature comes from Newton's method against -1/T, down from the melting point.
`solute` is 1 in the solute's place and 0 elsewhere.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxthermo.equilibria.polymers import sizes_of
from jaxthermo.equilibria.stability import is_stable
from jaxthermo.models.activity.base import ActivityModel
from jaxthermo.models.solid import PureSolids
from jaxthermo.numerics.arrays import Scalar, Vector, dot
from jaxthermo.numerics.logarithm import log
from jaxthermo.numerics.roots import find_crossing, found_root, increasing_root
from jaxthermo.numerics.selection import choose, on_selected, width_for
from jaxthermo.numerics.status import Status, first_failure, flag
from jaxthermo.numerics.storage import stored

# Values of t. Below -9 Henry's law holds. A coarser scan would step over more pairs of roots.
_SCAN = np.concatenate([np.linspace(-9, 6, 51), [40.0]])
_MOST_DILUTE = -700.0  # below this, the solute's fraction underflows
_COLDEST = 0.25  # of the melting point; a trace that never saturates would be cooled towards 0 K


def _share(t: Scalar) -> Scalar:
    return stored(jax.nn.sigmoid(t))


class _Line(NamedTuple):
    """The liquids that a solvent forms as more and more solute dissolves."""

    ln_gamma: Callable[[Vector], Vector]
    solvent: Vector
    solute: Vector
    ln_solid: Scalar

    def in_moles(self, t: Scalar) -> Scalar:
        """With a polymer, t is the ln of a ratio of volumes."""
        if (sizes := sizes_of(self.ln_gamma)) is None:
            return t
        return t + lax.stop_gradient(log(dot(self.solvent, sizes) / dot(self.solute, sizes)))

    def liquid(self, t: Scalar) -> Vector:
        t = self.in_moles(t)
        return stored(self.solute * _share(t)[None] + self.solvent * _share(-t)[None])

    def ln_supersaturation(self, t: Scalar) -> Scalar:
        ln_gamma = dot(self.solute, stored(self.ln_gamma(self.liquid(t))))
        return log(_share(self.in_moles(t))) + ln_gamma - self.ln_solid

    def gibbs(self, t: Scalar) -> Scalar:
        """That of liquid and leftover solid, per mole of solvent. Each rising root is a minimum."""
        return self.solvent_potential(t) + jnp.exp(self.in_moles(t)) * self.ln_supersaturation(t)

    def solvent_potential(self, t: Scalar) -> Scalar:
        ln_gamma = dot(self.solvent, stored(self.ln_gamma(self.liquid(t))))
        return log(_share(-self.in_moles(t))) + ln_gamma


def saturated_liquid(
    ln_gamma: Callable[[Vector], Vector],
    ln_solid: Scalar,
    solute: Vector,
    solvent: Vector,
    selected: Scalar,
    *,
    dilute: Scalar | bool = False,
) -> tuple[Vector, Scalar, Scalar]:
    """The stable saturated phase or else the most dilute, whether it is stable, and a status.

    The states that are `dilute` get the most dilute in any case.
    """
    line = _Line(ln_gamma, solvent, solute, ln_solid)
    frozen = lax.stop_gradient(line)
    zero = jnp.zeros_like(frozen.ln_solid)
    unsolved, width = (zero, zero, flag(zero == 0, Status.NOT_CONVERGED)), width_for(len(solvent))
    most_dilute, lowest, status = on_selected(_roots, selected, (frozen,), unsolved, width)
    lowest = jnp.where(dilute, most_dilute, lowest)
    # No root but that of lowest Gibbs energy can be stable, so one test settles it.
    stable, is_tested = is_stable(frozen.ln_gamma, frozen.liquid(lowest), selected)
    t = jnp.where(stable, lowest, most_dilute)
    (t,) = found_root(
        lambda t: line.ln_supersaturation(t[0])[None], t[None], status == int(Status.OK), zero[None]
    )
    return line.liquid(t), stable, first_failure(status, flag(~is_tested, Status.NOT_CONVERGED))


def _roots(line: _Line) -> tuple[Scalar, Scalar, Scalar]:
    """The most dilute root, that of lowest Gibbs energy, and a status."""
    zero = jnp.zeros_like(line.ln_solid)
    first, best, last, has_root = _rising_cells(line)
    henry = line.ln_solid - dot(line.solute, line.ln_gamma(line.solvent)) - line.in_moles(zero)
    # From below, Newton's method meets even a root that the scan stepped over. From the top of
    # a cell, it meets the highest root in it.
    starts = jnp.stack([jnp.minimum(henry - 1, _SCAN[0]), first[1], best[1], last[1]])
    brackets = jnp.stack([first.at[0].set(_MOST_DILUTE), first, best, last])

    def refine(start: Scalar, bracket: Vector) -> tuple[Scalar, Scalar, Scalar]:
        start = jnp.minimum(start, _SCAN[-2] + 1) + zero
        end = find_crossing(
            lambda t: (line.ln_supersaturation(t), None), bracket[0], bracket[1], start
        )
        return end.point, line.solvent_potential(end.point), end.converged

    roots, gibbs, converged = lax.map(lambda one: refine(*one), (starts, brackets))
    lowest = jnp.take_along_axis(roots, jnp.argmin(gibbs, axis=0)[None], axis=0)[0]
    status = first_failure(
        flag(~has_root, Status.NO_SOLUTION), flag(~converged.all(axis=0), Status.NOT_CONVERGED)
    )
    return roots.min(axis=0), lowest, status


def _rising_cells(line: _Line) -> tuple[Vector, Vector, Vector, Scalar]:
    """Of the cells (low, high) that hold a rising root: the first, the lowest in G, the last.

    Also whether there is any.
    """

    def look(seen: tuple, cell: tuple) -> tuple[tuple, None]:
        (first, best, last, least, before), (place, t) = seen, cell
        excess = stored(line.ln_supersaturation(t))
        rises = (before < 0) & ~(excess < 0)
        gibbs = stored(jnp.where(rises, line.gibbs(t), jnp.inf))
        first = jnp.where(rises & (least == jnp.inf), place, first)
        best, least = choose(gibbs < least, (place, gibbs), (best, least))
        return (first, best, jnp.where(rises, place, last), least, excess), None

    zero, places = jnp.zeros_like(line.ln_solid), np.arange(len(_SCAN), dtype=float)
    top = zero + places[-1]
    (*found, least, _), _ = lax.scan(
        look, (top, top, top, zero + jnp.inf, zero - 1), (places[:, None], _SCAN[:, None])
    )
    cells = jnp.array([np.append(_MOST_DILUTE, _SCAN[:-1]), _SCAN])
    first, best, last = (cells[:, place.astype(int)] for place in found)
    return first, best, last, least < jnp.inf


def saturation_temperature(
    activity: ActivityModel, solids: PureSolids, solute: Vector, x: Vector, selected: Scalar
) -> tuple[Scalar, Scalar, Scalar]:
    """Where `x` saturates on cooling, whether it is one liquid there, and a status."""
    fraction = dot(solute, x)
    ln_fraction = log(jnp.where(fraction > 0, fraction, 1.0))

    def undersaturation(reciprocal: Scalar) -> Scalar:
        T = -1 / reciprocal
        return dot(solute, solids.ln_activity(T) - activity.ln_gamma_at(T)(x)) - ln_fraction

    top = jnp.broadcast_to(-1 / dot(solute, solids.melting_point), fraction.shape)
    reciprocal, converged = increasing_root(undersaturation, top / _COLDEST, top, top)
    T = -1 / reciprocal
    stable, is_tested = is_stable(activity.ln_gamma_at(T), x, selected)
    is_at_a_limit = (reciprocal >= top) | (reciprocal <= top / _COLDEST)
    status = first_failure(
        flag((fraction == 0) | (is_at_a_limit & ~converged), Status.NO_SOLUTION),
        flag(~converged | ~is_tested, Status.NOT_CONVERGED),
    )
    return T, stable, status
