"""The [solubility] section: a density-based model."""

import math
from collections.abc import Sequence
from typing import Any

import jax.numpy as jnp
import numpy as np

from jaxthermo.building.components import GIVEN, Component, index_among, numbers
from jaxthermo.building.eos import missing_constants
from jaxthermo.building.fields import allow_only
from jaxthermo.building.schema import PC_SAFT, EosSpec, SolubilitySpec
from jaxthermo.building.section import Section
from jaxthermo.catalog.compounds import CARBON_DIOXIDE
from jaxthermo.catalog.fedors import fedors
from jaxthermo.constants import GAS_CONSTANT
from jaxthermo.errors import InputError, did_you_mean
from jaxthermo.models.supercritical import explicit, ziger_eckert
from jaxthermo.models.supercritical.base import DensityModel, Scope
from jaxthermo.systems.record import Fact

NO_MODEL = "The system has neither an equation of state nor a density-based [solubility] model."

_MODELS: dict[str, type[DensityModel]] = {
    "chrastil": explicit.Chrastil,
    "chrastil-cosolvent": explicit.Chrastil,
    "ziger-eckert": ziger_eckert.ZigerEckert,
    "ziger-eckert-sauceau": ziger_eckert.ZigerEckertSauceau,
    "ziger-eckert-cosolvent": ziger_eckert.ZigerEckertSauceau,
    "mendez-santiago-teja": explicit.MendezSantiagoTeja,
    "mendez-santiago-teja-cosolvent": explicit.MendezSantiagoTejaCosolvent,
    "bartle": explicit.Bartle,
    "kumar-johnston": explicit.KumarJohnston,
}
_SAME_FRACTION = 5e-4  # of cosolvent


def build_solubility(
    spec: SolubilitySpec, components: Sequence[Component], eos: EosSpec | None
) -> Section:
    if spec.model not in _MODELS:
        raise InputError(
            f"There is no solubility model {spec.model!r}.{did_you_mean(spec.model, _MODELS)}"
        )
    kind, solute = _MODELS[spec.model], index_among(components, spec.solute)
    if unknown := spec.constants.keys() - kind.start.keys():
        raise InputError(
            f"The constants of {spec.model} are {', '.join(kind.start)}, not {min(unknown)}."
        )
    scope = _scope(spec, components, solute)
    solvents = [one for index, one in enumerate(components) if index != solute]
    _check_density(spec, solvents, eos)

    lacking = missing_constants(solvents) if spec.density == "peng-robinson" else []
    fields: dict[str, Any] = kind.start | spec.constants
    if issubclass(kind, ziger_eckert.RegularSolution):
        if spec.cosolvent and (eos is None or eos.mixing != "vdw2"):
            raise InputError(f"{spec.model} takes k_ij from an [eos] with vdw2 mixing; add one.")
        lacking += missing_constants(solvents, ("critical_temperature", "critical_pressure"))
        fields |= _regular_solution(components, components[solute])
    if kind is ziger_eckert.ZigerEckert and components[solute].spec.sublimation_pressure is None:
        raise InputError(
            f"ziger-eckert needs the sublimation_pressure of {components[solute].name}. "
            'Without one, use "ziger-eckert-sauceau".'
        )
    model = kind(scope, **{name: jnp.asarray(value, jnp.float64) for name, value in fields.items()})
    return Section(
        f"{spec.model}, with the {spec.density} density", model, {(): spec.source or GIVEN}, lacking
    )


