"""A solid's solubility in a compressed fluid: by its density, or by the equation of state."""

from typing import NamedTuple

import jax.numpy as jnp

from jaxthermo.equilibria.crossover import crossover
from jaxthermo.equilibria.solubility import saturated_liquid
from jaxthermo.equilibria.stability import is_stable
from jaxthermo.models.eos.carbon_dioxide import reference_density
from jaxthermo.models.eos.pairs import pair_values
from jaxthermo.models.eos.peng_robinson import PengRobinson
from jaxthermo.models.supercritical.base import DensityModel, Solvent
from jaxthermo.numerics.arrays import Scalar, Vector, dot
from jaxthermo.numerics.logarithm import log
from jaxthermo.numerics.status import Status, all_ok, first_failure, flag
from jaxthermo.properties.crystals import crystal_of
from jaxthermo.properties.kernels import Outputs, eos_of, fluid_of, packing_status
from jaxthermo.properties.phase_kernels import Request, solvent_of
from jaxthermo.systems.mixture import Mixture

_LOWEST_CROSSOVER = 2e6  # Pa, which is below the critical pressure of any usual solvent


class _Saturated(NamedTuple):
    y: Vector
    stable: Scalar | None
    concentration: Scalar
    solvent_density: Scalar
    ln_pressure: Scalar | None  # of the solid's own vapour
    status: Scalar


def solubility(mixture: Mixture, request: Request, x: Vector, *conditions: Scalar) -> Outputs:
    """`conditions` are T, P, and the solvent's density if the model takes it as given."""
    (solute,), (T, P, *_) = request.named, conditions
    solvent, status = solvent_of(x, solute)
    solve = _by_fugacity if mixture.solubility is None else _by_density
    found = solve(mixture, request, solvent, *conditions)
    is_molten, enhancement = dot(solute, mixture.solid.melting_point) <= T, None
    status = first_failure(status, flag(is_molten, Status.ABOVE_MELTING_POINT))
    if found.ln_pressure is not None:
        enhancement = dot(solute, found.y) / (jnp.exp(found.ln_pressure) / P)
    return (
        found.y,
        found.stable,
        found.concentration,
        enhancement,
        found.solvent_density,
        first_failure(status, found.status),
    )


def concentration(mixture: Mixture, request: Request, *state: Vector) -> Outputs:
    _, _, value, *_, status = solubility(mixture, request, *state)
    return value, status


def crossover_pressure(
    mixture: Mixture, request: Request, x: Vector, T: Scalar, ceiling: Scalar
) -> Outputs:
    def ln_solubility(T: Scalar, P: Scalar) -> Scalar:
        return log(dot(request.named[0], solubility(mixture, request, x, T, P)[0]))

    low = jnp.full_like(T, _LOWEST_CROSSOVER)
    P, status = crossover(ln_solubility, T, log(low), log(ceiling))
    there = solubility(mixture, request, x, T, P)[-1]
    return P, first_failure(there, status)


def _by_fugacity(mixture: Mixture, request: Request, x: Vector, T: Scalar, P: Scalar) -> _Saturated:
    (solute,), fluid, molar_mass = request.named, fluid_of(mixture, T, P), mixture.pure.molar_mass
    solid = crystal_of(mixture, solute, T, P)
    status = first_failure(solid.status, packing_status(fluid, x))
    # Even where a melt is the stable phase, the question is what a compressed gas carries.
    is_liquid = eos_of(mixture).is_subcritical(x, T) & (fluid.reduced_density(x) > 1)
    selected, dilute = request.selected & (status == int(Status.OK)), solid.sublimes | ~is_liquid
    y, stable, outcome = saturated_liquid(fluid, solid.ln_phi, solute, x, selected, dilute=dilute)
    dissolved = dot(solute, y * molar_mass) / fluid.molar_volume(y)
    density = dot(x, molar_mass) / fluid.molar_volume(x)
    status = first_failure(status, outcome)
    return _Saturated(y, stable, dissolved, density, solid.ln_pressure, status)


def _by_density(
    mixture: Mixture, request: Request, x: Vector, T: Scalar, P: Scalar, given: Scalar | None = None
) -> _Saturated:
    model, eos, solids = mixture.solubility, mixture.eos, mixture.sublimation
    (solute,) = request.named
    assert model is not None
    density, stable, status = _solvent_density(mixture, model, request, x, T, P, given)
    k = jnp.zeros((len(x), len(x), 1))
    if isinstance(eos, PengRobinson):
        k = pair_values(eos.k, eos.k_slope, T)
    ln_pressure = None if solids is None else dot(solute, solids.ln_pressure(T))
    solvent = Solvent(
        x,
        T,
        P,
        density,
        dot(x, mixture.pure.molar_mass),
        k,
        dot(solute, mixture.pure.molar_mass),
        ln_pressure,
    )
    ln_y, converged = model.ln_fraction(solvent)
    is_possible = converged & (ln_y < 0)
    y = jnp.exp(jnp.where(is_possible, ln_y, -1.0))
    # The solute is taken to add no volume.
    dissolved = y / (1 - y) * density * solvent.solute_molar_mass / solvent.molar_mass
    status = first_failure(
        all_ok(T) if solids is None else solids.range_status(solute > 0, T),
        model.scope.status(x, T, P),
        status,
        flag(~is_possible, Status.NO_SOLUTION),
    )
    fluid = y[None] * solute + (1 - y)[None] * x
    return _Saturated(fluid, stable, dissolved, density, ln_pressure, status)


def _solvent_density(
    mixture: Mixture,
    model: DensityModel,
    request: Request,
    x: Vector,
    T: Scalar,
    P: Scalar,
    given: Scalar | None,
) -> tuple[Scalar, Scalar | None, Scalar]:
    """Also whether the solvent is one phase, if that can be told, and a status."""
    stable, status = (T > 0 if len(x) == 2 else None), all_ok(T)
    if given is not None:
        return given, stable, status
    if model.scope.density == "reference":
        density, status = reference_density(T, P)
        return density, stable, status
    fluid = fluid_of(mixture, T, P)
    if stable is None:
        stable, is_tested = is_stable(fluid, x, request.selected)
        status = flag(~is_tested, Status.NOT_CONVERGED)
    return dot(x, mixture.pure.molar_mass) / fluid.molar_volume(x), stable, status
