"""Properties at many states, as a table with units in its headers."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from jaxthermo.errors import InputError, warn
from jaxthermo.io.units import convert, is_convertible
from jaxthermo.properties.evaluate import evaluate
from jaxthermo.properties.failures import failure_summary, first_reason
from jaxthermo.properties.registry import Property, for_system
from jaxthermo.properties.results import STATUS_NAMES, TRANSITION_NAMES
from jaxthermo.sweeps.runs.job import Chunk, Tally
from jaxthermo.systems.assumptions import Note, gathering, say
from jaxthermo.systems.system import System, mixture_of, record_of, require
from jaxthermo.tables.headers import CONDITION_UNITS
from jaxthermo.tables.states import arguments_for, solute_for

if TYPE_CHECKING:
    from jaxthermo.fitting.bands import Band

_NOTED = "rests on "


def tabulate(
    system: System,
    states: Mapping[str, np.ndarray],
    entries: Sequence[Property],
    labels: Mapping[str, Sequence[str]],
    units: Sequence[str] = (),
    solute: int | None = None,
    with_bands: bool = False,
    split: bool = False,
) -> Chunk:
    """The labels, the states, and each property with its status; SI unless `units` has another.

    What they rest on goes into the tally, so that a run says it once, wherever its chunks are made.
    """
    entries = [for_system(entry, system, split=split) for entry in entries]
    solutes = [solute_for(entry, system, solute, "--solute ketoprofen") for entry in entries]
    arguments = [
        arguments_for(entry, system, states, one)
        for entry, one in zip(entries, solutes, strict=True)
    ]
    for entry in entries:
        require(system, entry.needs, entry.spares)
    if "P" in states and all("ceiling" in entry.arguments for entry in entries):
        warn(f"P is not used: {entries[0].name} searches down from the ceiling.")
    in_use = [CONDITION_UNITS[key] for key in states if key in CONDITION_UNITS]
    shown = shown_units(
        units, in_use + [unit for one in entries for _, unit in _titles(one) if unit]
    )

    def columns(name: str, values: np.ndarray, si_unit: str = "") -> dict[str, Any]:
        if values.ndim == 2:
            return {f"{name} {one}": values[:, i] for i, one in enumerate(system.components)}
        if not si_unit:
            return {name: values}
        unit = shown.get(si_unit, si_unit)
        return {f"{name} [{unit}]": convert(values, si_unit, unit)}

    table: dict[str, Any] = {}
    counts, reasons = Counter[str](), {}
    for key, values in states.items():
        table |= columns(key, values, CONDITION_UNITS.get(key, ""))
    for entry, given, solid in zip(entries, arguments, solutes, strict=True):
        solids = [] if solid is None else [solid]
        with gathering() as notes:
            *outputs, status = evaluate(entry, system, *given, solids=solids)
            limits = _band(entry, system, given, solids) if with_bands else None
        counts.update(_NOTED + json.dumps(note) for note in notes)
        if status.any():
            counts[entry.name] = int(np.count_nonzero(status))
            reasons[entry.name] = first_reason(entry, system, given, status, solids)
        # Named after their property, so that none is mistaken for the given composition.
        for (title, unit), value in zip(_titles(entry), outputs, strict=True):
            if title.endswith(" kind"):
                table[title] = pd.Categorical.from_codes(value, TRANSITION_NAMES)
            elif value is not None:
                table |= columns(title, np.asarray(value), unit)
        if limits is not None:
            title, unit = _titles(entry)[0]
            table |= columns(f"{entry.name} low{title[len(entry.name) :]}", limits.low, unit)
            table |= columns(f"{entry.name} high{title[len(entry.name) :]}", limits.high, unit)
        if entry.takes_solvent and entry.outputs[0] == "x" and "w" in states:
            masses = outputs[0] * np.asarray(mixture_of(system).pure.molar_mass)
            table |= columns("solubility w", masses / masses.sum(axis=-1, keepdims=True))
        table[f"{entry.name} status"] = pd.Categorical.from_codes(status, STATUS_NAMES)

    carried = {
        f"given {title}" if title in table else title: pd.array(cells, "string")
        for title, cells in labels.items()
    }
    rows = noting_loans(pd.DataFrame(carried | table, copy=False), system)
    return Chunk(rows, Tally(counts, reasons))


def report_tally(tally: Tally, states: int, *, is_alone: bool) -> None:
    """Failures and assumptions. A property that `is_alone` and has no answer at all is an error."""
    for name, reason in tally.reasons.items():
        summary = failure_summary(name, tally.counts[name], states, reason)
        if is_alone and tally.counts[name] == states:
            raise InputError(summary)
        warn(summary)
    noted = [key.removeprefix(_NOTED) for key in tally.counts if key.startswith(_NOTED)]
    say(Note(*json.loads(text)) for text in noted)


def noting_loans(rows: pd.DataFrame, system: System) -> pd.DataFrame:
    if loans := record_of(system).loans:
        return rows.assign(caution=pd.Categorical.from_codes(np.zeros(len(rows), int), [loans]))
    return rows


def _band(entry: Property, system: System, given: list[np.ndarray], solids: list[int]) -> "Band":
    from jaxthermo.fitting.bands import band

    return band(system, lambda trial: evaluate(entry, trial, *given, solids=solids)[0])


def _titles(entry: Property) -> list[tuple[str, str]]:
    """Each output's, and its unit."""
    parts = [output.removesuffix("]").partition(" [") for output in entry.outputs]
    return [
        (f"{entry.name} {name}".strip(), unit if position else entry.unit)
        for position, (name, _, unit) in enumerate(parts)
    ]


def shown_units(units: Sequence[str], si_units: Sequence[str]) -> dict[str, str]:
    shown = {}
    for unit in units:
        matching = [si_unit for si_unit in si_units if is_convertible(unit, si_unit)]
        if not matching:
            raise InputError(f"The unit {unit!r} fits no column of the result.")
        shown[matching[0]] = unit
    return shown
