"""The true bubble point of a feed that may be several liquids.

With an activity model:

1. Flash the feed, without a vapour.
2. The liquids share their activities, so the largest one boils as all do.

With an equation of state:

1. Find the bubble point as one liquid, and test the liquid's stability just above it.
2. If it is stable, that is the answer. If not, find where a vapour joins two liquids, by
   `three_phase`.

A temperature is found by the secant method on those pressures.
"""

from typing import Any

import jax
import jax.numpy as jnp
from jax import lax

from jaxthermo.equilibria import bubble, saturation, three_phase
from jaxthermo.equilibria.flash import flash
from jaxthermo.equilibria.gibbs import Candidates
from jaxthermo.equilibria.lines import Isobar, Isotherm, along_isobar
from jaxthermo.equilibria.saturation import Saturation
from jaxthermo.equilibria.stability import is_stable
from jaxthermo.models.activity.base import ActivityModel
from jaxthermo.models.eos.base import EquationOfState
from jaxthermo.models.pure import PureLiquids
from jaxthermo.numerics.arrays import Scalar, Vector, are_largest, normalised, total
from jaxthermo.numerics.logarithm import log
from jaxthermo.numerics.roots import found_root, secant
from jaxthermo.numerics.selection import choose
from jaxthermo.numerics.status import Status, all_ok, first_failure, flag

ABOVE_BOILING = 1 + 1e-6  # on the pressure; at the bubble point itself the vapour would tie
_LN_CEILING = 18.42  # 100 MPa; a walk that began below the three phases would never meet them
_TOO_HOT = 0.25  # a step along an isobar, where there are no three phases to give a slope


def bubble_pressure(
    pure: PureLiquids, activity: ActivityModel, z: Vector, T: Scalar, selected: Scalar
) -> Saturation:
    candidates = Candidates(z, jnp.zeros((0, *z.shape)), activity.ln_gamma_at(T))
    split, outcome = flash(candidates, selected, with_shortcut=False)
    is_largest = are_largest(split.fraction)
    is_first = is_largest & (jnp.cumsum(is_largest, axis=0) == 1)
    x = normalised(total(jnp.where(is_first[:, None], split.compositions(z), 0.0)))
    P, y, _ = saturation.bubble_pressure(pure, activity, x, T)
    # What is minor is judged on the feed, so that it does not depend on which liquid is taken.
    status = first_failure(
        pure.vapor_status(z, T, P),
        pure.dilution_status(x, T),
        flag(total(z * pure.volatile) == 0, Status.NO_SOLUTION),
        outcome,
    )
    return P, y, status


def bubble_temperature(
    pure: PureLiquids, activity: ActivityModel, z: Vector, P: Scalar, selected: Scalar
) -> Saturation:
    def mismatch(inputs: Any, reciprocal: Scalar, selected: Scalar) -> Scalar:
        pure, activity, z, P = inputs
        return log(bubble_pressure(pure, activity, z, -1 / reciprocal, selected)[0] / P)

    inputs = pure, activity, z, P
    frozen = lax.stop_gradient(inputs)
    low, high, start = saturation.search_range(frozen[0], frozen[2])
    # ln P rises by about the enthalpy of vaporisation over R, in K.
    end = secant(
        lambda at, going: (mismatch(frozen, at, going), None), low, high, start, 4e3, selected
    )
    root = found_root(
        lambda at: mismatch(inputs, at[0], selected)[None],
        end.point[None],
        end.converged,
        end.point[None],
    )
    T = -1 / root[0]
    _, y, status = bubble_pressure(pure, activity, z, T, selected)
    return T, y, first_failure(status, flag(~end.converged, Status.NOT_CONVERGED))


def fluid_bubble_pressure(
    eos: EquationOfState, activity: ActivityModel | None, z: Vector, T: Scalar, selected: Scalar
) -> Saturation:
    single = bubble.bubble_pressure(eos, activity, z, T, selected)
    is_split = _is_split(eos, activity, z, T, single[0], single[2], selected)
    line = Isotherm(eos.fluid(activity, T, jnp.ones(1)))
    root, status = _vapor_joins(*lax.stop_gradient((eos, line, z, T)), is_split)
    ln_P, x = three_phase.differentiable(line, z, root, status == int(Status.OK))
    return choose(is_split, (jnp.exp(ln_P), x[2], status), single)


def fluid_bubble_temperature(
    eos: EquationOfState, activity: ActivityModel | None, z: Vector, P: Scalar, selected: Scalar
) -> Saturation:
    single = bubble.bubble_temperature(eos, activity, z, P, selected)
    is_split = _is_split(eos, activity, z, single[0], P, single[2], selected)
    isobar = Isobar(eos, activity, P)
    eos, activity, feed, P = lax.stop_gradient((eos, activity, z, P))

    def shortfall(position: Scalar, going: Scalar) -> tuple[Scalar, Vector]:
        T = Isobar.temperature(position)
        line = Isotherm(eos.fluid(activity, T, jnp.ones(1)))
        root, status = _vapor_joins(eos, line, feed, T, going)
        return jnp.where(status == int(Status.OK), log(P) - root[-1], -_TOO_HOT), root

    _, (hottest, boiling, coldest) = along_isobar(eos, activity, feed, P, side=1.0)
    like = jnp.zeros((3 * len(z) + 2, len(P)))
    end = secant(shortfall, hottest, coldest, boiling, 1.0, is_split, like)
    root = jnp.vstack([end.by_product[-1][:-1], end.point])
    position, x = three_phase.differentiable(isobar, z, root, end.converged)
    status = flag(~end.converged, Status.NO_SOLUTION)
    return choose(is_split, (Isobar.temperature(position), x[2], status), single)


def _is_split(
    eos: EquationOfState,
    activity: ActivityModel | None,
    z: Vector,
    T: Scalar,
    P: Scalar,
    status: Scalar,
    selected: Scalar,
) -> Scalar:
    """Or it has no bubble point as one liquid, which a split may be the cause of."""
    is_found = status == int(Status.OK)
    stable, is_tested = is_stable(eos.fluid(activity, T, ABOVE_BOILING * P), z, is_found & selected)
    return selected & ~(is_found & stable & is_tested)


def _vapor_joins(
    eos: EquationOfState, line: Isotherm, z: Vector, T: Scalar, selected: Scalar
) -> tuple[Vector, Scalar]:
    """The first three phases on the way down, if the newest of them is the vapour."""
    root, status = three_phase.search(line, z, jnp.full_like(T, _LN_CEILING), selected)
    phases = three_phase.compositions(z, root)
    first, second, newest = jax.vmap(line(root[-1]).reduced_density)(phases)
    lightest = jnp.minimum(first, second)
    return root, first_failure(
        jnp.where(status == int(Status.NOT_CONVERGED), status, all_ok(T)),
        flag(status == int(Status.SPLIT_AT_CEILING), Status.TOO_MANY_LIQUIDS),
        flag((status != int(Status.OK)) | (newest > lightest), Status.NO_SOLUTION),
        flag(eos.are_liquids(newest, lightest, z, T), Status.TOO_MANY_LIQUIDS),
    )
