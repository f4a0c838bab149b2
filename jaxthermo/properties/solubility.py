"""How much of a solid dissolves, in a liquid or in a supercritical fluid."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from jaxthermo.catalog.positions import in_order, position_of
from jaxthermo.errors import InputError, warn
from jaxthermo.numerics.arguments import as_array
from jaxthermo.numerics.executor import is_traced
from jaxthermo.numerics.status import Status
from jaxthermo.properties import results, states
from jaxthermo.properties.evaluate import conditions_for
from jaxthermo.properties.failures import evaluate_and_explain, summarise_failures
from jaxthermo.properties.registry import PROPERTIES, Property, for_system
from jaxthermo.systems.system import System, mixture_of, record_of


def solubility(
    system: System,
    solute: str,
    x: ArrayLike,
    T: ArrayLike,
    P: ArrayLike | None = None,
    *,
    solvent_density: ArrayLike | None = None,
) -> results.Solubility | results.SupercriticalSolubility:
    """The phase `.x` that the solvent `x`, with 0 in the solute's place, forms with the solid.

    Of several liquids this is the stable one. If all would split into two, it is the most
    dilute, and `.stable` is false.

    An equation of state or a density-based model needs `P`. In a compressed gas, or by a
    sublimation pressure, it gives the most dilute fluid. With it come its `.concentration` in
    kg/m3, the `.enhancement` over an ideal gas, and the `.solvent_density`, which a model with
    density = "given" takes as an argument.
    """
    entry = for_system(PROPERTIES["solubility"], system)
    conditions = conditions_for(entry, T, P)
    check_density_source(entry, system, solvent_density is not None)
    given = () if solvent_density is None else (solvent_density,)
    outputs = _for_a_solid(entry, system, solute, (x, *conditions, *given))
    if P is None:
        return results.made(results.Solubility, outputs)
    return results.made(results.SupercriticalSolubility, outputs)


def crossover_pressure(
    system: System,
    solute: str,
    x: ArrayLike,
    T: ArrayLike,
    ceiling: ArrayLike = states.DEFAULT_CEILING,
) -> results.Pressure:
    """The pressure `.P` at which the solubility isotherms next to `T` cross.

    Above it, warming dissolves more; below it, less. The status is NO_SOLUTION if there is none
    between 2 MPa and the `ceiling`.
    """
    entry = for_system(PROPERTIES["crossover_pressure"], system)
    return results.made(results.Pressure, _for_a_solid(entry, system, solute, (x, T, ceiling)))


def saturation_temperature(
    system: System, solute: str, x: ArrayLike
) -> results.SaturationTemperature:
    """The temperature `.T` at which the solution `x` is saturated, and if it is `.stable` there."""
    entry, solids = PROPERTIES["saturation_temperature"], [position_of(system, solute)]
    return results.made(
        results.SaturationTemperature, evaluate_and_explain(entry, system, x, solids=solids)
    )


def check_density_source(entry: Property, system: System, is_given: bool) -> None:
    if not entry.takes_solvent or is_given == ("solvent_density" in entry.arguments):
        return
    model = mixture_of(system).solubility
    if model is None:
        raise InputError("Only a density-based solubility model takes a solvent_density.")
    if is_given:
        raise InputError(
            f"These constants go with the {model.scope.density} density, and do not hold with "
            'another. Leave out solvent_density, or fit again with density = "given".'
        )
    raise InputError("These constants go with given densities; give the solvent_density, in kg/m3.")


def default_solute(system: System) -> int | None:
    """The solute of the density-based model, or the only solid that has a sublimation pressure."""
    mixture = mixture_of(system)
    if mixture.solubility is not None:
        return int(np.argmax(mixture.solubility.scope.solute))
    facts = record_of(system).parameter_facts
    solids = [i for i, name in enumerate(system.components) if f"sublimation.A.{name}" in facts]
    return solids[0] if len(solids) == 1 else None


def _for_a_solid(
    entry: Property, system: System, solute: str, arguments: Sequence[Any]
) -> tuple[Any, ...]:
    solids, x = [position_of(system, solute)], arguments[0]
    if len(system.components) == 1:
        raise InputError(f"The system has no solvent for {solute}.")
    outputs = evaluate_and_explain(entry, system, *arguments, solids=solids)
    if not is_traced(x):
        states.check_solvent(as_array(in_order(x, system), "x"), solids[0], solute)
    if not is_traced(outputs):
        is_molten = outputs[-1] == int(Status.ABOVE_MELTING_POINT)
        if is_molten.any():
            message = summarise_failures(entry, system, arguments, outputs[-1] * is_molten, solids)
            if is_molten.all():
                raise InputError(message)
            warn(message)
    return outputs
