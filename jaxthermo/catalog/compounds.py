"""Which compound a name means, and its constants."""

import difflib
import itertools
import math
import re
from collections.abc import Container, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from jaxthermo.catalog.bundled import bundled_table
from jaxthermo.errors import InputError, did_you_mean
from jaxthermo.systems.record import Fact

WATER = "7732-18-5"
CARBON_DIOXIDE = "124-38-9"

# `chemicals` knows these as synonyms of something else: PVP gives the monomer, PEG 400 gives
# pentaethylene glycol, PG gives 1,3-propanediol, the label B gives boron, and C10 decane.
_MISLEADING = re.compile(
    r"poly|macrogol|povidone|tween|(peg|ppg|pvp|pva)(?![a-z])|(tea|dme)$|[a-z]{0,2}$|c?\d+$", re.I
)
_FORMULA_WITH_ISOMERS = re.compile(r"C([2-9]|[1-9]\d+)([A-Z][a-z]?\d*)+")
_REFRIGERANT_PREFIXES = ("R", "HFA", "HFC", "HFO")

_CONSTANTS = {
    "critical_temperature": ("Tc", "K"),
    "critical_volume": ("Vc", "m3/mol"),
}
_FOR_AN_EOS = {"critical_pressure": ("Pc", "Pa"), "acentric_factor": ("omega", "")}
_MELTING = {"melting_point": ("Tm", "K"), "fusion_enthalpy": ("Hfus", "J/mol")}


class Compound(NamedTuple):
    cas: str
    name: str
    formula: str
    molar_mass: float


@cache
def identify(name: str) -> Compound | None:
    """The compound with this name, synonym or CAS number, if there is clearly one."""
    from chemicals import identifiers

    name = " ".join(name.split())
    if _MISLEADING.match(name) or _FORMULA_WITH_ISOMERS.fullmatch(name):
        return None
    squeezed = re.sub(r"[\s\-\u2010-\u2015]", "", name).casefold()
    by_spelling = {spelling.casefold(): cas for spelling, cas in _spellings().items()}
    try:
        found = identifiers.search_chemical(by_spelling.get(squeezed, name))
    except ValueError:
        return None
    return Compound(found.CASs, found.common_name, found.formula, found.MW / 1000)


@cache  # each datum that a compound lacks asks, and the search takes a third of a second
def why_unknown(name: str) -> str:
    from chemicals import identifiers

    if _MISLEADING.match(name) or _FORMULA_WITH_ISOMERS.fullmatch(name):
        return f"{name!r} does not name one compound; use a full name or a CAS number."
    common = {entry.common_name for entry in identifiers.get_pubchem_db().CAS_index.values()}
    nearest = difflib.get_close_matches(name, [*common, *_spellings()], cutoff=0.75)
    return f"{name!r} is not in the catalog.{did_you_mean(name, nearest) or ' Try its CAS number.'}"


def component_index(name: str, names: Sequence[str], cas_numbers: Sequence[str | None]) -> int:
    """Which of a system's components is meant, by its own name or by any synonym."""
    folded = [known.casefold() for known in names]
    if name.strip().casefold() in folded:
        return folded.index(name.strip().casefold())
    compound = identify(name)
    if compound is not None and cas_numbers.count(compound.cas) == 1:
        return cas_numbers.index(compound.cas)
    raise InputError(f"{name!r} is not a component of this system, which has {', '.join(names)}.")


@cache
def constants(compound: Compound) -> dict[str, Fact]:
    molar_mass = Fact(compound.molar_mass, "kg/mol", f"chemicals: {compound.formula}")
    return {"molar_mass": molar_mass} | _looked_up(compound, _CONSTANTS)


@cache
def eos_constants(compound: Compound) -> dict[str, Fact]:
    return _looked_up(compound, _FOR_AN_EOS)


@cache
def melting_data(compound: Compound) -> dict[str, Fact]:
    """Measured values only: Joback's estimate puts ketoprofen's melting point 160 K too high."""
    return _looked_up(compound, _MELTING, unused={"JOBACK"})


def _looked_up(
    compound: Compound, wanted: Mapping[str, tuple[str, str]], unused: Container[str] = ()
) -> dict[str, Fact]:
    import chemicals

    facts = {}
    for key, (symbol, unit) in wanted.items():
        methods = getattr(chemicals, f"{symbol}_methods")(compound.cas)
        if method := next((method for method in methods if method not in unused), None):
            value = getattr(chemicals, symbol)(compound.cas, method=method)
            facts[key] = Fact(float(value), unit, f"chemicals: {method}")
    return facts


def room_density(compound: Compound) -> float | None:
    """The CRC Handbook's, near 20 degC, for the many liquids that have no correlation."""
    from chemicals import miscdata

    density = miscdata.CRC_organic_data["rho"].get(compound.cas, math.nan)
    return float(density) if math.isfinite(density) else None


def tabulated_area(cas: str | None) -> Fact | None:
    table = bundled_table("surface-areas")
    return Fact(table["areas"][cas], "m2/mol", table["source"]) if cas in table["areas"] else None


@cache
def _spellings() -> dict[str, str]:
    """Refrigerant numbers and laboratory abbreviations, which `chemicals` lacks."""
    spellings: dict[str, str] = {}
    for cas, additions in bundled_table("compounds").items():
        numbers = itertools.product(_REFRIGERANT_PREFIXES, additions.get("refrigerant", ()))
        spellings |= dict.fromkeys([*map("".join, numbers), *additions.get("names", ())], cas)
    return spellings
