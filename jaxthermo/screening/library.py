"""The compounds of a screen as arrays, from which any small system can be stacked."""

import math
from dataclasses import dataclass

import jax
import numpy as np

from jaxthermo.building.components import Component, pure_liquids
from jaxthermo.building.solid import build_solids, melting_facts
from jaxthermo.catalog.compounds import WATER
from jaxthermo.catalog.constants import room_density
from jaxthermo.catalog.solvents import ich_class
from jaxthermo.constants import REFERENCE_TEMPERATURE
from jaxthermo.errors import InputError
from jaxthermo.models.pure import Correlation
from jaxthermo.models.solid import PureSolids
from jaxthermo.screening.liquids import Liquids, liquids_of
from jaxthermo.screening.recipe import Recipe
from jaxthermo.systems.record import melting_need

_NEAR_ROOM = 10.0  # K


@dataclass(frozen=True, eq=False)
class Library:
    """The solute is compound 0."""

    recipe: Recipe
    liquids: Liquids
    names: tuple[str, ...]
    molar_mass: np.ndarray
    molar_volume: np.ndarray  # at room temperature; NaN if unknown
    ich_class: np.ndarray  # NaN if unlisted, and infinite for water
    vapor_pressure: Correlation
    solids: PureSolids
    has_melting: np.ndarray  # [point or enthalpy, compound]


def library_of(recipe: Recipe) -> Library:
    liquids = liquids_of(recipe)
    components = [liquids.solute, *recipe.components[1:]]
    solids, _, without_melting = build_solids(components)
    if message := dict(without_melting).get(melting_need(components[0].name)):
        raise InputError(message)
    known = [melting_facts(one) for one in components]
    classes = [math.inf if one.cas == WATER else ich_class(one.cas) for one in components]
    return Library(
        recipe,
        liquids,
        tuple(one.name for one in components),
        np.array([one.number("molar_mass") for one in components]),
        np.array(list(map(molar_volume, components))),
        np.array(classes, float),
        jax.tree.map(np.asarray, pure_liquids(components).vapor_pressure),
        jax.tree.map(np.asarray, solids),
        np.array([[key in one for one in known] for key in ("melting_point", "fusion_enthalpy")]),
    )


def molar_volume(component: Component) -> float:
    density = (component.compound and room_density(component.compound)) or math.nan
    if curve := component.curves.get("density"):
        T = min(max(REFERENCE_TEMPERATURE, curve.low), curve.high)
        density = curve(T) if abs(T - REFERENCE_TEMPERATURE) <= _NEAR_ROOM else density
    return component.number("molar_mass") / density
