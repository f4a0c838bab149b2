"""The [activity] section."""

from collections.abc import Sequence
from typing import Any

import jax.numpy as jnp
import numpy as np

from jaxthermo.building import groups
from jaxthermo.building.components import Component, numbers
from jaxthermo.building.fields import allow_only
from jaxthermo.building.pairs import supplied_energies
from jaxthermo.building.schema import LEARNT_MODEL, ActivitySpec, EnergyPair, PairSpec
from jaxthermo.building.section import Section, absent_pairs, component_pairs, taken_as_zero
from jaxthermo.building.sizes import BY_GROUPS, settle_sizes
from jaxthermo.building.solute_terms import shifted
from jaxthermo.catalog.group_tables import GROUP_MODELS
from jaxthermo.catalog.published import Energies
from jaxthermo.constants import GAS_CONSTANT
from jaxthermo.errors import InputError
from jaxthermo.io.units import convert
from jaxthermo.models.activity.built_in import PAIR_MODELS
from jaxthermo.models.activity.ideal import Ideal

_OF_PAIRS = ("model", "unit", "pairs", "missing_pairs")
NO_ACTIVITY = (
    'The system has no activity model. Choose one, such as activity="unifac", '
    'or "ideal" for Raoult\'s law. `jaxthermo derive` fits one to an equation of state.'
)


def build_activity(
    spec: ActivitySpec | None, components: Sequence[Component], forecast: Any = None
) -> Section:
    """`forecast` is the learnt model's, if the caller has made it."""
    if spec is None:
        return Section("none", None, lacking=[NO_ACTIVITY])
    if spec.model == "ideal":
        allow_only(spec, {"model"}, spec.model)
        return Section(spec.model, Ideal())
    if spec.table not in GROUP_MODELS:
        return _build_pair_model(spec, components)
    kelvin_per_unit = _joules_per_unit(spec) / GAS_CONSTANT
    if spec.model == LEARNT_MODEL:
        from jaxthermo.building.learnt import build_learnt  # RDKit is slow to import

        return build_learnt(spec, components, kelvin_per_unit, forecast)
    allow_only(
        spec, {*_OF_PAIRS, "subgroups", "solvents", *["solute"] * bool(spec.solvents)}, spec.model
    )
    section = groups.build_group_model(spec, components, kelvin_per_unit)
    return shifted(section, spec, components) if spec.solvents else section


def _joules_per_unit(spec: ActivitySpec) -> float:
    if spec.unit is None and spec.pairs:
        raise InputError('activity: pairs need their `unit`: "K", "J/mol" or "cal/mol".')
    if spec.unit is None or spec.unit.strip().upper() == "K":
        return GAS_CONSTANT
    return float(convert(1.0, spec.unit, "J/mol"))


def _build_pair_model(spec: ActivitySpec, components: Sequence[Component]) -> Section:
    kind = PAIR_MODELS[spec.model]
    has_groups = not set(BY_GROUPS).isdisjoint(kind.sizes.values())
    allow_only(spec, {*_OF_PAIRS, *["subgroups"] * has_groups}, spec.model)
    given, sources = component_pairs(spec.pairs, components)
    pairs = {key: _energies(pair, spec) for key, pair in given.items()}
    members = [i for i, one in enumerate(components) if not one.is_apart]
    for i in members:
        settle_sizes(components[i], spec)
    if spec.missing_pairs in ("published", "predict"):
        for i, j in absent_pairs(sources, members):
            pair, may_predict = (components[i], components[j]), spec.missing_pairs == "predict"
            if found := supplied_energies(spec.model, pair, may_predict):
                pairs[i, j], sources[i, j], sources[j, i] = found[0], found[1], found[1]
    names = [one.name for one in components]
    sources |= taken_as_zero(absent_pairs(sources, members), names, spec.missing_pairs, spec.model)

    energy, slope = np.zeros((2, len(components), len(components)))
    # A pair that is taken as zero gets the usual shapes, which have no effect until a fit.
    shapes = {one.field: np.full_like(energy, one.usual[0]) for one in kind.shapes()}
    for (i, j), energies in pairs.items():
        energy[i, j], energy[j, i], slope[i, j], slope[j, i] = energies[:4]
        for matrix, value in zip(shapes.values(), energies.shapes, strict=True):
            matrix[min(i, j), max(i, j)] = value
    # The size of a component that stands apart has no effect.
    sizes = {field: numbers(components, key, 1.0) for field, key in kind.sizes.items()}
    arrays: dict[str, Any] = {"energy": energy, "slope": slope, **shapes, **sizes}
    model = kind(**{field: jnp.asarray(array) for field, array in arrays.items()})
    return Section(spec.model, model, sources)


def _energies(pair: EnergyPair, spec: ActivitySpec) -> Energies:
    shapes = {one.field: getattr(pair, one.field) for one in PAIR_MODELS[spec.model].shapes()}
    keys = {*PairSpec.model_fields, "ij", "ji", "ij_slope", "ji_slope", *shapes}
    allow_only(pair, keys, spec.model)
    for key, value in shapes.items():
        if value is None:
            raise InputError(f"The {spec.model} pair {pair.i} + {pair.j} needs its `{key}`.")
    joules = _joules_per_unit(spec)
    ij, ji, ij_slope, ji_slope = (
        joules * one for one in (pair.ij, pair.ji, pair.ij_slope, pair.ji_slope)
    )
    return Energies(ij, ji, ij_slope, ji_slope, tuple(shapes.values()))
