"""Which components stand apart from the activity model, and the gases' Henry's constants."""

import math
from collections.abc import Sequence

import jax.numpy as jnp
import numpy as np

from jaxthermo.building.components import Component, index_among
from jaxthermo.building.groups import has_groups
from jaxthermo.building.pairs import critical_of
from jaxthermo.building.schema import LEARNT_MODEL, ActivitySpec, SystemSpec
from jaxthermo.building.sizes import has_size
from jaxthermo.building.solute_terms import solute_among
from jaxthermo.catalog.compounds import WATER
from jaxthermo.catalog.group_tables import GROUP_MODELS
from jaxthermo.catalog.henry import Henry, estimated_henry, measured_henry
from jaxthermo.errors import InputError
from jaxthermo.models.solutes import Solutes
from jaxthermo.systems.record import Fact

_WARMEST_GAS = 320.0  # K; a critical temperature that takes in CO2, N2O and ethane


def set_apart(spec: SystemSpec, components: Sequence[Component]) -> None:
    """Decide from which temperature each component is a solute.

    A gas that the model can describe is a liquid up to its critical temperature.
    """
    if (activity := spec.activity) is None or spec.eos or spec.solubility:
        return
    gases = [one for one in components if _is_gas(one)]
    solvents = [one for one in components if not _is_gas(one)]
    if activity.missing_pairs == "predict":
        unsized = [one for one in solvents if not _is_described(one, activity, components, True)]
        for one in unsized if len(unsized) < len(solvents) else ():
            one.onset = 0.0
    solvents = [one for one in solvents if not one.is_apart]

    for gas in gases if solvents else ():
        is_own = gas.spec.vapor_pressure is not None
        is_described = _is_described(gas, activity, components, activity.missing_pairs == "zero")
        if not is_own:
            found = {solvent.name: _henry(gas, solvent) for solvent in solvents}
            gas.henry = {name: henry for name, henry in found.items() if henry}
        if not (is_own or gas.henry or is_described):
            remedy = "Give yours as its vapor_pressure."
            raise InputError(gas.lack("Henry's constant in these solvents", remedy))
        if gas.henry or not is_described:
            gas.onset = gas.number("critical_temperature") if is_described else 0.0
            gas.is_gas = True
        for name, henry in gas.henry.items():
            fact = Fact(math.exp(henry.ln()), "Pa", f"{henry.source}; at 298.15 K", henry.valid)
            gas.facts[f"Henry's constant in {name}"] = fact


def build_solutes(components: Sequence[Component]) -> Solutes | None:
    if all(math.isinf(one.onset) for one in components):
        return None
    count = len(components)
    standard, relative = np.zeros((4, count)), np.zeros((4, count, count))
    low, high = np.full((count, count), math.inf), np.zeros((count, count))
    for i, gas in enumerate(components):
        if gas.henry:
            standard[:, i] = min(gas.henry.values(), key=Henry.ln).coefficients
        for j, solvent in enumerate(components):
            if henry := gas.henry.get(solvent.name):
                relative[:, i, j] = henry.coefficients - standard[:, i]
                low[i, j], high[i, j] = henry.valid
    columns = zip(*((one.onset, one.is_gas, bool(one.henry)) for one in components), strict=True)
    return Solutes(*(jnp.asarray(one, float) for one in (*columns, standard, relative, low, high)))


def _is_gas(component: Component) -> bool:
    return component.is_volatile and component.number("critical_temperature") < _WARMEST_GAS


def _is_described(
    component: Component, spec: ActivitySpec, components: Sequence[Component], gets_pairs: bool
) -> bool:
    if spec.model == "ideal":
        return True
    if spec.table in GROUP_MODELS:
        needs_none = spec.model == LEARNT_MODEL and (
            len(components) == 2 or component is components[solute_among(spec, components)]
        )
        return needs_none or has_groups(component, spec.table)
    paired = {index_among(components, name) for pair in spec.pairs for name in (pair.i, pair.j)}
    is_paired = index_among(components, component.name) in paired
    return is_paired or (gets_pairs and has_size(component, spec))


def _henry(gas: Component, solvent: Component) -> Henry | None:
    """Peng-Robinson is out by powers of ten for water, and a polymer has no critical point."""
    if (measured := measured_henry(gas.cas, solvent.cas)) or solvent.cas == WATER:
        return measured
    own, others = critical_of(gas), critical_of(solvent)
    return own and others and estimated_henry((own, others), (gas.cas, solvent.cas))
