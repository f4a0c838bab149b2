"""The constants that a model of pairs needs of each component, such as UNIQUAC's r and q."""

import copy

from jaxthermo.building import groups
from jaxthermo.building.components import Component
from jaxthermo.building.schema import ActivitySpec
from jaxthermo.constants import REFERENCE_TEMPERATURE
from jaxthermo.errors import InputError
from jaxthermo.models.activity.built_in import PAIR_MODELS
from jaxthermo.systems.record import Fact

BY_GROUPS = ("r", "q")


def size_keys(model: str) -> list[str]:
    return list(PAIR_MODELS[model].sizes.values())


def settle_sizes(component: Component, spec: ActivitySpec) -> None:
    for key in size_keys(spec.model):
        if key in BY_GROUPS:
            groups.settle_size(component, spec)
        elif key == "wilson_volume":
            _settle_wilson_volume(component)
        elif key not in component.facts:
            raise InputError(component.lack(key))


def has_size(component: Component, spec: ActivitySpec) -> bool:
    """A fault in the groups that the user gave is not a lack, and is left to be reported."""
    trial = copy.copy(component)
    trial.facts = dict(component.facts)
    try:
        settle_sizes(trial, spec)
    except InputError:
        uses_groups = any(key in BY_GROUPS for key in size_keys(spec.model))
        return uses_groups and component.spec.groups is not None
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
