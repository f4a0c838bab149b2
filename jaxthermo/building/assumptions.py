"""What a system's answers may rest on, by what each calculation needs."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from jaxthermo.building.components import GIVEN, Component, lacking
from jaxthermo.building.section import Section
from jaxthermo.building.surface import can_be_in_the_surface
from jaxthermo.catalog.compounds import WATER
from jaxthermo.catalog.group_tables import GROUP_MODELS
from jaxthermo.models.activity.learnt import Learnt
from jaxthermo.models.pure import MINOR_SHARE
from jaxthermo.systems.assumptions import LIQUID_SPLITS, Assumption, Held, Note
from jaxthermo.systems.mixture import Mixture
from jaxthermo.systems.record import (
    DERIVED,
    DISPUTED,
    ESTIMATED,
    FITTED,
    GOES_WITH,
    IMITATED,
    LEARNT,
    NEAR_A_SPLIT,
    SECOND_HAND,
    TABULATED_AREA,
    TAKEN_AS_ZERO,
    Fact,
    sublimation_need,
)
from jaxthermo.systems.slots import Slot, by_pair

_Found = Iterator[tuple[Sequence[str], Assumption]]  # each with the needs that it bears on
_MAJOR = (MINOR_SHARE, math.inf)
_SQUEEZED = 2e6  # Pa; below this, the volume that a solid gains on melting changes about 2 %
_BY_EOS = ("eos_model", "solubility_model")


def assumptions_of(
    mixture: Mixture,
    components: Sequence[Component],
    sections: Mapping[str, Section],
    slots: Mapping[str, Slot],
    facts: Mapping[str, Fact],
) -> dict[str, tuple[Assumption, ...]]:
    users = users_of(sections)
    found: dict[str, tuple[Assumption, ...]] = {}
    for needs, one in (
        *_of_pairs(mixture, components, users, slots, facts),
        *_of_pure_sets(components, slots, facts),
        *_of_solids(components),
        *_of_learning(mixture, components, users["activity"], slots, facts),
        *_of_solutes(components, users["activity"]),
        *_of_gases(components, (sections["activity"].base or sections["activity"]).name),
        *_of_data(components, sections),
        *_of_areas(components),
        *_of_water(components, sections, slots, facts),
    ):
        found |= {need: (*found.get(need, ()), one) for need in needs}
    return found


def users_of(sections: Mapping[str, Section]) -> dict[str, tuple[str, ...]]:
    """By section, the needs that its parameters bear on."""
    by_activity = {
        "activity_model": True,
        "surface_tension_model": sections["surface_tension"].name == "sprow-prausnitz",
        "viscosity_model": "unimod" in sections["viscosity"].name,
        **dict.fromkeys(_BY_EOS, "wong-sandler" in sections["eos"].name),
    }
    return {
        "activity": tuple(need for need, is_user in by_activity.items() if is_user),
        "eos": _BY_EOS,
        "viscosity": ("viscosity_model",),
        "density": ("density",),
    }


def _of_pairs(
    mixture: Mixture,
    components: Sequence[Component],
    users: Mapping[str, Sequence[str]],
    slots: Mapping[str, Slot],
    facts: Mapping[str, Fact],
) -> _Found:
    for (section, *members), names in by_pair(slots, facts).items():
        source = facts[names[0]].source
        # A file keeps the source of a pair that was zero, and someone may have typed over it.
        is_zero = source == TAKEN_AS_ZERO and not any(
            facts[name].value for name in names if slots[name].parameter.main
        )
        topics = {"zero": is_zero, "predicted": source.startswith(DERIVED)}
        topics |= {"disputed": source.startswith(DISPUTED), "miscible": NEAR_A_SPLIT in source}
        topics["imitated"] = source.startswith(IMITATED)
        area = getattr(getattr(mixture, section), "area", None)
        holders = [(one,) if area is None else _holders(area, one, components) for one in members]
        # From there on it is a gas, whose pairs are not used.
        end = min(max((components[i].onset for i in some), default=0.0) for some in holders)
        label = " + ".join(slots[names[0]].labels)
        detail = "" if section in ("activity", "eos") else section
        detail = source.removeprefix(IMITATED) if topics["imitated"] else detail
        for topic in (topic for topic, holds in topics.items() if holds):
            yield (
                [LIQUID_SPLITS] if topic == "miscible" else users[section],
                Assumption(
                    Note(topic, label if area is None else f"the groups {label}", detail),
                    tuple(holders),
                    temperatures=((0.0, end if section == "activity" else math.inf),),
                    parameters=_held(names, slots, facts),
                ),
            )


def _of_pure_sets(
    components: Sequence[Component], slots: Mapping[str, Slot], facts: Mapping[str, Fact]
) -> _Found:
    of_eos = [name for name in facts if slots[name].section == "eos"]
    for position, name in {slots[name].position: name for name in of_eos}.items():
        if facts[name].source.startswith(SECOND_HAND):
            note = Note("second-hand", " + ".join(slots[name].labels))
            yield _BY_EOS, Assumption(note, tuple((i,) for i in position))
    for (_, *members), names in by_pair(slots, of_eos).items():
        _, has_sets, sets = facts[names[0]].source.partition(GOES_WITH)
        if not has_sets or sets.endswith(f"; {GIVEN}") or FITTED in facts[names[0]].source:
            continue
        pure = [name for name in of_eos if slots[name].position in [(i,) for i in members]]
        is_foreign = any(facts[name].source not in sets for name in pure)
        yield (
            _BY_EOS,
            Assumption(
                Note(
                    "mismatch", " + ".join(slots[names[0]].labels), f"fitted with those of {sets}"
                ),
                tuple((i,) for i in members),
                parameters=_held(names, slots, facts),
                awaits=() if is_foreign else _held(pure, slots, facts),
            ),
        )


def _of_solids(components: Sequence[Component]) -> _Found:
    for one in components:
        if one.spec.solid_volume is None:
            note = Note("solid volume", one.name)
            yield [sublimation_need(one.name)], Assumption(note, least_pressure=_SQUEEZED)


def _of_learning(
    mixture: Mixture,
    components: Sequence[Component],
    users: Sequence[str],
    slots: Mapping[str, Slot],
    facts: Mapping[str, Fact],
) -> _Found:
    if not isinstance(mixture.activity, Learnt):
        return
    solute = int(np.argmax(mixture.activity.is_solute))
    name = components[solute].name
    for key, fact in facts.items():
        slot, held = slots[key], _held([key], slots, facts)
        if fact.source.startswith(ESTIMATED):
            detail = f"{slot.parameter.field} {fact.value:.0f} {fact.unit}"
            yield users, Assumption(Note("melting", name, detail), ((solute,),), parameters=held)
        elif fact.source.startswith(LEARNT) and slot.parameter.main:
            members = ((solute,), *((i,) for i in slot.position))
            note = Note("learnt", name, fact.source.removeprefix(LEARNT))
            yield users, Assumption(note, members, parameters=held)
            yield users, Assumption(Note("oiling", name), members, parameters=held)


def _holders(area: Any, group: int, components: Sequence[Component]) -> tuple[int, ...]:
    has_it = np.asarray(area)[:, group] > 0
    return tuple(i for i, one in enumerate(components) if has_it[i] and not one.is_apart)


def _of_solutes(components: Sequence[Component], users: Sequence[str]) -> _Found:
    for i, one in enumerate(components):
        if one.is_apart and not one.is_gas:
            yield users, Assumption(Note("ideal", one.name), ((i,),))


def _of_gases(components: Sequence[Component], model: str) -> _Found:
    for (i, gas), (j, solvent) in itertools.product(enumerate(components), repeat=2):
        if gas.henry and math.isinf(solvent.onset):
            for note, low, high in _of_a_gas(gas, solvent, model):
                if low < high:
                    ranges = ((low, high),)
                    yield ["vapor_pressure"], Assumption(note, ((i,), (j,)), temperatures=ranges)


def _of_a_gas(
    gas: Component, solvent: Component, model: str
) -> Iterator[tuple[Note, float, float]]:
    """Each note with the temperatures between which it holds."""
    where = f"in {solvent.name}"
    if (henry := gas.henry.get(solvent.name)) is None:
        yield Note("minor", solvent.name, f"Henry's constant of {gas.name}"), gas.onset, math.inf
        return
    low, high = henry.valid
    if henry.is_estimate:
        yield Note("henry", gas.name, where), gas.onset, math.inf
    elif model == "ideal" or model in GROUP_MODELS:
        yield Note("condensed", gas.name, where), 0.0, gas.onset
    yield Note("henry", gas.name, f"{where} extrapolated below {low:g} K"), gas.onset, low
    above = Note("henry", gas.name, f"{where} extrapolated above {high:g} K")
    yield above, max(high, gas.onset), math.inf


def _of_areas(components: Sequence[Component]) -> _Found:
    areas = {i: one.facts.get("surface_area") for i, one in enumerate(components)}
    listed = tuple(i for i, one in areas.items() if one and one.source.startswith(TABULATED_AREA))
    for i, one in enumerate(components if listed else ()):
        if (area := areas[i]) and area.value == "f(T)" and can_be_in_the_surface(one):
            yield ["surface_tension_model"], Assumption(Note("area", one.name), ((i,), listed))


def _of_data(components: Sequence[Component], sections: Mapping[str, Section]) -> _Found:
    for i, one in enumerate(components):
        by_formula = "surface_area" in one.facts and one.facts["surface_area"].value == "f(T)"
        keys = {
            "density": ["density"],
            "viscosity": ["viscosity", *["density"] * ("unimod" in sections["viscosity"].name)],
            "surface_tension": ["surface_tension", *["density", "critical_volume"] * by_formula],
        }
        end = min(
            one.number("critical_temperature", math.inf), one.onset if one.is_gas else math.inf
        )
        for need, own in keys.items():
            for key in own:
                is_a_weight = key == "density" != need
                yield from (([need], found) for found in _gaps(one, i, key, end, is_a_weight))
        if one.is_apart and not one.is_gas and "unimod" in sections["viscosity"].name:
            complaint = one.lack("size or groups", "Give the component a smiles, or its groups.")
            note = Note("minor", one.name, "a size, for the viscosity")
            yield ["viscosity"], Assumption(note, ((i,),), complaint=complaint)
        yield from ((["vapor_pressure"], found) for found in _vapor_gaps(one, i))


def _gaps(
    one: Component, i: int, key: str, end: float, is_a_weight: bool = False
) -> Iterator[Assumption]:
    """The `end` is where it stops being a liquid."""
    if key not in one.facts:
        yield Assumption(Note("minor", one.name, key), ((i,),), complaint=lacking([one], key)[0])
    elif curve := one.curves.get(key):
        low, high = curve.valid_low, min(curve.valid_high, end)
        cold = "molar volume extrapolated" if is_a_weight else key
        details = (f"{cold} below {low:g} K", f"{key} above {high:g} K" if high else key)
        for detail, span in zip(details, _outside(min(low, high), high), strict=True):
            if span[0] < span[1]:
                yield Assumption(Note("minor", one.name, detail), ((i,),), temperatures=(span,))


def _vapor_gaps(one: Component, i: int) -> Iterator[Assumption]:
    end = one.onset if one.henry else math.inf
    for gap in _gaps(one, i, "vapor_pressure", math.inf):
        ((low, high),), note = gap.temperatures, gap.note
        gap = gap._replace(temperatures=((low, min(high, end)),))
        if gap.complaint and not one.henry:
            yield gap._replace(note=note._replace(detail="vapor_pressure, taken as 0"))
        elif not gap.complaint:
            extrapolated = note._replace(detail=note.detail.replace(" ", " extrapolated ", 1))
            yield gap._replace(note=extrapolated, shares=(0.0, MINOR_SHARE))
            yield gap._replace(note=Note("negligible", one.name), shares=_MAJOR)


def _of_water(
    components: Sequence[Component],
    sections: Mapping[str, Section],
    slots: Mapping[str, Slot],
    facts: Mapping[str, Fact],
) -> _Found:
    water = tuple(i for i, one in enumerate(components) if one.cas == WATER)
    others = tuple(i for i in range(len(components)) if i not in water)
    if not water or not others:
        return
    if sections["density"].name == "additive":
        yield ["density"], Assumption(Note("aqueous density", "water"), (water, others), _MAJOR)
    terms = [name for name in facts if slots[name].section == "viscosity"]
    name = sections["viscosity"].name
    if "unimod" in name or (terms and not any(facts[one].value for one in terms)):
        is_series = "unimod" not in name
        note = Note("aqueous viscosity", "without interaction terms" if is_series else name)
        held = _held(terms, slots, facts) if is_series else ()
        yield ["viscosity_model"], Assumption(note, (water, others), _MAJOR, parameters=held)


def _outside(low: float, high: float) -> tuple[tuple[float, float], ...]:
    return (0.0, low), (high, math.inf)


def _held(
    names: Sequence[str], slots: Mapping[str, Slot], facts: Mapping[str, Fact]
) -> tuple[Held, ...]:
    return tuple(
        (name, slot.section, slot.parameter.field, slot.position, float(facts[name].value))
        for name in names
        for slot in [slots[name]]
    )
