"""Which sets of measurements a table holds."""

import difflib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from jaxthermo.errors import InputError, warn
from jaxthermo.measurements import one_set
from jaxthermo.measurements.one_set import Found
from jaxthermo.measurements.points import Measurements
from jaxthermo.systems.system import System
from jaxthermo.tables.cells import some_of
from jaxthermo.tables.headers import COMPOSITION_KEYS, CONDITION_UNITS, MEASURED_KEYS
from jaxthermo.tables.sources import FRAME, read_tables
from jaxthermo.tables.table import Column, Table
from jaxthermo.tables.thermoml.data_sets import is_thermoml

_DEW = ("dew_pressure", "dew_temperature")


def read_measurements(system: System, source: Any) -> list[Measurements]:
    """The sets in a CSV, TSV, xlsx, Parquet or ThermoML file, a bundled table or a pandas frame.

    An empty cell means "not measured". Whatever is not used is named in a warning.
    """
    return [one for table in read_tables(source, system) for one in _sets_of(table)]


def _sets_of(table: Table) -> list[Measurements]:
    _refuse_misspellings(table)
    found = list(_found_in(table))
    if not found:
        unknown = some_of([repr(column.title) for column in table.with_key("")])
        raise InputError(
            f"{table.source} has no measured column, such as 'surface_tension [mN/m]'. The "
            f"properties are {', '.join(MEASURED_KEYS)}. Rows with a 'tie line' or a 'solid' "
            "are phases in equilibrium." + f" Not recognised: {unknown}." * bool(unknown)
        )
    _warn_of_unused(table, found)
    origin = "" if table.source == FRAME else f" in {Path(table.source).name}"
    return [one.measurements(origin) for one in found]


def _found_in(table: Table) -> Iterator[Found]:
    measured = _less_other_results(table, table.with_key(*MEASURED_KEYS))
    is_tied, solids = table.labels("tie_line") != "", table.labels("solid")
    has_phases = any(map(table.with_key, ("tie_line", "solid", "phases")))
    has_liquid = bool(table.with_key(*COMPOSITION_KEYS)) or len(table.system.components) == 1
    T, P = table.single("T"), table.single("P")
    says_which = any(one.header.key.startswith(("bubble", "dew", "cloud")) for one in measured)
    is_boiling = not (measured or has_phases) or (bool(table.with_key("y")) and not says_which)
    if is_boiling and has_liquid and T and P:
        # Of the two, the one that was held at a few values is not the one that was measured.
        is_isobaric = len(set(P.cells)) < len(set(T.cells))
        column, key = (T, "bubble_temperature") if is_isobaric else (P, "bubble_pressure")
        measured = [column._replace(header=column.header._replace(key=key)), *measured]

    of_a_solid = np.zeros(len(table.rows), bool)
    if measured and not has_phases and not any(any(column.cells) for column in measured):
        raise InputError(f"{table.source}: column {measured[0].title!r} is empty.")
    for column in (column for column in measured if any(column.cells)):
        if column.header.key.startswith(("solubility", "concentration", "saturation")):
            of_a_solid |= np.array(column.cells) != ""
            for solid in dict.fromkeys(solids[np.array(column.cells) != ""]):
                yield one_set.of_column(table, column, solids == solid, solid)
        else:
            yield one_set.of_column(table, column, np.ones_like(is_tied))
    if has_liquid and not table.with_key(*_DEW) and (T or P):
        is_isobaric = not T or any(one.header.key == "bubble_temperature" for one in measured)
        given = np.zeros(len(table.rows), int)
        for column in table.with_key("y"):
            # The last fraction of a vapour follows from the others.
            rows = (np.array(column.cells) != "") & (given < len(table.system.components) - 1)
            given += rows
            if rows.any():
                yield one_set.vapor_composition(table, column, rows, "P" if is_isobaric else "T")

    for solid in dict.fromkeys(solids[is_tied]):
        yield one_set.tie_lines(table, is_tied & (solids == solid), solid)
    is_saturated = ~is_tied & ~of_a_solid & (solids != "")
    for solid in dict.fromkeys(solids[is_saturated]):
        yield one_set.saturated_liquids(table, is_saturated & (solids == solid), solid)
    if phases := table.single("phases"):
        is_one = table.readings(phases, may_be_empty=True).values == 1
        if is_one.any():
            yield one_set.one_phase(table, is_one)


def _less_other_results(table: Table, measured: list[Column]) -> list[Column]:
    """`eval` writes a saturated liquid whole. The solute is what the given solvent lacks."""
    whole = table.with_key("solubility_x")
    if len(whole) < len(table.system.components) or len(whole) < 2:
        return measured
    states = table.states()
    solvent = states.get("x", states.get("w", np.ones((1, len(whole)))))
    solutes = [one for one, given in zip(whole, solvent.T, strict=False) if not given.any()]
    solutes = [one for one in solutes if np.nanmax(table.readings(one, may_be_empty=True).values)]
    return solutes + [one for one in measured if not one.header.key.startswith("solubility")]


def _refuse_misspellings(table: Table) -> None:
    known = (*MEASURED_KEYS, "temperature", "pressure", "solvent_density", "ceiling")
    for column in table.with_key(""):
        name = (column.header.component or "").casefold().replace(" ", "_")
        nearest = difflib.get_close_matches(name, known, n=1, cutoff=0.8)
        if nearest and column.header.unit is not None and not name.startswith(f"{nearest[0]}_"):
            raise InputError(
                f"{table.source}: column {column.title!r} is no known property. "
                f"Did you mean {nearest[0]!r}?"
            )


def _warn_of_unused(table: Table, found: list[Found]) -> None:
    keys = {"tie_line", "solid", "source", "phases"}
    keys |= {key for one in found for key in one.states if key in (*CONDITION_UNITS, "y")}
    keys |= {"y" for one in found if one.property == "vapor_composition"}
    keys |= {key for one in found if "y" not in one.states for key in COMPOSITION_KEYS}
    if is_thermoml(Path(table.source.rpartition("#")[0])):
        keys.add("P")  # every data set states one, and those that are high are skipped
    values = [one.column for one in found if one.column]
    if any(one.readings and not one.column for one in found):
        values += table.with_key("x", "w")
    used = {one.position for one in (*values, *map(table.uncertainty_of, values)) if one}
    used |= table.doubted  # each has had its own warning
    unused = [
        one for one in table.columns if one.header.key not in keys and one.position not in used
    ]
    if unused:
        titles = ", ".join(repr(column.title) for column in unused)
        hint = " If the liquid boils there, name it 'bubble_pressure'."
        warn(
            f"{table.source}: not used: {titles}.{hint * any(c.header.key == 'P' for c in unused)}"
        )
    read = {row for one in found for row in one.table.rows}
    if idle := [row for row in table.rows if row not in read]:
        warn(f"{table.source}: nothing is measured in {some_of(idle)}.")
