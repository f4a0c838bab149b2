"""The text in a table, whatever kind of file it came from."""

import itertools
import re
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from jaxthermo.errors import InputError
from jaxthermo.io.fractions import fraction_unit
from jaxthermo.io.units import is_unit
from jaxthermo.tables.headers import COMPOSITION_KEYS, LABEL_KEYS, MEASURED_KEYS, parse_header

ROWS_ABOVE_HEADER, MOST_COLUMNS = 100, 2000
EXPECTED = "Expected columns such as 'T [degC]' and 'w ethanol [%]'"

_NUMBER_LIKE = re.compile(r"[(+\-−]*[.,]?\d[^A-DF-Za-df-wyz]*")
_OF_A_PHASE = re.compile(r"(.+?)[ _](II?)", re.I)


class Row(NamedTuple):
    name: str  # what to call it in a message
    cells: list[str]


class Cells(NamedTuple):
    source: str
    columns: list[tuple[str, list[str]]]  # a header and the text under it
    rows: list[str]  # their names

    def without(self, dropped: set[int]) -> "Cells":
        kept = [row not in dropped for row in range(len(self.rows))]
        columns = [(title, list(itertools.compress(held, kept))) for title, held in self.columns]
        return Cells(self.source, columns, list(itertools.compress(self.rows, kept)))


def is_number_like(cell: str) -> bool:
    return bool(_NUMBER_LIKE.fullmatch(cell))


def some_of(rows: list[str]) -> str:
    """The first few, for a message."""
    return ", ".join(rows[:5]) + (f" and {len(rows) - 5} more" if len(rows) > 5 else "")


def header_among(rows: Iterable[Row], own: Collection[str] = ()) -> tuple[int, int]:
    """The most key headers, or `own` ones, that a row above the numbers has, and its position."""
    most, position = 0, 0
    for index, (_, cells) in enumerate(itertools.islice(rows, ROWS_ABOVE_HEADER)):
        cells = [cell for cell in cells[:MOST_COLUMNS] if cell]
        numbers = sum(map(is_number_like, cells))
        if most > 1 and numbers:
            break
        count = sum(_is_key(cell) or cell.casefold() in own for cell in cells) * (not numbers)
        if count > most:
            most, position = count, index
    return most, position


def under_header(source: str, rows: Iterator[Row], advice: str = "") -> Cells:
    """`rows` begins with the header. A row of units may follow, and comments are passed over."""
    titles = next(rows).cells
    if len(titles) > MOST_COLUMNS:
        raise InputError(f"{source} has {len(titles):,} columns; the limit is {MOST_COLUMNS:,}.")
    kept: list[Row] = []
    for name, cells in rows:
        if _is_comment(cells, titles):
            continue
        if any(cells[len(titles) :]):
            raise InputError(f"{source}, {name} has more cells than the header.{advice}")
        kept.append(Row(name, cells + [""] * (len(titles) - len(cells))))
    if kept and (merged := _with_units(titles, kept[0].cells)):
        titles, kept = merged, kept[1:]
    columns = [(title, [row.cells[i] for row in kept]) for i, title in enumerate(titles)]
    columns = [(title, cells) for title, cells in columns if title or any(cells)]
    return Cells(source, columns, [row.name for row in kept])


def one_phase_per_row(cells: Cells) -> Cells:
    """A row with `x acetone I` and `x acetone II` becomes two that share a `tie line`."""
    ends: dict[str, dict[str, list[str]]] = {}
    shared = []
    for title, held in cells.columns:
        own = parse_header(title)
        key, component, _ = parse_header(own.component or "") if own.key == "u" else own
        if key in COMPOSITION_KEYS and (match := _OF_A_PHASE.fullmatch(component or "")):
            name = f"{key} {match[1].casefold()}"
            name = f"u({name})" if own.key == "u" else name
            ends.setdefault(f"{name} [{own.unit}]" if own.unit else name, {})[match[2].upper()] = (
                held
            )
        elif key != "tie_line":
            shared.append((title, held))
    if not any(len(pair) == 2 for pair in ends.values()):
        return cells
    if measured := [title for title, _ in shared if parse_header(title).key in MEASURED_KEYS]:
        raise InputError(f"{cells.source}, column {measured[0]!r}: it may be of phase I or II.")

    def in_turn(first: list[str], second: list[str]) -> list[str]:
        return [cell for pair in zip(first, second, strict=True) for cell in pair]

    empty, numbers = [""] * len(cells.rows), [str(row + 1) for row in range(len(cells.rows))]
    columns = [(title, in_turn(held, held)) for title, held in (("tie line", numbers), *shared)]
    columns += [
        (title, in_turn(p.get("I", empty), p.get("II", empty))) for title, p in ends.items()
    ]
    rows = [f"{row}, phase {phase}" for row in cells.rows for phase in ("I", "II")]
    return Cells(cells.source, columns, rows)


def _is_key(title: str) -> bool:
    key, _, unit = parse_header(title)
    return bool(key or (unit and fraction_unit(unit)))


def _is_comment(cells: list[str], titles: list[str]) -> bool:
    """A label such as #12, with numbers beside it, and an error such as #N/A are data."""
    if not cells[0].startswith("#") or re.match(r"#[A-Z/0]+[!?]?$", cells[0]):
        return False
    is_numeric = parse_header(titles[0]).key not in ("", *LABEL_KEYS)
    return is_numeric or not any(cells[1:]) or not re.match(r"#(\S| \d+$)", cells[0])


def _with_units(titles: list[str], cells: list[str]) -> list[str] | None:
    units = [cell[1:-1] if cell[:1] + cell[-1:] in ("[]", "()") else cell for cell in cells]
    pairs = list(zip(titles, units, strict=False))
    of_keys = [(title, unit) for title, unit in pairs if unit and _is_key(title)]
    if not of_keys or any(
        is_number_like(unit)
        or (unit != "-" and parse_header(title).unit not in (None, unit))
        or not (fraction_unit(unit) or is_unit(unit))
        for title, unit in of_keys
    ):
        return None
    is_blank = all(unit == "-" and parse_header(title).unit for title, unit in of_keys)
    if is_blank and set(units) - {"", "-"}:
        return None  # a sample of which nothing was measured
    return [
        f"{title} [{unit}]" if unit and not parse_header(title).unit else title
        for title, unit in pairs
    ]
