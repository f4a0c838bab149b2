"""The sizes that UNIQUAC and Wilson's equation need of each component."""

import copy

from jaxthermo.building import groups
from jaxthermo.building.components import Component
from jaxthermo.building.schema import ActivitySpec
from jaxthermo.constants import REFERENCE_TEMPERATURE
from jaxthermo.errors import InputError
from jaxthermo.systems.record import Fact

SIZES = {"uniquac": ("r", "q"), "wilson": ("wilson_volume",)}


def settle_sizes(component: Component, spec: ActivitySpec) -> None:
    if spec.model == "uniquac":
        groups.settle_size(component, spec)
    elif spec.model == "wilson":
        _settle_wilson_volume(component)


def has_size(component: Component, spec: ActivitySpec) -> bool:
    """A fault in the groups that the user gave is not a lack, and is left to be reported."""
    trial = copy.copy(component)
    trial.facts = dict(component.facts)
    try:
        settle_sizes(trial, spec)
    except InputError:
        return spec.model == "uniquac" and component.spec.groups is not None
    return True


def _settle_wilson_volume(component: Component) -> None:
    if "wilson_volume" in component.facts:
        return
    density = component.curves.get("density")
    if density is None or "molar_mass" not in component.facts:
        raise InputError(component.lack("wilson_volume, nor a density and molar_mass to give it,"))
    T = min(max(REFERENCE_TEMPERATURE, density.low), density.high)
    volume = component.number("molar_mass") / density(T)
    component.facts["wilson_volume"] = Fact(volume, "m3/mol", f"from the density at {T:g} K")
