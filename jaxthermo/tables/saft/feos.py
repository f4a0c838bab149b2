"""feos's JSON: a list of pure or of binary records, with or without the older `model_record`."""

import json
from collections.abc import Mapping
from typing import Any

from jaxthermo.errors import InputError
from jaxthermo.tables.saft.entries import Entry, Species, foreign, number

_PURE = {
    "molarweight": "molar_mass",
    "m": "m",
    "sigma": "sigma",
    "epsilon_k": "epsilon_k",
    "mu": "dipole",
    "q": "quadrupole",
}
_BOND = ("epsilon_k_ab", "kappa_ab")
_COUNTS = {"na": "donors", "nb": "acceptors"}
_OF_SITES = {*_BOND, *_COUNTS, "nc"}
_UNUSED = {"viscosity", "diffusion", "thermal_conductivity", "ideal_gas_record"}


def feos_entries(text: str) -> list[Entry]:
    try:
        records = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not valid JSON: {error}.") from None
    if not isinstance(records, list):
        raise InputError("feos's tables are a list of records, and this JSON is not.")
    return [_entry(record, f"record {index}") for index, record in enumerate(records, 1)]


def _entry(record: Any, place: str) -> Entry:
    fields = _table(record, place)
    inner = fields.pop("model_record", {})
    fields |= {"k_ij": inner} if isinstance(inner, int | float) else _table(inner, place)
    fields = {key: one for key, one in fields.items() if key not in _UNUSED and one is not None}
    is_pair = "id1" in fields
    members = tuple(
        _species(fields.pop(key, None), place)
        for key in (("id1", "id2") if is_pair else ("identifier",))
    )
    place += f" ({' + '.join(one.label for one in members):.80})"

    sites = fields.pop("association_sites", [])
    if not isinstance(sites, list):
        raise InputError(f"{place}: association_sites is not a list.")
    if inline := {key: fields.pop(key) for key in _OF_SITES & fields.keys()}:
        sites = [*sites, inline]
    bonds, flaw = _bonds([_table(one, place) for one in sites], place)

    keys = {"k_ij": "k"} if is_pair else _PURE
    if unknown := fields.keys() - keys.keys():
        raise foreign(unknown, place)
    values = {keys[key]: number(one, key, place) for key, one in fields.items()}
    bonds = {f"cross_{key}" if is_pair else key: one for key, one in bonds.items()}
    return Entry(members, values | bonds, place, flaw=flaw)


def _bonds(sites: list[dict[str, Any]], place: str) -> tuple[dict[str, float], str]:
    """All kinds of site as one, and why they cannot be, if so."""
    if unknown := {key for site in sites for key in site} - _OF_SITES - {"id", "id1", "id2"}:
        raise foreign(unknown, place)
    read = [{key: number(one[key], key, place) for key in _OF_SITES & one.keys()} for one in sites]
    counts = {own: sum(site.get(key, 0.0) for site in read) for key, own in _COUNTS.items()}
    energies = [{key: site[key] for key in _BOND if key in site} for site in read]
    flaw = ""
    if any(site.get("nc") for site in read):
        flaw = "it has sites that bond with their own kind, and only donors and acceptors are read"
    elif any(one != energies[0] for one in energies):
        flaw = "its sites differ in energy, and only one energy for each compound or pair is read"
    return {key: one for key, one in counts.items() if one} | (energies or [{}])[0], flaw


def _species(identifier: Any, place: str) -> Species:
    if not isinstance(identifier, Mapping):
        raise InputError(
            f"{place} has no identifier with a cas or a name, so it is not of a whole compound."
        )
    names = [str(identifier[key]) for key in ("name", "iupac_name") if identifier.get(key)]
    if not names and not identifier.get("cas"):
        raise InputError(f"{place} has neither a cas nor a name.")
    return Species.called(names, str(identifier.get("cas") or "").strip() or None)


def _table(given: Any, place: str) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise InputError(f"{place} holds {given!r:.40}, where keys and values belong.")
    return dict(given)
