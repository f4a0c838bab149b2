"""Which compound a name means.

An identifier, a compound's own common or systematic name and a curated synonym are taken silently.
Anything else is taken with a doubt, which says for what, or is refused.
"""

import difflib
import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from jaxthermo.catalog import curated, naming, pubchem
from jaxthermo.errors import did_you_mean

WATER = "7732-18-5"
CARBON_DIOXIDE = "124-38-9"

_LONGEST = 2000  # characters; room for an InChI
_FORMULA_WITH_ISOMERS = re.compile(r"C([2-9]|[1-9]\d+)([A-Z][a-z]?\d*)+")
_NAME_AND_ALIAS = re.compile(r"([^()]+?) ?\(([^()]+)\)")


class Compound(NamedTuple):
    cas: str  # a polymer's has its grade as a fourth part, which no table of `chemicals` holds
    name: str
    formula: str
    molar_mass: float


class Reading(NamedTuple):
    """A compound, and why it is only a guess. Or none, and why the name is refused, if it is."""

    compound: Compound | None
    reason: str = ""

    def doubt(self, name: str) -> str:
        """What a name was taken for. Empty if it is sure."""
        if self.compound is None or not self.reason:
            return ""
        cas, own, formula, _ = self.compound
        return f"{name!r} was taken for {own} ({formula}, CAS {cas}): {self.reason}."


def identify(name: str) -> Compound | None:
    """The compound that a name is taken for. Whoever uses it owes the user `read`'s doubt."""
    return read(name).compound


@cache
def read(name: str) -> Reading:
    name = " ".join(name.split())
    if len(name) > _LONGEST:
        return Reading(None)
    if name in curated.substances():
        return Reading(_substance(name))
    if cas := curated.curated_cas(name.removeprefix("InChIKey=")):
        return read(cas)
    if why := _why_unclear(name):
        return Reading(None, why)
    row, reason = naming.by_identifier(name) or naming.by_name(name)
    if row is not None:
        is_bundled = row.cas in curated.substances()
        return Reading(_substance(row.cas) if is_bundled else _compound(row), reason)
    if not reason and (parts := _NAME_AND_ALIAS.fullmatch(name)):
        first, second = read(parts[1]), read(parts[2])  # as in "water (H2O)"
        if first.compound and second.compound and first.compound.cas == second.compound.cas:
            return second if first.reason else first
    return Reading(None, reason)


@cache  # each datum that a compound lacks asks, and the search takes a third of a second
def why_unknown(name: str) -> str:
    if reason := read(name).reason:
        return f"{name!r} does not name one compound: {reason}. Use a full name or a CAS number."
    common = {row.name for row in pubchem.rows_of(pubchem.tables()[:-1]) if not row.is_ion}
    known = {one.casefold(): one for one in (*sorted(common), *curated.curated_names())}
    folded = name[:200].casefold()
    # An ester or a salt, for "fluticasone" or "ipratropium".
    longer = [one for one in curated.curated_names() if one.startswith(f"{folded} ")]
    nearest = longer or [
        known[one] for one in difflib.get_close_matches(folded, known, cutoff=0.75)
    ]
    return f"{name!r} is not in the catalog.{did_you_mean(name, nearest) or ' Try its CAS number.'}"


def is_newly_known(name: str) -> bool:
    """Whether the first release lacked the name, so that a file may use it for its own compound."""
    name, compound = " ".join(name.split()), identify(name)
    if compound is None or curated.is_first_spelling(name):
        return False
    if _why_unclear(name):
        return True
    is_its_formula = (atoms := naming.atoms_of(name)) and atoms == naming.atoms_of(compound.formula)
    if is_its_formula or (_NAME_AND_ALIAS.fullmatch(name) and not curated.curated_cas(name)):
        return False
    if match := naming.by_identifier(name):
        return match.row is None
    return not any(
        row.formula == compound.formula and (naming.is_listed(name, row) or row.smiles == name)
        for row in pubchem.rows_with(name)
    )


def cas_numbers_of(inchikey: str) -> Iterator[str]:
    """Of the compounds with this structure."""
    if cas := curated.curated_cas(inchikey):
        yield cas
    yield from (row.cas for row in pubchem.rows_with(inchikey) if row.inchikey == inchikey)


@cache
def smiles_of(compound: Compound) -> str | None:
    if entry := curated.substances().get(compound.cas):
        return entry.get("smiles")
    rows = (row for row in pubchem.rows_with(compound.cas) if row.cas == compound.cas)
    return next((row.smiles or None for row in rows), None)


def is_nonvolatile(compound: Compound) -> bool:
    """True of the bundled drugs and polymers."""
    return curated.substances().get(compound.cas, {}).get("kind") in ("drug", "polymer")


def provenance(compound: Compound) -> str:
    """Its CAS number, and the grade if it is a bundled excipient."""
    number = "-".join(compound.cas.split("-")[:3])
    grade = curated.substances().get(compound.cas, {}).get("grade")
    return f"CAS {number}; {grade}" if grade else f"CAS {number}"


def is_salt(compound: Compound) -> bool:
    """True of the bundled drugs that are salts."""
    return "." in curated.substances().get(compound.cas, {}).get("smiles", "")


def _why_unclear(name: str) -> str | None:
    if _FORMULA_WITH_ISOMERS.fullmatch(name):
        return "it is a formula that isomers may share"
    return None if "=" in name else curated.why_unclear(name)


def _compound(row: pubchem.Row) -> Compound:
    return Compound(row.cas, row.name, row.formula, float(row.grams_per_mole) / 1000)


def _substance(cas: str) -> Compound:
    entry = curated.substances()[cas]
    return Compound(cas, entry["name"], entry["formula"], entry["grams_per_mole"] / 1000)
