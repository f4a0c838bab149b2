"""The property functions.

All take SI units and mole fractions, with components on the last axis; leading axes broadcast
against `T` or `P`. All work under `jit`, `vmap`, `grad` and `jacfwd`.
"""

from typing import Any

import jax
import numpy as np
from numpy.typing import ArrayLike

from jaxthermo.errors import InputError, warn
from jaxthermo.numerics.arguments import as_array
from jaxthermo.numerics.executor import on_device
from jaxthermo.properties import registry, results
from jaxthermo.properties.evaluate import conditions_for, evaluate
from jaxthermo.properties.failures import evaluate_and_explain, summarise_failures
from jaxthermo.properties.registry import PROPERTIES, Property, for_system
from jaxthermo.systems.system import System, mixture_of, record_of, require


def ln_gamma(system: System, x: ArrayLike, T: ArrayLike) -> jax.Array:
    """Natural logarithms of the activity coefficients, shape (..., n)."""
    return _array(PROPERTIES["ln_gamma"], system, x, T)


def excess_gibbs(system: System, x: ArrayLike, T: ArrayLike) -> jax.Array:
    """Molar excess Gibbs energy, J/mol."""
    return _array(PROPERTIES["excess_gibbs"], system, x, T)


def excess_enthalpy(system: System, x: ArrayLike, T: ArrayLike) -> jax.Array:
    """Molar excess enthalpy, J/mol, from the temperature derivative of gE / RT."""
    return _array(PROPERTIES["excess_enthalpy"], system, x, T)


def density(
    system: System,
    x: ArrayLike,
    T: ArrayLike,
    P: ArrayLike | None = None,
    *,
    phase: str | None = None,
) -> jax.Array:
    """Liquid density, kg/m3. NaN, with a warning, where the pure-component data end.

    With an equation of state it is that of the fluid at `P`; see `ln_phi` for `phase`.
    """
    entry = for_system(PROPERTIES["density"], system) if phase is None else _root("density", phase)
    require(system, () if phase is None else entry.needs)
    return _array(entry, system, x, *conditions_for(entry, T, P))


def ln_phi(
    system: System, x: ArrayLike, T: ArrayLike, P: ArrayLike, *, phase: str | None = None
) -> jax.Array:
    """Natural logarithms of the fugacity coefficients by the equation of state, shape (..., n).

    `x` is taken as one phase. If it can be a liquid and a vapour, the one of lower Gibbs energy
    counts, unless `phase` is "liquid" or "vapor".
    """
    return _array(_root("ln_phi", phase), system, x, T, P)


def residual_properties(
    system: System, x: ArrayLike, T: ArrayLike, P: ArrayLike, *, phase: str | None = None
) -> results.ResidualProperties:
    """Molar `.gibbs`, `.enthalpy`, `.entropy` and `.heat_capacity` less the ideal gas's, and `.Z`.

    The ideal gas has the same T and P. See `ln_phi` for `phase`.
    """
    return results.made(
        results.ResidualProperties, evaluate(_root("residual_properties", phase), system, x, T, P)
    )


def viscosity(system: System, x: ArrayLike, T: ArrayLike) -> jax.Array:
    """Liquid viscosity, Pa s. NaN, with a warning, where the pure-component data end."""
    return _array(PROPERTIES["viscosity"], system, x, T)


def surface_tension(system: System, x: ArrayLike, T: ArrayLike) -> results.SurfaceTension:
    """Surface tension `.sigma`, N/m, and the surface layer's composition `.x_surface`."""
    return results.made(
        results.SurfaceTension, evaluate_and_explain(PROPERTIES["surface_tension"], system, x, T)
    )


def dew_pressure(system: System, y: ArrayLike, T: ArrayLike) -> results.DewPressure:
    """The pressure `.P`, Pa, at which vapour `y` starts to condense, and the liquid `.x`."""
    return results.made(results.DewPressure, _solved("dew_pressure", system, y, T))


def dew_temperature(system: System, y: ArrayLike, P: ArrayLike) -> results.DewTemperature:
    """The temperature `.T`, K, at which vapour `y` starts to condense, and the liquid `.x`."""
    return results.made(results.DewTemperature, _solved("dew_temperature", system, y, P))


def mass_fractions(system: System, x: ArrayLike) -> jax.Array:
    """Mass fractions from mole fractions."""
    return _array(registry.MASS_FRACTIONS, system, x)


def mole_fractions(system: System, w: ArrayLike) -> jax.Array:
    """Mole fractions from mass fractions."""
    return _array(registry.MOLE_FRACTIONS, system, w)


def pure_property(system: System, name: str, T: ArrayLike) -> jax.Array:
    """Each pure liquid's `vapor_pressure`, `density`, `surface_tension` or `viscosity`.

    Also its molar `vaporization_enthalpy` and `heat_capacity`.
    The shape is (..., n), for `T` of shape (...). If the system has an equation of state, that
    gives the first two, and the saturated `vapor_density` as well.
    """
    entries = registry.PURE_SATURATION | registry.PURE_PROPERTIES
    if mixture_of(system).eos is not None:
        entries |= registry.PURE_SATURATION
    entry = registry.find_property(name, entries)
    corners = np.eye(len(record_of(system).names))
    return _array(entry, system, corners, as_array(T, "T")[..., None])


def _solved(name: str, system: System, *arguments: Any) -> tuple[Any, ...]:
    return evaluate_and_explain(for_system(PROPERTIES[name], system), system, *arguments)


def _root(name: str, phase: str | None) -> Property:
    key = None if phase is None else str(phase).casefold().replace("vapour", "vapor")
    if key not in registry.OF_ONE_PHASE:
        raise InputError(f'phase is "liquid", "vapor" or None, not {phase!r:.40}.')
    return registry.OF_ONE_PHASE[key][name]


def _array(entry: Property, system: System, *arguments: Any) -> jax.Array:
    value, status = evaluate(entry, system, *arguments, insists=True)
    if not isinstance(status, np.ndarray):
        return value
    # A bare array has no room for a status, so the reason goes into a warning.
    if np.count_nonzero(status):
        warn(summarise_failures(entry, system, arguments, status))
    return on_device(value)
