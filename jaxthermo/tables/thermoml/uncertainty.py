"""A property's standard uncertainties, from whichever kind the file states."""

from statistics import NormalDist
from xml.etree.ElementTree import Element

from jaxthermo.errors import InputError
from jaxthermo.io.units import parse_number
from jaxthermo.tables.thermoml.elements import text

# With the infix of their children's tags. The combined one is first: it holds the variables' too.
_KINDS = {"CombinedUncertainty": "Comb", "PropUncertainty": ""}


def standard_uncertainties(owner: Element, entries: list[Element | None]) -> tuple[list[str], str]:
    """One for each point, which may be empty, and why any that is stated is left out."""
    factors = {
        (tag, text(one, f"n{infix}UncertAssessNum")): _coverage(one, infix)
        for tag, infix in _KINDS.items()
        for one in owner.findall(tag)
    }
    found = [("", "") if entry is None else _of_a_point(entry, factors) for entry in entries]
    return [value for value, _ in found], next((reason for _, reason in found if reason), "")


def _of_a_point(entry: Element, factors: dict[tuple[str, str], float | None]) -> tuple[str, str]:
    reason = ""
    for tag, infix in _KINDS.items():
        for one in entry.findall(tag):
            if stated := text(one, f"n{infix}StdUncertValue"):
                return stated, ""
            if stated := text(one, f"n{infix}ExpandUncertValue"):
                if factor := factors.get((tag, text(one, f"n{infix}UncertAssessNum"))):
                    value = _number(stated)  # or else refused where the row is known
                    return stated if value is None else repr(value / factor), ""
                reason = "is expanded, with no usable coverage factor or level of confidence"
            elif any(child.tag.startswith("Asym") for child in one):
                reason = "is asymmetric"
    return "", reason


def _coverage(assessment: Element, infix: str) -> float | None:
    """The stated factor, or else that of a normal distribution, which at 95 % is taken as 2."""
    if stated := text(assessment, f"n{infix}CoverageFactor"):
        factor = _number(stated)
        return factor if factor is not None and factor > 0 else None
    level = _number(text(assessment, f"n{infix}UncertLevOfConfid"))
    if level is None or not 50 <= level < 99.9999:  # in per cent, so 0.95 is a slip
        return None
    return 2.0 if level == 95 else NormalDist().inv_cdf(0.5 + level / 200)


def _number(stated: str) -> float | None:
    try:
        return parse_number(stated)
    except InputError:
        return None
