"""One kernel per property: `kernel(mixture, *states)` gives outputs, then a status.

A kernel may assume valid states, and that the system has what the property needs.
"""

from dataclasses import replace
from typing import Any, TypeAlias

import jax.numpy as jnp

from jaxthermo.equilibria import saturation
from jaxthermo.equilibria.evaporation import evaporation_rates
from jaxthermo.equilibria.surface_layer import surface_layer
from jaxthermo.models.activity.base import ActivityModel
from jaxthermo.models.density import liquid_density
from jaxthermo.models.eos.base import EquationOfState
from jaxthermo.models.eos.fluid import Fluid
from jaxthermo.models.solutes import WithSolutes
from jaxthermo.models.surface import PowerRule
from jaxthermo.numerics.arrays import Scalar, Vector, dot, largest, normalised
from jaxthermo.numerics.status import Status, all_ok, first_failure, flag
from jaxthermo.systems.mixture import Mixture

Outputs: TypeAlias = tuple[Any, ...]  # arrays, or None for what a model does not give

SURELY_ABOVE_ONE = 1 + 1e-9


def ln_gamma(mixture: Mixture, x: Vector, T: Scalar) -> Outputs:
    return activity_of(mixture).ln_gamma_at(T)(x), all_ok(T)


def excess_gibbs(mixture: Mixture, x: Vector, T: Scalar) -> Outputs:
    return activity_of(mixture).excess_gibbs(x, T), all_ok(T)


def excess_enthalpy(mixture: Mixture, x: Vector, T: Scalar) -> Outputs:
    return activity_of(mixture).excess_enthalpy(x, T), all_ok(T)


def density(mixture: Mixture, x: Vector, T: Scalar) -> Outputs:
    pure = mixture.pure
    x, status = pure.covered_part(x, T, pure.density.excludes(T))
    value = liquid_density(pure, mixture.density, x, T)
    return value, first_failure(status, flag(value <= 0, Status.NO_SOLUTION))


def viscosity(mixture: Mixture, x: Vector, T: Scalar) -> Outputs:
    model, pure = mixture.viscosity, mixture.pure
    assert model is not None
    x, status = model.covered_part(pure, x, T)
    return jnp.exp(model.ln_viscosity(pure, mixture.activity, x, T)), status


def surface_tension(mixture: Mixture, x: Vector, T: Scalar) -> Outputs:
    model, pure = mixture.surface_tension, mixture.pure
    x, status = model.covered_part(pure, x, T)
    if isinstance(model, PowerRule):
        return model.surface_tension(pure, x, T), None, jnp.zeros(T.shape, bool), status
    sigma, x_surface, outcome = surface_layer(model, pure, activity_of(mixture), x, T)
    return sigma, x_surface, _must_split(mixture, x, T), first_failure(status, outcome)


def bubble_pressure(mixture: Mixture, x: Vector, T: Scalar) -> Outputs:
    P, y, status = saturation.bubble_pressure(mixture.pure, activity_of(mixture), x, T)
    return P, y, _must_split(mixture, x, T), status


def dew_pressure(mixture: Mixture, y: Vector, T: Scalar) -> Outputs:
    return saturation.dew_pressure(mixture.pure, activity_of(mixture), y, T)


def bubble_temperature(mixture: Mixture, x: Vector, P: Scalar) -> Outputs:
    T, y, status = saturation.bubble_temperature(mixture.pure, activity_of(mixture), x, P)
    return T, y, _must_split(mixture, x, T), status


def dew_temperature(mixture: Mixture, y: Vector, P: Scalar) -> Outputs:
    return saturation.dew_temperature(mixture.pure, activity_of(mixture), y, P)


def _must_split(mixture: Mixture, x: Vector, T: Scalar) -> Scalar:
    """A component whose activity exceeds 1 would rather be pure."""
    return largest(saturation.activities(activity_of(mixture), x, T)) > SURELY_ABOVE_ONE


def evaporation(mixture: Mixture, x: Vector, T: Scalar) -> Outputs:
    """Whatever the range of the data, so that an integrator can step up to its end."""
    return *evaporation_rates(mixture.pure, activity_of(mixture), x, T), all_ok(T)


def mass_fractions(mixture: Mixture, x: Vector) -> Outputs:
    return normalised(x * mixture.pure.molar_mass), all_ok(x[0])


def mole_fractions(mixture: Mixture, w: Vector) -> Outputs:
    return normalised(w / mixture.pure.molar_mass), all_ok(w[0])


def pure_value(name: str, mixture: Mixture, corner: Vector, T: Scalar) -> Outputs:
    """The property `name` of the one component that `corner` holds."""
    pure, data = mixture.pure, getattr(mixture.pure, name)
    if name == "vapor_pressure":
        # Henry's constants are of solutions, and not of the pure gas.
        status = replace(pure, solutes=None).vapor_status(corner, T)
        return dot(corner, data(T) * pure.volatile), status
    return dot(corner, data(T)), pure.covered_part(corner, T, data.excludes(T))[1]


def activity_of(mixture: Mixture) -> ActivityModel:
    assert mixture.activity is not None
    solutes = mixture.pure.solutes
    return mixture.activity if solutes is None else WithSolutes(mixture.activity, solutes)


def eos_of(mixture: Mixture) -> EquationOfState:
    assert mixture.eos is not None
    return mixture.eos.prepared(len(mixture.pure.molar_mass))


def fluid_of(mixture: Mixture, T: Scalar, P: Scalar) -> Fluid:
    return eos_of(mixture).fluid(mixture.activity, T, P)


def packing_status(fluid: Fluid, x: Vector) -> Scalar:
    return flag(fluid.is_overpacked(x), Status.OVERPACKED)
