"""The components' sublimation pressures and solid volumes."""

import math
from collections.abc import Mapping, Sequence

import jax.numpy as jnp
import numpy as np

from jaxthermo.building.components import GIVEN, Component
from jaxthermo.errors import InputError
from jaxthermo.io.units import convert
from jaxthermo.models.solid import Sublimation
from jaxthermo.systems.record import Fact, sublimation_need

_REMEDY = (
    "With an equation of state, a solid needs its melting_point and fusion_enthalpy; or else its "
    'solid_volume and sublimation_pressure = { A = ..., B = ..., unit = "bar" }, for '
    "log10 P = A - B / T."
)


def build_sublimation(
    components: Sequence[Component], only: int | None, melting: Mapping[str, Fact], has_eos: bool
) -> tuple[Sublimation | None, dict[str, Fact], list[tuple[str, str]]]:
    """The model, its parameters by name, and what is lacking.

    With a density-based model, `only` its solute counts. A solid that has `melting` data
    can do without.
    """
    facts: dict[str, Fact] = {}
    columns, lacking = [], []
    for index, component in enumerate(components):
        spec, volume = component.spec.sublimation_pressure, component.spec.solid_volume
        given = {"sublimation_pressure": spec, "solid_volume": volume}
        melts = spec is None and f"solid.melting_point.{component.name}" in melting
        if not melts and (missing := [key for key, value in given.items() if value is None]):
            message = f"No {' or '.join(missing)} for {component.name}. {_REMEDY}"
            lacking.append((sublimation_need(component.name), message))
        if spec is None:
            columns.append([0.0, 0.0, 0.0, volume or 0.0, 0.0, math.inf])  # B = 0 stands for none
            continue
        if only not in (None, index):
            raise InputError(f"{component.name} has a sublimation_pressure, but is not the solute.")
        A, source = spec.A + math.log10(convert(1.0, spec.unit, "Pa")), spec.source or GIVEN
        facts[f"sublimation.A.{component.name}"] = Fact(A, "", source, spec.range)
        facts[f"sublimation.B.{component.name}"] = Fact(spec.B, "K", source, spec.range)
        if volume is not None:
            facts[f"sublimation.volume.{component.name}"] = Fact(volume, "m3/mol", GIVEN)
        valid = spec.range or (0.0, math.inf)
        columns.append([A, spec.B, spec.C, volume or 0.0, *valid])
    is_used = facts or (has_eos and only is None and any(column[3] for column in columns))
    model = Sublimation(*map(jnp.asarray, np.transpose(columns))) if is_used else None
    return model, facts, lacking
