"""Which of a system's parameters only stand in for real ones."""

from collections.abc import Iterator, Mapping

from jaxthermo.building.schema import SystemSpec
from jaxthermo.systems.record import BORROWED, PLACEHOLDER, Fact, Placeholder
from jaxthermo.systems.slots import Slot, by_pair


def placeholder_pairs(
    users: Mapping[str, tuple[str, ...]], slots: Mapping[str, Slot], facts: Mapping[str, Fact]
) -> Iterator[Placeholder]:
    for (section, *_), held in by_pair(slots, facts).items():
        label, source = " + ".join(slots[held[0]].labels), facts[held[0]].source
        if source.startswith((PLACEHOLDER, BORROWED)):
            borrowed = source.removeprefix(BORROWED) if source.startswith(BORROWED) else ""
            yield Placeholder(label, tuple(held), users[section], is_usable=True, borrowed=borrowed)


def unset_constants(spec: SystemSpec, slots: Mapping[str, Slot]) -> list[Placeholder]:
    given = spec.solubility.constants if spec.solubility else {}
    return [
        Placeholder(name, (name,), ("solubility_model",), is_usable=False)
        for name, slot in slots.items()
        if slot.section == "solubility" and slot.parameter.field not in given
    ]
