"""One solute's measured solubilities, with a solvent or a blend named in each row."""

import re
from typing import Any, NamedTuple

import numpy as np

from jaxthermo.errors import InputError, warn
from jaxthermo.io.fractions import fraction_unit, solubility_unit
from jaxthermo.io.units import convert, is_convertible, is_unit, parse_number
from jaxthermo.properties.states import SUM_TOLERANCE
from jaxthermo.systems.system import System, mixture_of
from jaxthermo.tables.sources import read_cells
from jaxthermo.tables.table import Column, Table

_KEYS = ("solubility", "solubility_x", "solubility_w")
_EXAMPLE = "'solvent', 'T [degC]' and 'solubility [g/kg solvent]'"
_BLEND = "as in 'ethanol 70 wt% + water'"
_WITH_SHARE = re.compile(r"(.+?) (\d[\d.,]*) ?([^\d]*%.*)")
_PER_SOLVENT = re.compile(r"(.+?)(?: of)? solvent", re.I)


class Solubility(NamedTuple):
    place: str
    solvents: tuple[str, ...]
    shares: tuple[float, ...]
    is_by_mass: bool  # the shares
    T: float
    value: float
    meaning: str  # "x" or "w" of the solution, or kg "per kg" or "per m3" of the solvent


def read_solubilities(source: Any, solute: System) -> list[Solubility]:
    """`solute` is a system of that alone."""
    remedy = f"Give a blend in the one column 'solvent', {_BLEND}"
    tables = (Table(cells, solute, remedy, own=("solvent",)) for cells in read_cells(source))
    return [row for table in tables for row in _rows(table)]


def _rows(table: Table) -> list[Solubility]:
    named = [one for one in table.columns if one.title.strip().casefold() == "solvent"]
    measured = table.with_key(*_KEYS)
    if len(named) != 1 or len(measured) != 1 or table.single("T") is None:
        raise InputError(f"{table.source} needs one column each such as {_EXAMPLE}.")
    for column in table.columns:
        if column not in (*named, *measured) and column.header.key not in ("T", "source"):
            if column.header.key not in ("", "u", "P") or "solvent" in column.title.casefold():
                with table.blaming(column):
                    raise InputError(f"give a blend in the one column 'solvent', {_BLEND}.")
            if column.position not in table.doubted:
                warn(f"{table.source}: the column {column.title!r} is not used.")
    T = table.states()["T"]
    values, meaning = _amounts(table, measured[0])
    rows = []
    for row, text in enumerate(named[0].cells):
        with table.blaming(measured[0], row):
            if not 0 < values[row] < (1 if meaning in ("x", "w") else np.inf):
                raise InputError("a solubility is above zero, and as a fraction below one.")
        with table.blaming(named[0], row):
            place = f"{table.source}, {table.rows[row]}"
            rows.append(Solubility(place, *_blend(text), T[row], values[row], meaning))
    return rows


def _amounts(table: Table, column: Column) -> tuple[np.ndarray, str]:
    with table.blaming(column):
        solute = column.header.component
        if solute and solute.casefold() != table.system.components[0].casefold():
            raise InputError(f"the solute is {table.system.components[0]}, not {solute}.")
        per_solvent = _PER_SOLVENT.fullmatch(column.header.unit or "")
        unit = per_solvent[1] if per_solvent else column.header.unit or ""
        is_per_volume = is_unit(unit) and is_convertible(unit, "kg/m3")
        if is_per_volume and not per_solvent:
            raise InputError(
                f"{unit!r} may be of the solvent or of the solution. If it is the volume of "
                f"solvent that was added, write [{unit} solvent]; otherwise give masses."
            )
        if per_solvent and is_unit(unit) and is_convertible(unit, "mol/kg"):
            molality = convert(table.readings(column).values, unit, "mol/kg")
            return molality * float(mixture_of(table.system).pure.molar_mass[0]), "per kg"
        known = None if is_per_volume else solubility_unit(column.header.key, column.header.unit)
    if known is None:
        return convert(table.readings(column).values, unit, "kg/m3"), "per m3"
    values = table.fractions(column, known.scale).values
    return values, "per kg" if known.whole == "solvent" else known.basis


def _blend(text: str) -> tuple[tuple[str, ...], tuple[float, ...], bool]:
    names, shares, bases = [], [], set()
    for part in re.split(r"(?<!\()\+", " ".join(text[:300].split())):
        if match := _WITH_SHARE.fullmatch(part.strip()):
            unit = fraction_unit(match[3])
            if unit is None or not unit.basis:
                raise InputError(f"{match[3]!r} is neither by mass nor by mole. Use wt% or mol%.")
            bases.add(unit.basis)
            shares.append(unit.scale * parse_number(match[2], decimal_comma=True))
        else:
            shares.append(np.nan)
        names.append(match[1] if match else part.strip())
    if not all(names):
        raise InputError("a solvent's name is missing.")
    known, open_count = float(np.nansum(shares)), int(np.isnan(shares).sum())
    is_whole = known <= 1 if open_count else abs(known - 1) <= SUM_TOLERANCE
    if open_count > 1 or len(bases) > 1 or not is_whole:
        raise InputError(f"give all shares of a blend but one, in one basis, {_BLEND}.")
    return tuple(names), tuple(np.nan_to_num(shares, nan=1 - known)), bases != {"x"}
