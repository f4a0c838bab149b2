"""The UNIFAC tables: subgroups, and the interactions of their main groups."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

from thermo import unifac

from jaxthermo.catalog.bundled import bundled_table
from jaxthermo.errors import InputError, did_you_mean

_THERMO_TABLES = {
    "unifac": ("UFSG", "UFIP", "thermo: original UNIFAC"),
    "unifac-dortmund": ("DOUFSG", "DOUFIP2016", "thermo: Dortmund UNIFAC, 2016"),
    "unifac-lle": ("LLEUFSG", "LLEUFIP", "thermo: UNIFAC-LLE"),
    "unifac-2.0": ("UFSG", "UF2IP", "thermo: UNIFAC 2.0, Hayer et al. 2025"),
    "unifac-dortmund-2.0": ("DOUFSG", "DOUF2IP", "thermo: Dortmund UNIFAC 2.0, Hayer et al. 2025"),
}
GROUP_MODELS = tuple(_THERMO_TABLES)
# A 2.0 table has its classic table's groups, and a machine-learned value for every pair.
LEARNED = "machine-learned; "
PREDICTED = "PREDICTED by machine learning, for a pair that the classic table lacks; "

# `thermo` 0.6.1 lost the decimal point of FCH2O's R in the liquid-liquid table.
_MISPRINTS = {("FCH2O", 9183): 0.9183}
LARGEST_SIZE = 100.0  # published R and Q stay below 6; a user's group may be a whole molecule


class Subgroup(NamedTuple):
    name: str
    main_group: str
    R: float
    Q: float
    number: int | None = None


# Bondi's sizes, as Espitalier et al. (1995) use them for ketoprofen's diaryl ketone. We know of no
# interactions for it, so it is a main group of its own.
_BARE_CARBONYL = Subgroup("C=O", "C=O", 0.7713, 0.640)


class Interaction(NamedTuple):
    """One direction of a pair of main groups: a + b T + c T**2, in K."""

    a: float
    b: float
    c: float
    source: str


@dataclass(frozen=True)
class GroupTable:
    name: str
    subgroups: tuple[Subgroup, ...]
    interactions: Mapping[tuple[str, str], Interaction]

    def subgroup(self, name: str) -> Subgroup:
        """The subgroup with this name or number."""
        found = [
            group
            for group in self.subgroups
            if name.casefold() == group.name.casefold() or name == str(group.number)
        ]
        if not found:
            hint = did_you_mean(name, (group.name for group in self.subgroups))
            raise InputError(f"{self.name} has no subgroup {name!r}.{hint}")
        if len(found) > 1:
            choices = " and ".join(f"{g.number} ({_describe(g)})" for g in found)
            raise InputError(
                f"The name {name!r} is ambiguous in {self.name}: it is both subgroup {choices}. "
                "Give the number instead."
            )
        (group,) = found
        if not (0 < group.R < LARGEST_SIZE and 0 <= group.Q < LARGEST_SIZE):
            raise InputError(
                f"Subgroup {group.name} of {self.name} has an impossible size, R = {group.R:g} and "
                f"Q = {group.Q:g}. Define it under `subgroups`."
            )
        return group

    def main_group(self, name: str) -> str:
        known = {group.main_group.casefold(): group.main_group for group in self.subgroups}
        if name.casefold() in known:
            return known[name.casefold()]
        parents = {g.main_group for g in self.subgroups if g.name.casefold() == name.casefold()}
        hint = f" It is a subgroup of {' and of '.join(sorted(parents))}." if parents else ""
        raise InputError(
            f"{self.name} has no main group {name!r}.{hint or did_you_mean(name, known.values())}"
        )

    def counts(self, groups: Mapping[str, float]) -> dict[Subgroup, float]:
        """A molecule's subgroups, from their names or numbers."""
        names = {name.casefold() for name in groups}
        is_hydrofluorocarbon = self.name == "unifac" and "ch2f" in names
        counts: dict[Subgroup, float] = {}
        for name, count in groups.items():
            # Only Camm's CF3 has parameters with CH2F, so beside CH2F that is the one meant.
            is_camms = is_hydrofluorocarbon and name.casefold() == "cf3"
            group = self.subgroup("CF3(HFC)" if is_camms else name)
            counts[group] = counts.get(group, 0.0) + count
        return counts

    def extended(self, subgroups: Iterable[Subgroup]) -> "GroupTable":
        """With further subgroups. One that bears a known name takes that subgroup's place."""
        table = self
        for new in subgroups:
            spellings = {g.main_group.casefold(): g.main_group for g in table.subgroups}
            main_group = spellings.get(new.main_group.casefold(), new.main_group)
            namesakes = [g for g in table.subgroups if g.name.casefold() == new.name.casefold()]
            if len(namesakes) > 1:
                namesakes = [g for g in namesakes if g.main_group == main_group]
            new = new._replace(
                main_group=main_group, number=namesakes[0].number if namesakes else None
            )
            kept = [group for group in table.subgroups if group not in namesakes]
            table = replace(table, subgroups=(*kept, new))
        return table


def _describe(group: Subgroup) -> str:
    kind = {"CHO": "the aldehyde, ", "CH2O": "the ether, "}.get(group.main_group, "")
    return f"{kind}in main group {group.main_group}"


def classic(model: str) -> str:
    return model.removesuffix("-2.0")


@cache
def group_table(name: str) -> GroupTable:
    subgroups_name, interactions_name, source = _THERMO_TABLES[name]
    entries = getattr(unifac, subgroups_name)
    subgroups = tuple(
        Subgroup(g.group, g.main_group, _MISPRINTS.get((g.group, g.R), g.R), g.Q, number)
        for number, g in entries.items()
    )
    mains = {group.main_group_id: group.main_group for group in entries.values()}
    interactions = {}
    for m, row in getattr(unifac, interactions_name).items():
        for n, value in row.items():
            a, b, c = value if isinstance(value, tuple) else (value, 0.0, 0.0)
            if m != n and m in mains and n in mains and math.isfinite(a + b + c):
                interactions[mains[m], mains[n]] = Interaction(a, b, c, source)

    if name != classic(name):
        fitted = group_table(classic(name)).interactions
        interactions = {
            pair: one._replace(source=(LEARNED if pair in fitted else PREDICTED) + source)
            for pair, one in interactions.items()
        }
    if name == "unifac":
        camm = bundled_table("camm2021-groups")
        subgroups += tuple(Subgroup(**entry) for entry in camm["subgroups"])
        subgroups += (_BARE_CARBONYL,)
        for pair in camm["pairs"]:
            interactions[pair["i"], pair["j"]] = Interaction(pair["ij"], 0.0, 0.0, camm["source"])
            interactions[pair["j"], pair["i"]] = Interaction(pair["ji"], 0.0, 0.0, camm["source"])
    return GroupTable(name, subgroups, interactions)
