"""The elements which say that a number is not a plain measurement of a plain mixture."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from jaxthermo.catalog.bundled import bundled_table
from jaxthermo.tables.thermoml.elements import Compounds, text

_PURE_SOLID = re.compile(r"Crystal(?: \d| of unknown type)?")
_OTHER_STATES = re.compile(r"crystal|glass", re.I)
_OTHER_SOLIDS = re.compile(r"hydrate|solvate|co-?crystal|amorph|solid solution|metastable", re.I)
_CALCULATED = re.compile(
    r"predict|simulat|unifac|cosmo|gibbs.duhem|group.contribution|molecular dynamics|monte carlo",
    re.I,
)
_AGAINST_A_REFERENCE = ("Activity coefficient", "Excess")
_PURE_LIQUIDS = (
    "Pure components in the same proportion at the same temperature and pressure",
    "Pure solute at the same temperature and pressure",
    "Pure solvent at the same temperature and pressure",
)
_PHASES = ("ePhase", "ePropPhase", "eVarPhase", "eConstraintPhase")


def objections_to_set(block: Element, compounds: Compounds) -> Iterator[str]:
    yield from (f"it has {what}" for what in _unknown_children(block))
    for one in block.findall("AuxiliarySubstance"):
        function = text(one, "eFunction") or text(one, "sFunction") or "auxiliary"
        yield f"it also holds {compounds.name_of(one)} ({function.lower()}), in no stated amount"
    for one in block.findall("Component"):
        if compounds.kinds.get(str(compounds.of(one)), "a polymer") != "a polymer":
            yield f"{compounds.name_of(one)} is {compounds.kinds[str(compounds.of(one))]}"
    for one in (*block.findall("PhaseID"), *block.findall("*/*[sPhaseDescription]")):
        yield from _objections_to_phase(one)
    for one in block.findall("Property/PropPhaseID"):
        yield from _objections_to_phase(one)


def objections_to_property(element: Element, compounds: Compounds) -> Iterator[str]:
    """Each follows the property's name in a sentence."""
    yield from (f"has {what}" for what in _unknown_children(element))
    group = "Property-MethodID/PropertyGroup/*"
    if (prediction := element.find(f"{group}/Prediction")) is not None:
        yield f"is a prediction ({text(prediction, 'ePredictionType').lower()}), not a measurement"
    if element.find(f"{group}/CriticalEvaluation") is not None:
        yield "is a critical evaluation of other data, not a measurement"
    method = text(element, f"{group}/eMethodName") or text(element, f"{group}/sMethodName")
    if _CALCULATED.search(method):
        yield f"is calculated ({method!r:.80}), not measured"
    for form in (text(element, "ePresentation"), text(element, "eStandardState")):
        if form and not form.startswith(("Direct", "Pure")):
            yield f"is given as {form!r}"
    for state in (text(element, "*/eBioState"), text(element, "*/sBioState")):
        if state:
            yield f"is of a biomaterial in the state {state!r:.40}"
    name = text(element, ".//ePropName")
    if name.startswith(_AGAINST_A_REFERENCE):
        for reference in (text(element, "eRefStateType"), text(element, "RefPhaseID/eRefPhase")):
            if reference not in ("", "Liquid", *_PURE_LIQUIDS):
                yield f"has the reference {reference!r}, not the pure liquids"
    if name.startswith("Excess") and len(compounds.solvent_of(element)) > 1:
        yield "is of mixing with a mixed solvent, not of the pure liquids"


def solid_form(phase: Element) -> str:
    """Which polymorph a crystal is, if the file says."""
    parts = (text(phase, tag) for tag in ("ePhase", "eCrystalLatticeType", "sPhaseDescription"))
    return ", ".join(
        part for part in parts if part not in ("", "Crystal", "Crystal of unknown type")
    )


def _objections_to_phase(phase: Element) -> Iterator[str]:
    name = next(filter(None, (text(phase, tag) for tag in _PHASES)), "")
    description = text(phase, "sPhaseDescription")
    if "intercomponent" in name:
        yield f"its solid is a solvate or a cocrystal ({name!r}), not a pure compound"
    elif _OTHER_STATES.search(name) and not _PURE_SOLID.fullmatch(name):
        yield f"it has the phase {name!r}, which is not modelled"
    elif _OTHER_SOLIDS.search(description):
        yield f"it has a phase described as {description!r:.60}, which is not modelled"


def _unknown_children(element: Element) -> Iterator[str]:
    known = bundled_table("thermoml")["children"][element.tag]
    for child in element:
        if child.tag not in known:
            yield f"the unknown element <{child.tag:.40}>, which may change its meaning"
