"""UNIQUAC's r and q from a structure's atoms, for a molecule that no groups cover."""

import re
from collections.abc import Mapping
from typing import Any

from jaxthermo.catalog.bundled import bundled_table
from jaxthermo.catalog.compounds import identify, smiles_of

_FLUOROCARBON = re.compile(r"C\d*(H\d*)?(Br\d*)?(Cl\d*)?F\d*")


def size_terms(formula: str, smiles: str, alcohols: int) -> dict[str, float]:
    """The count of each element, of rings, of separate molecules or ions, and of alcohols.

    Original UNIFAC makes an alcohol's OH about twice as large as its atoms.
    """
    from chemicals.elements import simple_formula_parser

    closures = re.findall(r"%\d\d|\d", re.sub(r"\[[^\]]*\]", "", smiles))
    parts = {"rings": len(closures) / 2, "molecules": smiles.count(".") + 1, "alcohols": alcohols}
    return dict(simple_formula_parser(formula)) | parts


def fluorocarbon(cas: str) -> dict[str, str] | None:
    """The structure of a propellant or its kin, which the increments suit however small it is."""
    compound = identify(cas)
    if compound and _FLUOROCARBON.fullmatch(compound.formula) and (smiles := smiles_of(compound)):
        return {"formula": compound.formula, "smiles": smiles}
    return None


def estimated_size(entry: Mapping[str, Any]) -> tuple[float, float]:
    """Of a bundled drug or excipient, or a `fluorocarbon`."""
    terms = size_terms(entry["formula"], entry["smiles"], entry.get("alcohols", 0))
    increments = bundled_table("sizes")
    r, q = (sum(n * increments[term][key] for term, n in terms.items()) for key in "rq")
    return r, q
