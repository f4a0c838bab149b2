"""The activity model of all the compounds of a screen, of which each candidate's is a part."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxthermo.building.activity import build_activity
from jaxthermo.building.components import Component
from jaxthermo.building.forecast import Forecast, forecast, structure_of
from jaxthermo.building.groups import has_groups, settle_size
from jaxthermo.building.learnt import for_use_alone
from jaxthermo.building.schema import LEARNT_MODEL, ActivitySpec
from jaxthermo.catalog.group_tables import PREDICTED
from jaxthermo.errors import InputError
from jaxthermo.screening.recipe import Recipe
from jaxthermo.systems.record import TAKEN_AS_ZERO
from jaxthermo.systems.stacking import groups_in, widened

_ROOM_FOR_GROUPS = 64  # whatever the compounds, so that screens share their programs


class Liquids(NamedTuple):
    solute: Component  # with any estimates that the model made
    model: Any
    place: np.ndarray  # of each compound in the model
    lacking: Mapping[int, str]  # why a solvent has none
    unblended: Sequence[int]  # solvents without groups, which the learnt model has only when pure
    main_groups: tuple[str, ...]
    area: np.ndarray  # [compound, group]; none for a compound that groups do not describe
    is_missing: np.ndarray  # [group, group]
    is_predicted: np.ndarray
    forecast: Forecast | None

    def width(self, solvents: int) -> int:
        """Room for the main groups of the solute and any solvents. In fours, so programs recur."""
        has = self.area > 0
        most = has[0].sum() + np.sort((has & ~has[:1]).sum(axis=1))[-solvents:].sum()
        return int(max(most + -most % 4, 8))

    def pairs_with(self, flagged: np.ndarray, members: np.ndarray) -> np.ndarray:
        """Whether each system, a row of compounds, has a pair of groups that is flagged."""
        has = (self.area > 0).astype(float)
        between = has @ flagged @ has.T > 0
        return np.asarray(between[members[:, :, None], members[:, None]].any(axis=(1, 2)))

    def missing_pairs(self, members: Sequence[int], names: Sequence[str]) -> str:
        holders = {
            group: names[member]
            for member in reversed(members)
            for group in np.flatnonzero(self.area[member])
        }
        return "; ".join(
            f"{self.main_groups[m]} (in {holders[m]}) + {self.main_groups[n]} (in {holders[n]})"
            for m, n in itertools.combinations(sorted(holders), 2)
            if self.is_missing[m, n]
        )


def liquids_of(recipe: Recipe) -> Liquids:
    # A candidate that has a pair of groups without parameters is never evaluated.
    spec = ActivitySpec.model_validate({**recipe.activity, "missing_pairs": "zero"})
    components = list(map(_unsized, recipe.components))
    unblended = [
        index
        for index, one in enumerate(components)
        if index and spec.model == LEARNT_MODEL and not has_groups(one, spec.table)
    ]
    for index in unblended:
        components[index] = for_use_alone(components[index])
    reasons = {index: _lack(one, spec) for index, one in enumerate(components) if index}
    lacking = {index: reason for index, reason in reasons.items() if reason}
    described = [index for index in range(len(components)) if index not in lacking]
    if len(described) == 1:
        reason = next(iter(lacking.values()), "There are too few solvents.")
        raise InputError(f"No candidate can be evaluated. {reason}")
    solute, *solvents = (components[index] for index in described)
    made = forecast(spec, solute, solvents) if spec.model == LEARNT_MODEL else None
    section = build_activity(spec, [solute, *solvents], made)

    groups = section.base or section
    count = max(len(groups.main_groups), _ROOM_FOR_GROUPS)
    model = widened(jax.tree.map(np.asarray, section.model), count)
    place, area = np.zeros(len(components), int), np.zeros((len(components), count))
    base: Any = groups_in(model)
    place[described], area[described] = range(len(described)), base.area
    area[0] *= made is None
    flags = np.zeros((2, count, count), bool)
    for pair, source in groups.sources.items():
        flags[:, *pair] = source == TAKEN_AS_ZERO, source.startswith(PREDICTED)
    return Liquids(
        solute, model, place, lacking, unblended, groups.main_groups, area, flags[0], flags[1], made
    )


def _unsized(component: Component) -> Component:
    """A copy for a builder to fill in, with r and q left to the groups."""
    facts = {key: fact for key, fact in component.facts.items() if key not in ("r", "q")}
    spec = component.spec.model_copy(update={"r": None, "q": None})
    return replace(component, spec=spec, facts=facts, estimates={})


def _lack(solvent: Component, spec: ActivitySpec) -> str:
    try:
        if "molar_mass" not in solvent.facts:
            return solvent.lack("molar_mass")
        if spec.model == LEARNT_MODEL:
            structure_of(solvent)
        settle_size(solvent, ActivitySpec(model=spec.table))
    except InputError as error:
        return str(error)
    return ""
