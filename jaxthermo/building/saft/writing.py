"""A system's own copy of the numbers that it took from tables."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from jaxthermo.building.components import GIVEN, Component
from jaxthermo.systems.record import Fact
from jaxthermo.systems.slots import Slot


def with_saft_numbers(
    document: Mapping[str, Any], components: Sequence[Component]
) -> Mapping[str, Any]:
    if all(one.saft is None for one in components):
        return document
    return {**document, "component": list(map(_entry, document["component"], components))}


def write_compounds(entries: Sequence[dict[str, Any]], held: Iterable[tuple[Slot, Fact]]) -> None:
    """Today's values, into the components' entries."""
    own: dict[int, dict[str, Fact]] = {}
    for slot, fact in held:
        if len(slot.position) == 1:
            own.setdefault(slot.position[0], {})[slot.parameter.field] = fact
    for index, facts in own.items():
        entries[index]["pc_saft"] |= {field: fact.value for field, fact in facts.items()}
        source = "; ".join(dict.fromkeys(fact.source for fact in facts.values()))
        entries[index]["pc_saft"]["source"] = source


def _entry(given: Any, component: Component) -> dict[str, Any]:
    entry = dict(given) if isinstance(given, Mapping) else {"name": given}
    if "pc_saft" in entry or component.saft is None:
        return entry
    if component.compound is None and (mass := component.facts.get("molar_mass")):
        entry.setdefault("molar_mass", f"{mass.value!r} kg/mol")
    source = component.saft.source or GIVEN
    return entry | {
        "pc_saft": component.saft.model_dump(exclude_defaults=True) | {"source": source}
    }
