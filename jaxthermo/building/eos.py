"""The [eos] section."""

from collections.abc import Sequence

import jax.numpy as jnp
import numpy as np

from jaxthermo.building.components import Component, numbers
from jaxthermo.building.fields import allow_only
from jaxthermo.building.pairs import supplied_k
from jaxthermo.building.saft.section import build_saft
from jaxthermo.building.schema import PC_SAFT, EosSpec, PairSpec
from jaxthermo.building.section import Section, absent_pairs, component_pairs, taken_as_zero
from jaxthermo.catalog.constants import eos_constants
from jaxthermo.errors import InputError
from jaxthermo.models.eos.mixing import VanDerWaals, WongSandler1992, WongSandler1995
from jaxthermo.models.eos.peng_robinson import PengRobinson

NO_EOS = 'The system has no equation of state. Give it one, such as eos="peng-robinson".'

_RULES: dict[str, type[PengRobinson]] = {
    "vdw2": VanDerWaals,
    "wong-sandler-1995": WongSandler1995,
    "wong-sandler-1992": WongSandler1992,
}
# In the place of missing data, which `require` keeps every calculation away from.
_CONSTANTS = {"critical_temperature": 500.0, "critical_pressure": 4e6, "acentric_factor": 0.3}


def build_eos(
    spec: EosSpec | None, components: Sequence[Component], activity: Section, solute: int | None
) -> Section:
    """The `solute` of a density-based model needs no pairs: it does not enter the density."""
    _check_unused(spec, components, solute)
    if spec is None:
        return Section("none", None, lacking=[NO_EOS])
    if spec.model == PC_SAFT:
        return build_saft(spec, components)
    allow_only(spec, set(EosSpec.model_fields) - {"tables"}, spec.model)
    rule = _RULES[spec.mixing]
    if rule is not VanDerWaals and activity.model is None:
        raise InputError(
            f"The {spec.mixing} rule takes its excess Gibbs energy from an activity model, but the "
            'system has none. Add one, such as nrtl, or use mixing = "vdw2".'
        )
    pairs, sources = component_pairs(spec.pairs, components)
    fields = [parameter.field for parameter in rule.parameters]
    values = np.zeros((len(fields), len(components), len(components)))
    for (i, j), pair in pairs.items():
        allow_only(pair, {*PairSpec.model_fields, *fields}, spec.mixing)
        values[:, min(i, j), max(i, j)] = [getattr(pair, field) for field in fields]

    everyone, names = range(len(components)), [one.name for one in components]
    if rule is VanDerWaals and spec.missing_pairs in ("published", "predict"):
        for i, j in absent_pairs(sources, everyone):
            if found := supplied_k((components[i], components[j]), spec.missing_pairs == "predict"):
                values[fields.index("k"), i, j], sources[i, j] = found
    is_lenient = spec.missing_pairs in ("zero", "predict")
    absent = [pair for pair in absent_pairs(sources, everyone) if is_lenient or solute not in pair]
    sources |= taken_as_zero(
        absent, names, spec.missing_pairs, "The equation of state", can_predict=rule is VanDerWaals
    )

    lacking = missing_constants(components)
    lacking += [
        f"The equation of state has no parameters for {names[i]} + {names[j]}."
        for i, j in absent_pairs(sources, everyone)
    ]
    constants = [numbers(components, key, otherwise) for key, otherwise in _CONSTANTS.items()]
    model = rule(*constants, *map(jnp.asarray, values))
    return Section(f"{spec.model}, {spec.mixing}", model, sources, lacking)


def _check_unused(
    spec: EosSpec | None, components: Sequence[Component], solute: int | None
) -> None:
    is_saft = spec is not None and spec.model == PC_SAFT
    for index, component in enumerate(components):
        if component.spec.pc_saft is not None and not is_saft:
            raise InputError(f'The pc_saft of {component.name} needs eos = "{PC_SAFT}".')
        if spec and index != solute and component.spec.vapor_pressure is not None:
            own = "its pc_saft" if is_saft else "the critical constants and the acentric_factor"
            raise InputError(
                f"The vapor_pressure of {component.name} would be unused: with an equation of "
                f"state it follows from {own}."
            )


def missing_constants(
    components: Sequence[Component], keys: Sequence[str] = (*_CONSTANTS,)
) -> list[str]:
    """Also adds those that the catalog has."""
    messages = []
    for component in components:
        if component.compound and not component.facts.keys() >= set(keys):
            component.facts = component.facts | eos_constants(component.compound) | component.facts
        if missing := [key for key in keys if key not in component.facts]:
            remedy = "The model needs its critical constants: give them with the component."
            messages.append(component.lack(" or ".join(missing), remedy))
    return messages
