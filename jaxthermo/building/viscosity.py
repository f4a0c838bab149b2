"""The [viscosity] section."""

from collections.abc import Sequence

import jax.numpy as jnp

from jaxthermo.building.components import GIVEN, Component, lacking
from jaxthermo.building.fields import allow_only
from jaxthermo.building.groups import by_main_group
from jaxthermo.building.schema import ActivitySpec, ViscositySpec
from jaxthermo.building.section import Section, Sources
from jaxthermo.building.series import build_series
from jaxthermo.catalog.group_tables import GROUP_MODELS
from jaxthermo.errors import InputError
from jaxthermo.models.viscosity import GCUNIMOD, UNIMOD, GrunbergNissan, segment_number

_DEFAULTS = {
    "ideal": ViscositySpec(model="grunberg-nissan", missing_pairs="zero"),
    "uniquac": ViscositySpec(model="unimod"),
    **{name: ViscositySpec(model="gc-unimod") for name in GROUP_MODELS},
}


def build_viscosity(
    spec: ViscositySpec | None, activity: ActivitySpec | None, components: Sequence[Component]
) -> Section:
    activity_name = activity.model if activity else "no activity model"
    if activity and activity.solvents and activity_name in GROUP_MODELS:
        activity_name = f"a corrected {activity_name}"
    is_default = spec is None
    spec = spec or _DEFAULTS.get("ideal" if len(components) == 1 else activity_name)
    if spec is None:
        message = (
            f"With {activity_name} there is no default viscosity model. Choose "
            '"grunberg-nissan", or use uniquac or unifac for the activity.'
        )
        return Section("none", None, lacking=[message])

    if spec.model == "grunberg-nissan":
        section = build_series(GrunbergNissan, spec.model, spec, components)
        # Logarithmic mixing is a rule of its own, and no stand-in for missing parameters.
        plain = dict.fromkeys(section.sources, "default: no interaction term")
        return section._replace(sources=plain) if is_default else section

    allow_only(spec, {"model"}, spec.model)
    if activity is None or _DEFAULTS.get(activity_name) != spec:
        partner = "uniquac" if spec.model == "unimod" else "a unifac model"
        raise InputError(
            f"The {spec.model} viscosity takes its parameters from {partner}. Choose that for "
            'the activity, or "grunberg-nissan" for the viscosity.'
        )
    section = _unimod(components) if spec.model == "unimod" else _gc_unimod(activity, components)
    return section._replace(lacking=lacking(components, "molar_mass"))


def _unimod(components: Sequence[Component]) -> Section:
    values = []
    sources: Sources = {}
    for i, component in enumerate(components):
        given = component.spec.unimod_n
        default = segment_number(component.number("r", 1.0), component.number("q", 1.0))
        values.append(default if given is None else given)
        sources[i,] = "default: (q - r)/2 - (1 - r)/10" if given is None else GIVEN
    return Section("unimod", UNIMOD(jnp.asarray(values)), sources)


def _gc_unimod(activity: ActivitySpec, components: Sequence[Component]) -> Section:
    _, weight = by_main_group(activity, components, lambda group: group.Q**2 / group.R)
    return Section("gc-unimod", GCUNIMOD(jnp.asarray(weight)))