def _scope(spec: SolubilitySpec, components: Sequence[Component], solute: int) -> Scope:
    has_cosolvent, corners = spec.model.endswith("-cosolvent"), np.eye(len(components))
    if has_cosolvent and spec.cosolvent is None:
        raise InputError(
            f'{spec.model} is given no cosolvent. Name it, as in cosolvent = "ethanol".'
        )
    if not has_cosolvent and spec.cosolvent is not None:
        others = ", ".join(name for name in _MODELS if name.endswith("-cosolvent"))
        raise InputError(f"{spec.model} is for a pure solvent. For a cosolvent there are {others}.")
    cosolvent = (
        0 * corners[0]
        if spec.cosolvent is None
        else corners[index_among(components, spec.cosolvent)]
    )
    if len(components) != 2 + has_cosolvent or cosolvent[solute]:
        roles = (
            "a solvent, a cosolvent and the solute" if has_cosolvent else "a solvent and the solute"
        )
        raise InputError(f"With {spec.model}, the components are {roles}, and no others.")

    ranges = [limits or (0.0, math.inf) for limits in (_shares(spec), spec.T_range, spec.P_range)]
    if any(low > high for low, high in ranges):
        raise InputError("solubility: a range must go from the lower value to the higher.")
    return Scope(spec.density, *map(jnp.asarray, (corners[solute], cosolvent, *ranges)))


def _shares(spec: SolubilitySpec) -> tuple[float, float] | None:
    """The least and the most cosolvent for which the constants hold."""
    share, is_variable = spec.cosolvent_fraction, "D" in _MODELS[spec.model].start
    unused = {"cosolvent_fraction"} if is_variable else {"cosolvent_range"}
    unused |= set() if spec.cosolvent else {"cosolvent_fraction", "cosolvent_range"}
    allow_only(spec, set(SolubilitySpec.model_fields) - unused, spec.model)
    if is_variable or spec.cosolvent is None:
        return spec.cosolvent_range
    if share is None:
        raise InputError(
            f"The constants of {spec.model} hold at one share of cosolvent. Give it as "
            "cosolvent_fraction, by mole of the solute-free solvent."
        )
    return share - _SAME_FRACTION, share + _SAME_FRACTION


def _check_density(
    spec: SolubilitySpec, solvents: Sequence[Component], eos: EosSpec | None
) -> None:
    if spec.fitted_with not in (None, spec.density):
        raise InputError(
            f"The constants were fitted with the {spec.fitted_with} density, and do not hold with "
            f'density = "{spec.density}". Restore it, or remove the constants and fitted_with, '
            "and fit again."
        )
    if eos is not None and eos.model == PC_SAFT:
        raise InputError(f"{PC_SAFT} gives the solubility itself, so leave out [solubility].")
    if spec.density == "peng-robinson" and eos is None:
        raise InputError('density = "peng-robinson" needs an [eos] with model = "peng-robinson".')
    main = [
        one
        for one in solvents
        if spec.cosolvent is None or one is not solvents[index_among(solvents, spec.cosolvent)]
    ]
    if spec.density == "reference" and main[0].cas != CARBON_DIOXIDE:
        raise InputError(
            f"The reference density is that of CO2, but the solvent is {main[0].name}."
        )


def _regular_solution(components: Sequence[Component], solute: Component) -> dict[str, Any]:
    keys = ("solubility_parameter", "liquid_volume")
    groups = {
        name: one.count if one.model_fields_set == {"count"} else one.model_dump(exclude_none=True)
        for name, one in (solute.spec.fedors_groups or {}).items()
    }
    smiles = None if solute.facts.keys() >= set(keys) else solute.spec.smiles
    if structure := groups or smiles:
        estimate = fedors(structure)
        solute.facts = (
            solute.facts
            | {
                "solubility_parameter": Fact(
                    float(estimate.solubility_parameter), "Pa^0.5", "Fedors' groups"
                ),
                "liquid_volume": Fact(float(estimate.molar_volume), "m3/mol", "Fedors' groups"),
            }
            | solute.facts
        )
    if missing := [key for key in keys if key not in solute.facts]:
        raise InputError(
            f"No {' or '.join(missing)} for {solute.name}. Give that, fedors_groups or a smiles."
        )
    critical = GAS_CONSTANT * numbers(components, "critical_temperature", 1.0)
    root_energy = critical * jnp.sqrt(27 / 64 / numbers(components, "critical_pressure", 1.0))
    return {"root_energy": root_energy, **{key: solute.number(key) for key in keys}}
