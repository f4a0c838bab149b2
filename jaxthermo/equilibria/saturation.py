"""Bubble and dew points by the modified Raoult's law: y_i P = x_i gamma_i Psat_i.

1. A bubble pressure is the sum of those terms.
2. A dew pressure is the level at which a liquid first touches the vapour's plane: see `tangent`.
3. Either temperature comes from Newton's method on ln P against -1/T, with bisection as a guard.
"""

from typing import TypeAlias

import jax.numpy as jnp

from jaxthermo.constants import REFERENCE_TEMPERATURE
from jaxthermo.equilibria.tangent import (
    TangentPlane,
    contact_at_level,
    lowest_contact,
    search_contact,
)
from jaxthermo.models.activity.base import ActivityModel
from jaxthermo.models.pure import PureLiquids
from jaxthermo.numerics.arrays import Scalar, Vector, largest, smallest, total
from jaxthermo.numerics.logarithm import log
from jaxthermo.numerics.roots import increasing_root
from jaxthermo.numerics.status import Status, first_failure, flag
from jaxthermo.numerics.storage import stored

# The pressure or temperature, the other phase's composition, and the status.
Saturation: TypeAlias = tuple[Scalar, Vector, Scalar]

_COLDEST, _HOTTEST = 10.0, 2000.0  # K; where the data set no limits, bisection would have no ends
_MARGIN = 1.01  # past the data, or a root out there would pass for a failure to converge


def activities(activity: ActivityModel, x: Vector, T: Scalar) -> Vector:
    """Stored, so that all who ask within one program share them."""
    return stored(x * jnp.exp(activity.ln_gamma_at(T)(x)))


def bubble_pressure(pure: PureLiquids, activity: ActivityModel, x: Vector, T: Scalar) -> Saturation:
    partial = activities(activity, x, T) * pure.volatile * pure.vapor_pressures(T)
    has_no_vapor = total(x * pure.volatile) == 0
    P = stored(jnp.where(has_no_vapor, 1.0, total(partial)))
    status = first_failure(
        pure.vapor_status(x, T, P),
        pure.dilution_status(x, T),
        flag(has_no_vapor, Status.NO_SOLUTION),
    )
    # Row by row, or XLA multiplies by 1 / P and a pure vapour falls just short of 1.
    return P, jnp.stack([row / P for row in partial]), status


def dew_pressure(pure: PureLiquids, activity: ActivityModel, y: Vector, T: Scalar) -> Saturation:
    """The lowest pressure at which any liquid condenses from the vapour."""
    x, ln_P, converged = lowest_contact(_dew_plane(pure, activity, y, T))
    return jnp.exp(ln_P), x, _dew_status(pure, y, x, T, converged)


def bubble_temperature(
    pure: PureLiquids, activity: ActivityModel, x: Vector, P: Scalar
) -> Saturation:
    def mismatch(reciprocal: Scalar) -> Scalar:
        return log(bubble_pressure(pure, activity, x, -1 / reciprocal)[0] / P)

    reciprocal, converged = increasing_root(mismatch, *search_range(pure, x))
    _, y, status = bubble_pressure(pure, activity, x, -1 / reciprocal)
    return -1 / reciprocal, y, first_failure(status, flag(~converged, Status.NOT_CONVERGED))


def dew_temperature(pure: PureLiquids, activity: ActivityModel, y: Vector, P: Scalar) -> Saturation:
    """The highest temperature at which any liquid condenses from the vapour."""
    reciprocal, (x, _, converged) = contact_at_level(
        lambda reciprocal: _dew_plane(pure, activity, y, -1 / reciprocal),
        search_contact,
        log(P),
        *search_range(pure, y),
    )
    return -1 / reciprocal, x, _dew_status(pure, y, x, -1 / reciprocal, converged)


def _dew_plane(pure: PureLiquids, activity: ActivityModel, y: Vector, T: Scalar) -> TangentPlane:
    """Its level is ln P."""
    return TangentPlane(activity.ln_gamma_at(T), y, -pure.ln_vapor_pressure(T), jnp.ones_like(y))


def _dew_status(pure: PureLiquids, y: Vector, x: Vector, T: Scalar, converged: Scalar) -> Scalar:
    """A trace in the vapour may be most of the liquid, so nothing here is a minor ingredient."""
    is_known = jnp.isfinite(pure.vapor_pressure.valid_low)
    return first_failure(
        flag(total(y * (1 - pure.volatile) * is_known) > 0, Status.NO_SOLUTION),
        pure.vapor_status(y, T),
        pure.dilution_status(x, T),
        flag(~converged, Status.NOT_CONVERGED),
    )


def search_range(pure: PureLiquids, z: Vector) -> tuple[Scalar, Scalar, Scalar]:
    """The limits and the start in -1/T, in which ln P is nearly linear.

    The limits lie just beyond the widest of the data, so that a root out there is reported as such.
    """
    data = pure.vapor_pressure
    has_range = (z > 0) & jnp.isfinite(data.valid_low) & jnp.isfinite(data.valid_high)
    is_limited = largest(has_range)
    coldest = smallest(jnp.where(has_range, data.valid_low, _HOTTEST))
    hottest = largest(jnp.where(has_range, data.valid_high, _COLDEST))
    coldest = jnp.where(is_limited, coldest, _COLDEST) / _MARGIN
    hottest = jnp.where(is_limited, hottest, _HOTTEST) * _MARGIN
    return -1 / coldest, -1 / hottest, jnp.full_like(z[0], -1 / REFERENCE_TEMPERATURE)
