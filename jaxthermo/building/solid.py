"""The components' melting data."""

from collections.abc import Sequence

import jax.numpy as jnp
import numpy as np

from jaxthermo.building.components import GIVEN, Component
from jaxthermo.building.doubts import in_own_name
from jaxthermo.catalog.constants import melting_data
from jaxthermo.models.solid import PureSolids
from jaxthermo.systems.record import Fact, melting_need

# In the place of missing data, which `require` keeps the liquid models away from. In a compressed
# fluid, a solid without a melting point is taken never to melt.
_PLACEHOLDERS = {"melting_point": 1e4, "fusion_enthalpy": 1.0, "fusion_heat_capacity": 0.0}


def build_solids(
    components: Sequence[Component],
) -> tuple[PureSolids, dict[str, Fact], list[tuple[str, str]]]:
    """The model, its parameters by name, and what is lacking."""
    facts: dict[str, Fact] = {}
    columns, lacking = [], []
    for component in components:
        known = melting_facts(component)
        if missing := [key for key in _PLACEHOLDERS if key not in known]:
            remedy = "A solid needs its melting data: give them with the component."
            message = component.lack(" or ".join(missing), remedy)
            lacking.append((melting_need(component.name), message))
        else:
            facts |= {f"solid.{key}.{component.name}": known[key] for key in _PLACEHOLDERS}
        values = _PLACEHOLDERS | {key: float(fact.value) for key, fact in known.items()}
        columns.append(list(values.values()))
    return PureSolids(*map(jnp.asarray, np.transpose(columns))), facts, lacking


def melting_facts(component: Component) -> dict[str, Fact]:
    known = {"fusion_heat_capacity": Fact(0.0, "J/mol/K", "default"), **component.estimates}
    if component.compound:
        data = melting_data(component.compound)
        known |= {key: in_own_name(component, fact) for key, fact in data.items()}
    for parameter in PureSolids.parameters:
        if (value := getattr(component.spec, parameter.field)) is not None:
            known[parameter.field] = Fact(value, parameter.unit, GIVEN)
    return known
