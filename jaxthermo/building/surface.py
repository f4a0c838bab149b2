"""The [surface_tension] section."""

from collections.abc import Sequence

import jax.numpy as jnp

from jaxthermo.building.components import GIVEN, Component, lacking, numbers
from jaxthermo.building.fields import allow_only
from jaxthermo.building.schema import SurfaceSpec
from jaxthermo.building.section import Section, Sources
from jaxthermo.catalog.constants import tabulated_area
from jaxthermo.errors import InputError
from jaxthermo.models.surface import PowerRule, SprowPrausnitz
from jaxthermo.systems.record import Fact

_FREEZING = 273.15  # K


def build_surface(spec: SurfaceSpec, components: Sequence[Component], activity: Section) -> Section:
    if spec.model == "power-rule":
        allow_only(spec, {"model", "exponent"}, spec.model)
        source = GIVEN if "exponent" in spec.model_fields_set else "Johnson et al. 2018"
        return Section(spec.model, PowerRule(jnp.asarray(spec.exponent, jnp.float64)), {(): source})

    allow_only(spec, {"model", "areas"}, spec.model)
    # The table and the formula are on different scales, so they are never mixed unasked.
    # One that is always left out of the surface has no say in that.
    present = [one for one in components if can_be_in_the_surface(one)]
    all_tabulated = all(tabulated_area(component.cas) for component in present)
    if spec.areas in ("tabulated", "mixed") or (spec.areas == "auto" and all_tabulated):
        for component in present:
            if area := component.facts.get("surface_area") or tabulated_area(component.cas):
                component.facts["surface_area"] = area
            elif spec.areas != "mixed":
                raise InputError(component.lack("tabulated surface_area"))
    fixed_area = numbers(components, "surface_area", 0.0)

    by_formula = [component for component in components if "surface_area" not in component.facts]
    missing = [
        f"{message} It is needed for the surface_area, which may be given instead."
        for message in lacking(by_formula, "molar_mass")
    ]
    has_area = ["surface_area" in one.facts or "critical_volume" in one.facts for one in components]
    for component in by_formula:
        component.facts["surface_area"] = Fact("f(T)", "m2/mol", "1.021e8 Vc^(6/15) V^(4/15)")

    factors = [component.spec.surface_area_factor for component in components]
    model = SprowPrausnitz(
        fixed_area,
        numbers(components, "critical_volume", 1.0),
        jnp.asarray([factor or 1.0 for factor in factors]),
        jnp.asarray(has_area, float),
    )
    sources: Sources = {(i,): GIVEN if factor else "default" for i, factor in enumerate(factors)}
    return Section(spec.model, model, sources, [*activity.lacking, *missing])


def can_be_in_the_surface(component: Component) -> bool:
    has_formula = component.facts.keys() >= {"density", "critical_volume"}
    has_area = has_formula or "surface_area" in component.facts or tabulated_area(component.cas)
    is_liquid = not component.is_gas or component.onset > _FREEZING
    return "surface_tension" in component.facts and bool(has_area) and is_liquid
