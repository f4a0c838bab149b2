"""The compounds of a screen as arrays, from which any small system can be stacked."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import jax
import numpy as np

from jaxthermo.building.components import Component, pure_liquids
from jaxthermo.building.groups import groups_of
from jaxthermo.building.solid import build_solids, melting_facts
from jaxthermo.catalog.compounds import WATER
from jaxthermo.catalog.constants import room_density
from jaxthermo.catalog.group_tables import PREDICTED, GroupTable, classic, group_table
from jaxthermo.catalog.solvents import ich_class
from jaxthermo.constants import REFERENCE_TEMPERATURE
from jaxthermo.errors import InputError, warn
from jaxthermo.models.activity.unifac import UNIFAC, DortmundUNIFAC
from jaxthermo.models.pure import Correlation
from jaxthermo.models.solid import PureSolids
from jaxthermo.systems.record import melting_need

_NEAR_ROOM = 10.0  # K


@dataclass(frozen=True, eq=False)
class Library:
    """The solute is compound 0. Main groups are all those of the table, whatever the compounds."""

    names: tuple[str, ...]
    main_groups: tuple[str, ...]
    table: Any  # a group model with the interactions alone
    is_missing: np.ndarray  # [group, group]
    is_predicted: np.ndarray
    r: np.ndarray
    area: np.ndarray  # [compound, group]
    lacking: Mapping[int, str]  # why a solvent has no groups or molar mass
    molar_mass: np.ndarray
    molar_volume: np.ndarray  # at room temperature; NaN if unknown
    ich_class: np.ndarray  # NaN if unlisted, and infinite for water
    vapor_pressure: Correlation
    solids: PureSolids
    has_melting: np.ndarray  # [point or enthalpy, compound]

    def with_solute(self, r: float, area: np.ndarray) -> "Library":
        return replace(self, r=np.append(r, self.r[1:]), area=np.vstack([area, self.area[1:]]))

    def width(self, solvents: int) -> int:
        """Room for the main groups of the solute and any solvents. In fours, so programs recur."""
        has = self.area > 0
        most = has[0].sum() + np.sort((has & ~has[:1]).sum(axis=1))[-solvents:].sum()
        return int(min(max(most + -most % 4, 8), len(self.main_groups)))

    def pairs_with(self, flagged: np.ndarray, members: np.ndarray) -> np.ndarray:
        """Whether each system, a row of compounds, has a pair of groups that is flagged."""
        has = (self.area > 0).astype(float)
        between = has @ flagged @ has.T > 0
        return np.asarray(between[members[:, :, None], members[:, None]].any(axis=(1, 2)))

    def missing_pairs(self, members: Sequence[int]) -> str:
        holders = {
            group: self.names[member]
            for member in reversed(members)
            for group in np.flatnonzero(self.area[member])
        }
        return "; ".join(
            f"{self.main_groups[m]} (in {holders[m]}) + {self.main_groups[n]} (in {holders[n]})"
            for m, n in itertools.combinations(sorted(holders), 2)
            if self.is_missing[m, n]
        )


def library_of(
    components: Sequence[Component], solute_groups: Mapping[str, float], model: str
) -> Library:
    table = group_table(model)
    main_groups = tuple(dict.fromkeys(group.main_group for group in table.subgroups))
    sizes, lacking = [size_of(solute_groups, model)], {}
    for index, solvent in enumerate(components[1:], 1):
        try:
            if "molar_mass" not in solvent.facts:
                raise InputError(solvent.lack("molar_mass"))
            sizes.append(size_of(groups_of(solvent, model)[0], model))
        except InputError as error:
            lacking[index] = str(error)
            sizes.append((math.nan, np.zeros(len(main_groups))))

    solids, _, without_melting = build_solids(components)
    if message := dict(without_melting).get(melting_need(components[0].name)):
        raise InputError(message)
    known = [melting_facts(one) for one in components]
    for doubt in filter(None, (fact.doubt for fact in known[0].values())):
        warn(doubt)
    classes = [math.inf if one.cas == WATER else ich_class(one.cas) for one in components]
    interactions, is_missing, is_predicted = _interactions(table, main_groups)
    return Library(
        tuple(one.name for one in components),
        main_groups,
        interactions,
        is_missing,
        is_predicted,
        np.array([r for r, _ in sizes]),
        np.array([area for _, area in sizes]),
        lacking,
        np.array([one.number("molar_mass") for one in components]),
        np.array([one.number("molar_mass") / _density(one) for one in components]),
        np.array(classes, float),
        jax.tree.map(np.asarray, pure_liquids(components).vapor_pressure),
        jax.tree.map(np.asarray, solids),
        np.array([[key in one for one in known] for key in ("melting_point", "fusion_enthalpy")]),
    )


def size_of(groups: Mapping[str, float], model: str) -> tuple[float, np.ndarray]:
    """A molecule's r, and its area in each main group of the table."""
    table = group_table(model)
    area = dict.fromkeys((group.main_group for group in table.subgroups), 0.0)
    counts = table.counts(groups)
    for group, count in counts.items():
        area[group.main_group] += count * group.Q
    if not any(area.values()):
        raise InputError(f"The groups {dict(groups)} have no surface area.")
    return sum(count * group.R for group, count in counts.items()), np.array(list(area.values()))


def _interactions(table: GroupTable, groups: Sequence[str]) -> tuple[Any, np.ndarray, np.ndarray]:
    terms = np.zeros((3, len(groups), len(groups)))
    is_missing, is_predicted = ~np.eye(len(groups), dtype=bool), np.zeros(terms.shape[1:], bool)
    for (m, first), (n, second) in itertools.permutations(enumerate(groups), 2):
        if (first, second) in table.interactions and (second, first) in table.interactions:
            a, b, c, source = table.interactions[first, second]
            terms[:, m, n] = a, b, c
            is_missing[m, n], is_predicted[m, n] = False, source.startswith(PREDICTED)
    unset: Any = None
    if classic(table.name) == "unifac-dortmund":
        return DortmundUNIFAC(unset, unset, *terms), is_missing, is_predicted
    return UNIFAC(unset, unset, terms[0]), is_missing, is_predicted


def _density(component: Component) -> float:
    if curve := component.curves.get("density"):
        T = min(max(REFERENCE_TEMPERATURE, curve.low), curve.high)
        if abs(T - REFERENCE_TEMPERATURE) <= _NEAR_ROOM:
            return curve(T)
    return (component.compound and room_density(component.compound)) or math.nan
