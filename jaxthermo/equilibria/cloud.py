"""Cloud points and dew points by an equation of state: where one phase first stops being stable.

1. Choose a stretch of the isotherm or isobar that holds the point where the feed would boil whole.
   A cloud point's begins at the ceiling, and a dew point's ahead of an ideal solution's.
2. Find the `first_split` along it.
3. Name the new phase by its reduced density and the feed's. A dew must be the denser of the two.
"""

import enum

import jax.numpy as jnp
from jax import lax

from jaxthermo.equilibria.first_split import Stretch, first_split
from jaxthermo.equilibria.incipient import balanced
from jaxthermo.equilibria.lines import Approach, Isobar, along_isobar, along_isotherm
from jaxthermo.equilibria.saturation import Saturation
from jaxthermo.models.activity.base import ActivityModel
from jaxthermo.models.eos.base import EquationOfState
from jaxthermo.models.eos.fluid import LIQUID, VAPOR
from jaxthermo.numerics.arrays import Scalar, Vector, dot
from jaxthermo.numerics.logarithm import log
from jaxthermo.numerics.roots import find_crossing
from jaxthermo.numerics.status import Status, first_failure, flag

# How far past the pressure at which it would boil whole a feed is tested, in ln P. Without an end,
# a feed that never splits would use up every test, and count as not converged.
_EXPANSION, _COMPRESSION = 3.0, 2.5
# How far ahead of an ideal solution's dew point the tests begin. A liquid whose members attract
# each other condenses sooner, and the search would then start inside the split.
_MARGIN = 0.7


class Transition(enum.IntEnum):
    """What appears at a cloud point."""

    NONE = 0
    BUBBLE = 1
    DEW = 2
    LIQUID_LIQUID = 3


def cloud_pressure(
    eos: EquationOfState,
    activity: ActivityModel | None,
    z: Vector,
    T: Scalar,
    ceiling: Scalar,
    selected: Scalar,
) -> tuple[Scalar, Scalar, Vector, Scalar]:
    """The first split on the way down from the ceiling, its kind, the new phase and a status."""
    (approach, boiling), top = along_isotherm(eos, activity, z, T, side=1.0), log(ceiling)
    approach = approach._replace(root=jnp.where(top < boiling, VAPOR, LIQUID))
    stretch = Stretch(top, top, boiling, jnp.minimum(boiling, top) - _EXPANSION)
    ln_P, w, (old, new), status = _solved(approach, stretch, selected)

    kind = jnp.where(new < old, int(Transition.BUBBLE), int(Transition.DEW))
    are_liquids = eos.are_liquids(jnp.minimum(old, new), jnp.maximum(old, new), z, T)
    kind = jnp.where(are_liquids, int(Transition.LIQUID_LIQUID), kind)
    return jnp.exp(ln_P), kind.astype(jnp.int8), w, status


def dew_pressure(
    eos: EquationOfState, activity: ActivityModel | None, y: Vector, T: Scalar, selected: Scalar
) -> Saturation:
    """The lowest pressure at which any liquid condenses."""
    approach, boiling = along_isotherm(eos, activity, y, T, side=-1.0)
    start = _MARGIN - jnp.minimum(boiling, _ln_ideal_dew_pressure(eos, y, T))
    stretch = Stretch(start + 100, start, -boiling, -boiling - _COMPRESSION)
    ln_P, x, densities, status = _solved(approach, stretch, selected)
    return jnp.exp(ln_P), x, _dew_status(status, *densities, eos.is_subcritical(y, T))


def dew_temperature(
    eos: EquationOfState, activity: ActivityModel | None, y: Vector, P: Scalar, selected: Scalar
) -> Saturation:
    """The highest temperature at which any liquid condenses."""
    approach, (hottest, boiling, _) = along_isobar(eos, activity, y, P, side=-1.0)
    frozen, vapor, ln_P = lax.stop_gradient((eos, y, log(P)))
    critical = dot(vapor, frozen.critical_points().temperature)
    condensed = jnp.maximum(boiling + 0.5, Isobar.position(0.9 * critical))
    too_warm = find_crossing(
        lambda at: (
            ln_P + _MARGIN - _ln_ideal_dew_pressure(frozen, vapor, Isobar.temperature(at)),
            None,
        ),
        hottest,
        condensed,
        hottest,
    )
    start = jnp.minimum(too_warm.point, boiling - _MARGIN)
    stretch = Stretch(-hottest + 3, -start, -boiling, -condensed)
    position, x, densities, status = _solved(approach, stretch, selected)
    T = Isobar.temperature(position)
    return T, x, _dew_status(status, *densities, eos.is_subcritical(y, T))


def _solved(
    approach: Approach, stretch: Stretch, selected: Scalar
) -> tuple[Scalar, Vector, tuple[Scalar, Scalar], Scalar]:
    """The position, the new phase, the feed's reduced density and that phase's, and a status."""
    s, phase, status = first_split(approach, stretch, selected)
    position, w = balanced(approach, s, phase, status == int(Status.OK))
    fluid = approach.line(position)
    old = fluid.on(approach.root).reduced_density(approach.z)
    return position, w, (old, fluid.on(phase.branch).reduced_density(w)), status


def _dew_status(status: Scalar, old: Scalar, new: Scalar, is_subcritical: Scalar) -> Scalar:
    is_dew = (new > old) & ~(is_subcritical & (old > 1))
    return first_failure(
        flag(status == int(Status.NOT_CONVERGED), Status.NOT_CONVERGED),
        flag((status != int(Status.OK)) | ~is_dew, Status.NO_SOLUTION),
    )


def _ln_ideal_dew_pressure(eos: EquationOfState, y: Vector, T: Scalar) -> Scalar:
    return -log(dot(y, 1 / eos.rough_vapor_pressures(len(y), T)))
