"""Every value in a system, with its source and range."""

from typing import TYPE_CHECKING

from jaxthermo.errors import InputError
from jaxthermo.models.pure import CORRELATED
from jaxthermo.systems.record import FITTED, Fact
from jaxthermo.systems.system import System, record_of, slots_of

if TYPE_CHECKING:
    import pandas as pd

_MISSING = Fact("missing", "", "")


def describe(system: System) -> "pd.DataFrame":
    """A table of every datum and parameter: owner, name, value in SI, unit, range and source."""
    import pandas as pd

    record = record_of(system)
    rows, parameters, slots = [], current_facts(system), slots_of(system)
    for index, component in enumerate(record.names):
        facts = record.component_facts[index]
        listed = {**facts, **{key: facts.get(key, _MISSING) for key in CORRELATED}}
        for name, slot in slots.items():
            if slot.section in ("solid", "sublimation") and slot.position == (index,):
                listed[name] = parameters[name]
        rows += [(component, name, fact) for name, fact in listed.items()]
    for section, model in record.models.items():
        rows.append((section, "model", Fact(model, "", "")))
        rows += [
            (section, n, fact) for n, fact in parameters.items() if n.startswith(f"{section}.")
        ]
    return pd.DataFrame(
        [
            (owner, name, fact.value, fact.unit, *(fact.valid or (None, None)), fact.source)
            for owner, name, fact in rows
        ],
        columns=["owner", "name", "value", "unit", "T_min", "T_max", "source"],
    )


def set_parameters(system: System) -> dict[str, float]:
    """Those that were fitted, or set since the system was built."""
    facts = record_of(system).parameter_facts
    return {
        name: one
        for name, one in system.parameters.items()
        if one != facts[name].value or facts[name].source.startswith(FITTED)
    }


def current_facts(system: System) -> dict[str, Fact]:
    """The parameters. One that was changed since it was recorded loses its source."""
    facts = {}
    for name, value in system.parameters.items():
        if not isinstance(value, float):
            raise InputError("This works on one system, outside any trace, and not on a stack.")
        recorded = record_of(system).parameter_facts[name]
        facts[name] = recorded if value == recorded.value else Fact(value, recorded.unit, "given")
    return facts
