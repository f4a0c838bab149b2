"""Clapeyron.jl's CSV: two lines of titles, a header, and rows of compounds, pairs or bonds."""

import re
from collections.abc import Mapping, Sequence
from functools import cache

from jaxthermo.constants import REFERENCE_TEMPERATURE
from jaxthermo.errors import InputError
from jaxthermo.tables.cell_numbers import doubt_about_commas, read_cell
from jaxthermo.tables.cells import Row
from jaxthermo.tables.saft.entries import Entry, Species, foreign, number

_LIKE = {
    "mw": "molar_mass",
    "segment": "m",
    "m": "m",
    "sigma": "sigma",
    "epsilon": "epsilon_k",
    "dipole": "dipole",
    "quadrupole": "quadrupole",
    "n_h": "donors",
    "n_a": "donors",
    "n_e": "acceptors",
    "n_b": "acceptors",
}
_UNLIKE = {"k": "k", "kt": "k_slope"}
_ASSOC = {"epsilon_assoc": "epsilon_k_ab", "bondvol": "kappa_ab"}
_IS_DONOR = {"h": True, "a": True, "e": False, "b": False}
_WORDS = re.compile(r"(species|site|cas|smiles|inchi(key)?)[12]?|canonical ?smiles|dippr.*|source")
_NUMBER = re.compile(r"[-+]?[\d.,]+(e[-+]?\d+)?", re.IGNORECASE)
_MODEL = re.compile(r"[\w-]*(?:SAFT|CPA)[\w-]*", re.IGNORECASE)
_PC_SAFT = re.compile(r"(?:Q?P?PC|Q?PCP|pharmaPC)-?SAFT(?:_\w+)?", re.IGNORECASE)


def clapeyron_entries(rows: Sequence[Row]) -> tuple[str, list[Entry]]:
    """The title and the entries."""
    tops = [[cell.casefold() for cell in row] for _, row in rows[:4]]
    start = next((i for i, row in enumerate(tops) if {"species", "species1"} & {*row}), None)
    if start is None:
        raise InputError(
            "it is neither feos's JSON nor Clapeyron's CSV, whose third line is a header that "
            "has a column species or species1."
        )
    title = " ".join(cell for _, row in rows[:start] for cell in row)
    _check_title(title)
    header = tops[start]
    keys = _LIKE if "species" in header else _ASSOC if "site1" in header else _UNLIKE
    if twice := [key for key in header if key and header.count(key) > 1]:
        raise InputError(f"it has two columns {twice[0]!r:.40}.")
    # A further column of words is a note, but one of numbers is a parameter that would be lost.
    unknown = {
        key
        for _, row in rows[start + 1 :]
        for key, cell in zip(header, row, strict=False)
        if key and key not in keys and not _WORDS.fullmatch(key) and _NUMBER.fullmatch(cell)
    }
    if unknown:
        raise foreign(unknown, "its header")

    numeric = [place for place, key in enumerate(header) if key in keys]
    doubt = doubt_about_commas([row[i] for _, row in rows[start:] for i in numeric if i < len(row)])
    entries = []
    for line, row in rows[start + 1 :]:
        cells = {key: cell for key, cell in zip(header, row, strict=False) if key and cell}
        if len(cells) < sum(map(bool, row)):
            raise InputError(f"{line} has a cell under no header. Quote names with commas.")
        entries.append(_entry(cells, keys, line, doubt))
    return title, entries


def _check_title(title: str) -> None:
    """The variants of PC-SAFT have the same columns, and other equations."""
    if other := [name for name in _MODEL.findall(title) if not _PC_SAFT.fullmatch(name)]:
        raise InputError(f"its title says that it is for {other[0]:.40}, which is another model.")
    if "t-dependent sigma" in title.casefold():
        raise InputError("its title says that sigma depends on T, which it does not here.")


def _entry(
    cells: Mapping[str, str], keys: Mapping[str, str], place: str, doubt: str | None
) -> Entry:
    ends = ("",) if keys is _LIKE else ("1", "2")
    if not all(f"species{end}" in cells for end in ends):
        raise InputError(f"{place} lacks a species.")
    members = tuple(_species(cells[f"species{end}"], cells.get(f"cas{end}")) for end in ends)
    values = {}
    for key in cells.keys() & keys.keys():
        try:
            values[keys[key]] = number(read_cell(cells[key], None, doubt)[0], key, place)
        except InputError as error:
            raise InputError(f"{place}, {key}: {error}") from None
    entry = Entry(members, values, place, cells.get("source", ""))
    if "k_slope" in values:  # there, it counts from 0 K
        values["k"] = values.get("k", 0.0) + values["k_slope"] * REFERENCE_TEMPERATURE
    if keys is not _ASSOC:
        return entry

    roles = [_IS_DONOR.get(cells.get(f"site{end}", "").casefold()) for end in ends]
    if set(roles) != {True, False}:
        entry = entry._replace(flaw="its sites are not one donor (H, a) and one acceptor (e, b)")
    if members[0].is_same_as(members[1]):
        return entry._replace(members=members[:1])
    crossed = {f"cross_{key}": value for key, value in values.items()}
    return entry._replace(values=crossed, donor=0 if roles[0] else 1)


@cache  # a table of pairs repeats each name many times
def _species(names: str, cas: str | None) -> Species:
    return Species.called(names.split("~|~"), cas)
