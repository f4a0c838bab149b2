"""Which of a system's parameters only stand in for real ones."""

from collections.abc import Iterator, Mapping
from typing import Any

from jaxthermo.io.schema import SystemSpec
from jaxthermo.systems.record import BORROWED, PLACEHOLDER, Fact, Placeholder
from jaxthermo.systems.slots import Slot


def placeholder_pairs(
    spec: SystemSpec, slots: Mapping[str, Slot], facts: Mapping[str, Fact]
) -> Iterator[Placeholder]:
    pairs: dict[tuple[Any, ...], list[str]] = {}
    for name, fact in facts.items():
        if fact.source.startswith((PLACEHOLDER, BORROWED)):
            slot = slots[name]
            pairs.setdefault((slot.section, *sorted(slot.position[:2])), []).append(name)
    by_eos = ("eos_model", "solubility_model")
    feeds_eos = by_eos if spec.eos and spec.eos.mixing != "vdw2" else ()
    needs = {
        "activity": ("activity_model", "surface_tension_model", "viscosity_model", *feeds_eos),
        "eos": by_eos,
        "viscosity": ("viscosity_model",),
        "density": ("density",),
    }
    for (section, *_), held in pairs.items():
        label = " + ".join(slots[held[0]].labels)
        source = facts[held[0]].source
        borrowed = source.removeprefix(BORROWED) if source.startswith(BORROWED) else ""
        yield Placeholder(label, tuple(held), needs[section], is_usable=True, borrowed=borrowed)


def unset_constants(spec: SystemSpec, slots: Mapping[str, Slot]) -> list[Placeholder]:
    given = spec.solubility.constants if spec.solubility else {}
    return [
        Placeholder(name, (name,), ("solubility_model",), is_usable=False)
        for name, slot in slots.items()
        if slot.section == "solubility" and slot.parameter.field not in given
    ]
