"""What a property should be: a value, or within limits."""

import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from jaxthermo.errors import InputError
from jaxthermo.io.units import in_si, is_unit
from jaxthermo.properties.registry import MEASURABLE, Property, find_property, for_system
from jaxthermo.systems.system import System

MATCHABLE = {
    name: entry
    for name, entry in MEASURABLE.items()
    if name != "ln_gamma" and entry.arguments[0] != "y"
}
_SIGNED = ("excess_gibbs", "excess_enthalpy")
_UNIT = re.compile(r"[^A-DF-Za-df-z%°μµ]*(.*)", re.S)
TOLERANCE = 0.01
_SLACK = 1e-7


class Target(NamedTuple):
    entry: Property
    low: float
    high: float
    tolerance: float  # relative
    unit: str  # in which the user gave it

    def nearest(self, values: np.ndarray) -> np.ndarray:
        return np.clip(values, self.low, self.high)

    def gap(self, values: np.ndarray) -> np.ndarray:
        nearest = self.nearest(values)
        return np.asarray((values - nearest) / np.where(nearest == 0, 1.0, np.abs(nearest)))

    def is_met(self, values: np.ndarray) -> np.ndarray:
        margin = self.tolerance if self.low == self.high else 0.0
        return np.asarray(np.abs(self.gap(values)) <= margin + _SLACK)

    def distance(self, values: np.ndarray, reference: Any) -> tuple[np.ndarray, np.ndarray]:
        """From a reference, in tolerances, and its slope. By ratio: solubilities span decades."""
        if self.entry.name in _SIGNED:
            slope = 1 / (self.tolerance * np.where(reference == 0, 1.0, np.abs(reference)))
            return (values - reference) * slope, slope + 0 * values
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.log(values / reference) / self.tolerance, 1 / (self.tolerance * values)

    @property
    def allowed(self) -> list[tuple[float, float]]:
        """Each limit within which it is met, and the sign of the side that is allowed."""
        margin = self.tolerance * abs(self.low) if self.low == self.high else 0.0
        ends = [(self.low - margin, 1.0), (self.high + margin, -1.0)]
        is_signed = self.entry.name in _SIGNED
        return [(end, sign) for end, sign in ends if math.isfinite(end) and (is_signed or end > 0)]


def entry_for(name: str, system: System) -> Property:
    return for_system(find_property(name, MATCHABLE), system)


def targets_of(system: System, wanted: Mapping[str, Any], tolerance: Any) -> list[Target]:
    entries = [entry_for(name, system) for name in wanted]
    each = tolerance if isinstance(tolerance, Mapping) else dict.fromkeys(wanted, tolerance)
    tolerances = {
        entry_for(name, system): in_si(one, "", "tolerance") for name, one in each.items()
    }
    if len(set(entries)) < len(entries) or not tolerances.keys() <= set(entries):
        raise InputError("Give each property one target, and a tolerance only if it has a target.")
    if not all(0 < one < 1 for one in tolerances.values()):
        raise InputError("A tolerance is a fraction above zero, such as 0.05 or '5 %'.")
    return [
        _target(entry, given, tolerances.get(entry, TOLERANCE))
        for entry, given in zip(entries, wanted.values(), strict=True)
    ]


def _target(entry: Property, given: Any, tolerance: float) -> Target:
    ends, unit = _ends(given)
    if len(ends) != 2 or all(end is None for end in ends):
        raise InputError(
            f"The target for {entry.name} is a value, or limits such as '4:6 bar', '>1e-3' or "
            f"(low, None); not {given!r:.60}."
        )
    low, high = (
        open_end if end is None else in_si(end, entry.unit, f"The target for {entry.name}")
        for end, open_end in zip(ends, (-math.inf, math.inf), strict=True)
    )
    if low > high or (high <= 0 and entry.name not in _SIGNED) or low == high == 0:
        raise InputError(f"No {entry.name} can meet {given!r:.60}. Check its sign and its order.")
    return Target(
        entry, low, high, tolerance, unit if entry.unit and unit and is_unit(unit) else entry.unit
    )


def _ends(given: Any) -> tuple[list[Any], str]:
    if not isinstance(given, str):
        return list(given) if isinstance(given, tuple | list) else [given, given], ""
    text = given.strip()
    bare = text.lstrip("<>= ")
    parts = [bare, ""] if text[:1] == ">" else ["", bare] if text[:1] == "<" else bare.split(":")
    units = [match[1] if (match := _UNIT.match(part)) else "" for part in parts]
    unit = units[-1] or units[0]
    ends = [
        (part if own else f"{part} {unit}") if part.strip() else None
        for part, own in zip(parts, units, strict=True)
    ]
    return ends * 2 if len(ends) == 1 else ends, unit
