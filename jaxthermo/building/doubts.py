"""Which calculations must warn of a doubtful datum of a component."""

from collections.abc import Iterator, Mapping, Sequence

from jaxthermo.building.components import Component
from jaxthermo.models.pure import CORRELATED
from jaxthermo.systems.record import Fact, melting_need, sublimation_need

# The critical volume is left out: it only enters a surface area, to the power 0.4.
_CRITICAL = ("critical_temperature", "critical_pressure", "acentric_factor")
_MELTING = ("melting_point", "fusion_enthalpy")


def doubts(
    components: Sequence[Component], solids: Mapping[str, Fact], solute: int | None
) -> list[tuple[str, str]]:
    """Pairs of (what a calculation may need, a warning). `solute` is a density-based model's."""
    found = [
        (need, in_own_name(component, fact).doubt)
        for index, component in enumerate(components)
        for need, fact in _uses(component, solids, is_solute=index == solute)
        if fact and fact.doubt
    ]
    return list(dict.fromkeys(found))


def in_own_name(component: Component, fact: Fact) -> Fact:
    """Its doubt then calls the compound what the user does, and not what the catalog does."""
    if component.compound is None:
        return fact
    theirs, ours = f" of {component.compound.name} ", f" of {component.name} "
    return fact._replace(doubt=fact.doubt.replace(theirs, ours, 1))


def _uses(
    component: Component, solids: Mapping[str, Fact], *, is_solute: bool
) -> Iterator[tuple[str, Fact | None]]:
    facts, name = component.facts, component.name
    yield from ((key, facts.get(key)) for key in CORRELATED)
    sublimes = component.spec.sublimation_pressure is not None
    for need in [melting_need(name), *[sublimation_need(name)] * (not sublimes)]:
        yield from ((need, solids.get(f"solid.{key}.{name}")) for key in _MELTING)
    if "critical_pressure" in facts:  # it is looked up only for a model that uses it
        for need in ("eos_model",) if is_solute else ("eos_model", "solubility_model"):
            yield from ((need, facts.get(key)) for key in _CRITICAL)
