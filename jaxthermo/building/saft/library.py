"""Where a compound's or a pair's parameters come from: the user's tables in turn, then our own."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

from jaxthermo.catalog.bundled import bundled_table
from jaxthermo.errors import InputError
from jaxthermo.tables.saft.entries import Entry, SaftTable, Species
from jaxthermo.tables.saft.reading import read_saft_table

_OF_A_BOND = {"epsilon_k_ab", "kappa_ab"}


class Found(NamedTuple):
    entry: Entry
    table: SaftTable

    @property
    def place(self) -> str:
        return f"{self.table.name}, {self.entry.place}"

    @property
    def source(self) -> str:
        if known := publication_of(self.table):
            return str(known["source"])
        return ", ".join(filter(None, (self.table.name, self.entry.source)))


class Library:
    def __init__(self, paths: Sequence[str]) -> None:
        self.own = [read_saft_table(path) for path in paths]
        self.tables = [*self.own, *_bundled()]

    def compound(self, species: Species) -> Found | None:
        found = next(self._matches([species], lambda values: "m" in values), None)
        if found is None or _OF_A_BOND & found[0].entry.values.keys():
            return found[0] if found else None
        # Clapeyron keeps the energy of a compound's sites in a table of its own.
        entry, table = found[0]
        bonds = self._matches(entry.members, lambda values: values.keys() <= _OF_A_BOND)
        if entry.values.get("donors") and entry.values.get("acceptors"):
            for bond, _ in next(bonds, [])[:1]:
                entry = entry._replace(values={**entry.values, **bond.values})
        return Found(entry, table)

    def pair(self, members: Sequence[Species]) -> list[Found]:
        """Its k and its bonds, which may lie in two tables. Ours serve if the user's have none."""
        kinds = (lambda values: "k" in values, lambda values: "cross_epsilon_k_ab" in values)
        found = [one for kind in kinds for one in next(self._matches(members, kind), [])]
        return [one for one in found if any(one.table is own for own in self.own)] or found

    def _matches(self, members: Sequence[Species], is_of_kind: Any) -> Iterator[list[Found]]:
        """From each table that has any."""
        for table in self.tables:
            entries = (one for one in table.entries if len(one.members) == len(members))
            found = [
                Found(ordered, table)
                for entry in entries
                if is_of_kind(entry.values) and (ordered := _in_order(entry, members))
            ]
            if found:
                _check(found)
                yield found


def publication_of(table: SaftTable) -> Mapping[str, Any] | None:
    """By its title or name; or Esper's, if it has the bundled compounds with the same numbers."""
    publications, label = bundled_table("pc-saft")["publications"], f"{table.title} {table.name}"
    for known in publications.values():
        if re.search(known["pattern"], label, re.IGNORECASE):
            return dict(known)
    agree = [
        entry.values.get("m") == ours.values["m"]
        for ours in _bundled()[0].entries
        for entry in table.entries
        if len(entry.members) == 1 and entry.members[0].is_same_as(ours.members[0])
    ]
    return publications["esper"] if agree and all(agree) else None


def sources_of(keys: Sequence[str]) -> list[str]:
    return [bundled_table("pc-saft")["publications"][key]["source"] for key in keys]


def bundled_names() -> list[str]:
    return [entry.members[0].label for entry in _bundled()[0].entries]


def _in_order(entry: Entry, members: Sequence[Species]) -> Entry | None:
    if all(map(Species.is_same_as, entry.members, members)):
        return entry
    if all(map(Species.is_same_as, entry.members[::-1], members)):
        donor = None if entry.donor is None else 1 - entry.donor
        return entry._replace(members=entry.members[::-1], donor=donor)
    return None


def _check(found: Sequence[Found]) -> None:
    first, label = found[0], " + ".join(one.label for one in found[0].entry.members)
    for one in found:
        if one.entry.flaw:
            raise InputError(f"{one.place} cannot be used: {one.entry.flaw}.")
        if one.entry.values != first.entry.values:
            raise InputError(
                f"{first.place} and {one.entry.place} give different values for {label}. Delete "
                "one, or give the values in the system."
            )


@cache
def _bundled() -> tuple[SaftTable, SaftTable]:
    data, compounds = bundled_table("pc-saft"), {}
    for one in data["compounds"]:
        values = {key: float(value) for key, value in one.items() if key not in ("cas", "names")}
        species = Species.called(one["names"], one["cas"])
        compounds[species.label] = Entry((species,), values, species.label)
    pairs = [
        Entry(tuple(compounds[name].members[0] for name in label.split(" + ")), values, label)
        for label, values in data["pairs"].items()
    ]
    name = "the bundled set"
    return SaftTable(name, "Esper 2023", [*compounds.values()]), SaftTable(
        name, "Rehner 2023", pairs
    )
