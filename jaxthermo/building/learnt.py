"""The [activity] section of the learnt model. What the file does not spell out is predicted."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import jax.numpy as jnp
import numpy as np

from jaxthermo.building.components import Component, index_among, numbers
from jaxthermo.building.forecast import Forecast, estimate_melting, forecast
from jaxthermo.building.groups import build_group_model, has_groups
from jaxthermo.building.schema import SOLVENT_TABLE, ActivitySpec
from jaxthermo.building.section import Section, indexed_pairs, source_of
from jaxthermo.building.solute_terms import given_affinities, solute_among
from jaxthermo.errors import InputError
from jaxthermo.models.activity.learnt import SIZE_POWER, Learnt


def build_learnt(
    spec: ActivitySpec,
    components: Sequence[Component],
    kelvin_per_unit: float,
    made: Forecast | None = None,
) -> Section:
    """`made` is the forecast for these components, if the caller has it."""
    solute = solute_among(spec, components)
    if lacking := [one for one in components if "molar_mass" not in one.facts]:
        raise InputError(lacking[0].lack("molar_mass", "Give the component a smiles."))
    solvents = [i for i, one in enumerate(components) if i != solute and not one.is_apart]
    if not solvents:
        raise InputError(f"The learnt model needs a solvent for {components[solute].name}.")
    estimate_melting(spec, components[solute])
    without_solute = [*components]
    without_solute[solute] = replace(components[solute], onset=0.0)
    if len(solvents) == 1:
        without_solute[solvents[0]] = for_use_alone(components[solvents[0]])
    table = spec.model_copy(update={"model": SOLVENT_TABLE})
    base = build_group_model(table, without_solute, kelvin_per_unit)

    of_solvents, sources = given_affinities(spec, components, solute)
    of_pairs = np.zeros((2, len(components), len(components)))
    for (i, j), one in indexed_pairs(
        spec.blends, lambda name: index_among(components, name)
    ).items():
        if solute in (i, j):
            raise InputError(f"activity, blends: {one.i} + {one.j} is no pair of solvents.")
        pair = min(i, j), max(i, j)
        of_pairs[:, *pair], sources[pair] = (one.blend, np.sign(j - i) * one.skew), source_of(one)

    cautions = spec.doubts
    keys: list[tuple[int, ...]] = [*zip(solvents), *itertools.combinations(solvents, 2)]
    if any(key not in sources for key in keys):
        made = made or forecast(spec, components[solute], [components[i] for i in solvents])
        predicted = made.posterior.parameters(np.arange(len(solvents)))
        parts = np.split(predicted, [2 * len(solvents)])
        own = np.hstack([part.reshape(2, -1) for part in parts])
        for place, key in enumerate(keys):
            if key not in sources:
                array: Any = of_solvents if len(key) == 1 else of_pairs
                array[:, *key], sources[key] = own[:, place], made.source
        cautions = list(dict.fromkeys([*cautions, *made.doubts]))

    is_solute = jnp.asarray(np.arange(len(components)) == solute, float)
    size = jnp.asarray(np.asarray(numbers(components, "molar_mass")) ** SIZE_POWER)
    model = Learnt(base.model, is_solute, size, *map(jnp.asarray, (*of_solvents, *of_pairs)))
    return Section(spec.model, model, sources, cautions=cautions, base=base)


def for_use_alone(solvent: Component) -> Component:
    """With some group, if it has none: a pure solvent's groups have no effect."""
    if has_groups(solvent, SOLVENT_TABLE):
        return solvent
    spec = solvent.spec.model_copy(update={"groups": {"CH3": 1.0}})
    return replace(solvent, spec=spec, facts=dict(solvent.facts))
