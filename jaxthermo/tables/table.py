"""A user's table, read as numbers in SI."""

import copy
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from jaxthermo.catalog.positions import find_component
from jaxthermo.errors import InputError, warn
from jaxthermo.io.fractions import fraction_per_unit, fraction_unit
from jaxthermo.io.units import convert
from jaxthermo.properties.states import check_condition, check_fractions
from jaxthermo.systems.system import System, mixture_of
from jaxthermo.tables.cell_numbers import doubt_about_commas, read_cell
from jaxthermo.tables.cells import Cells, one_phase_per_row
from jaxthermo.tables.headers import CONDITION_UNITS, LABEL_KEYS, STATE_KEYS, Header, parse_header
from jaxthermo.tables.ingredients import ADD_IT, doubt_about, may_be_a_component
from jaxthermo.tables.states import composition_from
from jaxthermo.tables.summaries import without_summaries

_NOTHING = ("nan", "na", "n/a", "n.d.", "-", "–")


class Column(NamedTuple):
    title: str
    header: Header
    cells: list[str]
    position: int


class Readings(NamedTuple):
    """NaN where there is none."""

    values: np.ndarray
    uncertainty: np.ndarray


class Table:
    def __init__(
        self, cells: Cells, system: System, remedy: str = ADD_IT, own: tuple[str, ...] = ()
    ) -> None:
        """`remedy` is for a column of something that the system lacks.

        `own` are words in the titles of further columns that the caller sees to.
        """
        cells = without_summaries(cells)
        if not cells.rows:
            raise InputError(f"{cells.source} has a header but no rows.")
        self.source, titled, self.rows = one_phase_per_row(cells)
        self.system, self.columns = system, []
        for position, (title, held) in enumerate(titled):
            column = Column(title, parse_header(title), held, position)
            with self.blaming(column):
                self.columns.append(column._replace(header=self._as_composition(column.header)))
        numeric = [one for one in self.columns if one.header.key not in ("", *LABEL_KEYS)]
        self._comma_doubt = doubt_about_commas([cell for one in numeric for cell in one.cells])
        unread = [
            one
            for one in self.with_key("")
            if not any(word in one.title.casefold() for word in own)
        ]
        self.doubted = {one.position for one in unread if self._warns_of(one, remedy)}

    def only(self, kept: np.ndarray) -> "Table":
        part, rows = copy.copy(self), np.flatnonzero(kept)
        part.rows = [self.rows[row] for row in rows]
        part.columns = [
            column._replace(cells=[column.cells[row] for row in rows]) for column in self.columns
        ]
        return part

    def without(self, *keys: str) -> "Table":
        part = copy.copy(self)
        part.columns = [column for column in self.columns if column.header.key not in keys]
        return part

    def with_key(self, *keys: str) -> list[Column]:
        return [column for column in self.columns if column.header.key in keys]

    def single(self, key: str) -> Column | None:
        columns = self.with_key(key)
        if len(columns) > 1:
            raise InputError(f"{self.source} has more than one column for {key}.")
        return columns[0] if columns else None

    def labels(self, key: str) -> np.ndarray:
        column = self.single(key)
        return np.array(column.cells if column else [""] * len(self.rows), object)

    def states(self, solute: int | None = None) -> dict[str, np.ndarray]:
        """Whichever conditions and fractions the table has, checked row by row."""

        def locate(name: str, index: tuple[int, ...]) -> str:
            return f"{self.source}, {self.rows[index[0]]}: {name}"

        states = {}
        for name, unit in CONDITION_UNITS.items():
            if column := self.single(name):
                states[name] = self.quantity(column, unit).values
                check_condition(mixture_of(self.system).pure, states[name], name, locate)
        named = {
            key: [
                (str(one.header.component), self.fractions(one).values)
                for one in self.with_key(key)
            ]
            for key in ("x", "w", "y", "solvent_x", "solvent_w")
        }
        with self.blaming():
            compositions = composition_from(self.system, named, solute)
        for basis, fractions in compositions.items():
            check_fractions(fractions, basis, locate)
        return states | compositions

    def quantity(self, column: Column, si_unit: str, *, may_be_empty: bool = False) -> Readings:
        readings = self.readings(column, may_be_empty=may_be_empty)
        with self.blaming(column):
            if si_unit and column.header.unit is None:
                raise InputError(f"it needs a unit, as in '{column.title} [{si_unit}]'.")
            return converted(readings, lambda one: convert(one, column.header.unit or "", si_unit))

    def fractions(self, column: Column, scale: float | None = None) -> Readings:
        """`scale` is that of the unit, if it is not a plain x, w or y."""
        with self.blaming(column):
            factor = scale or fraction_per_unit(column.header.key, column.header.unit)
        readings = self.readings(column, per_cent=0.01 / factor)
        if scale is None and factor == 1 and (readings.values > 1.5).any():
            row = int(np.argmax(readings.values > 1.5))
            with self.blaming(column, row):
                raise InputError(f"{column.cells[row]} is no fraction. For per cent, add [%].")
        return converted(readings, lambda numbers: factor * numbers)

    def readings(
        self, column: Column, *, may_be_empty: bool = False, per_cent: float | None = None
    ) -> Readings:
        """In the column's unit, of which a cell's 1 % is `per_cent` if it may have that sign."""
        values, uncertainty = np.full((2, len(self.rows)), np.nan)
        row = 0
        try:
            for row, cell in enumerate(column.cells):
                if cell.casefold() in _NOTHING:
                    advice = "Leave what was not measured empty"
                    if column.header.key in STATE_KEYS and not may_be_empty:
                        advice = "Give the value, or remove the row"
                    raise InputError(f"{cell!r} is not a number. {advice}.")
                if cell:
                    values[row], uncertainty[row] = read_cell(cell, per_cent, self._comma_doubt)
                elif not may_be_empty:
                    raise InputError("the cell is empty, or merged with another.")
        except InputError:
            with self.blaming(column, row):
                raise
        if beside := self.uncertainty_of(column):
            stated = self._stated_uncertainty(beside, column, values, per_cent)
            uncertainty = np.where(np.isnan(stated), uncertainty, stated)
        return Readings(values, uncertainty)

    def uncertainty_of(self, column: Column) -> Column | None:
        def folded(header: Header) -> tuple[str, str]:
            return header.key, (header.component or "").casefold()

        own = folded(column.header), folded(parse_header(column.title)), (column.header.key, "")
        for one in self.with_key("u"):
            if one.header.component is None:
                if one.position == column.position + 1:
                    return one
            elif folded(parse_header(one.header.component)) in own:
                return one
        return None

    @contextmanager
    def blaming(self, column: Column | None = None, row: int | None = None) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            where = "" if row is None else f", {self.rows[row]}"
            where += f", column {column.title!r}" if column else ""
            raise InputError(f"{self.source}{where}: {error}") from None

    def _as_composition(self, header: Header) -> Header:
        """`Ethanol (% w/w)` is `w ethanol [%]`."""
        if header.key or not header.component or header.unit is None:
            return header
        unit = fraction_unit(header.unit)
        if (
            not (unit or "%" in header.unit)
            or not may_be_a_component(self.system, header.component)
            or find_component(self.system, header.component) is None
        ):
            return header
        if not unit or not unit.basis:
            raise InputError(f"{header.unit!r} is neither by mass nor by mole. Use wt% or mol%.")
        return header._replace(key=unit.basis)

    def _warns_of(self, column: Column, remedy: str) -> bool:
        with self.blaming(column):
            doubt = doubt_about(self.system, column.title, column.cells, remedy)
        if doubt:
            warn(
                f"{self.source}: column {column.title!r} is not used, so {doubt} "
                "If that is as meant, begin its title with 'note'."
            )
        return bool(doubt)

    def _stated_uncertainty(
        self, beside: Column, column: Column, values: np.ndarray, per_cent: float | None
    ) -> np.ndarray:
        own, unit = beside.header.unit, column.header.unit or ""
        in_cells = 1.0 if own == "%" and per_cent is None else per_cent
        stated = self.readings(beside, may_be_empty=True, per_cent=in_cells).values
        if own is None or own == unit:
            return stated
        with self.blaming(beside):
            if per_cent is not None:
                raise InputError(f"it needs the same unit as {column.title!r}.")
            if own == "%":
                return stated / 100 * np.abs(values)
            return convert(stated, own, unit) - convert(0.0, own, unit)


def converted(readings: Readings, conversion: Callable[[np.ndarray], np.ndarray]) -> Readings:
    values = np.asarray(conversion(readings.values))
    return Readings(values, conversion(readings.values + readings.uncertainty) - values)
