"""The values that one condition or fraction takes: a list, or an even range."""

import operator
import re
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from jaxthermo.errors import InputError
from jaxthermo.io.fractions import fraction_per_unit
from jaxthermo.io.units import convert, parse_number
from jaxthermo.numerics.arguments import as_array
from jaxthermo.tables.headers import CONDITION_UNITS

_END_OF_NUMBERS = re.compile(r"(?![\d.,:+\-\s]|(?<=[\d.])[eE][+\-]?\d)")
_FORMS = "a value, a list a,b,c or a range first:last:count, with an optional unit"
_LONGEST_HELD = 1_000_000


class Axis(NamedTuple):
    given: np.ndarray  # every value, or the two ends of a range
    size: int
    unit: str
    to_si: Callable[[np.ndarray], Any] = np.asarray

    def at(self, indices: np.ndarray) -> np.ndarray:
        return np.asarray(self.to_si(self.as_given(indices)))

    def as_given(self, indices: np.ndarray) -> np.ndarray:
        if self.size == len(self.given):
            return self.given[indices]
        first, last = self.given
        step = (last - first) / max(self.size - 1, 1)
        return np.where(indices == self.size - 1, last, first + step * indices)

    @property
    def stated(self) -> np.ndarray:
        """The given values in SI, which include the extremes."""
        return np.asarray(self.to_si(self.given))

    @property
    def values(self) -> np.ndarray:
        if self.size > _LONGEST_HELD:
            raise InputError(f"A range has {self.size:,} points; the limit is {_LONGEST_HELD:,}.")
        return self.at(np.arange(self.size))


def condition_axis(values: Any, name: str) -> Axis:
    """From a text such as "0:40:5degC", or from numbers in SI."""
    axis, si_unit = _axis(values, name), CONDITION_UNITS[name]
    unit = axis.unit or si_unit
    return axis._replace(unit=unit, to_si=partial(convert, unit=unit, to=si_unit))


def fraction_axis(values: Any, basis: str, component: str) -> Axis:
    axis = _axis(values, f"{basis} {component}")
    axis = axis._replace(to_si=partial(operator.mul, fraction_per_unit(basis, axis.unit)))
    if not np.all((axis.stated >= 0) & (axis.stated <= 1)):
        raise InputError(f"{basis} {component} must lie between 0 and 1. For per cent, add %.")
    return axis


def _axis(values: Any, name: str) -> Axis:
    if isinstance(values, str):
        return _parsed(values, name)
    array = np.atleast_1d(as_array(values, name)).astype(float)
    if array.ndim > 1 or not array.size:
        raise InputError(
            f"{name} must be a value or a flat list of them, not of shape {array.shape}."
        )
    return Axis(array, len(array), "")


def _parsed(text: str, name: str) -> Axis:
    listed, unit = _END_OF_NUMBERS.split(text.strip(), maxsplit=1)
    try:
        numbers = [parse_number(part) for part in re.split("[:,]", listed)]
    except InputError:
        numbers = []
    is_range = ":" in text
    if not numbers or (is_range and ("," in listed or len(numbers) != 3)):
        raise InputError(f"Cannot read {name} = {text!r:.60}. Give {_FORMS}.")
    if not is_range:
        return Axis(np.array(numbers), len(numbers), unit)
    first, last, count = numbers
    if not count.is_integer() or count < (1 if first == last else 2):
        raise InputError(f"In {name} = {text!r}, the third number counts the points: 2 or more.")
    if not np.isfinite(last - first):
        raise InputError(f"The range {name} = {text!r:.60} is too wide.")
    return Axis(np.array([first, last]), int(count), unit)


def limits(values: Any, name: str) -> Any:
    """One value or two ends, from those or from a text low:high, for either kind of axis."""
    if isinstance(values, tuple | list) and any(isinstance(one, str) for one in values):
        raise InputError(f'Give the limits of {name} in SI, or as one text such as "10:30degC".')
    if isinstance(values, str) and values.count(":") <= 1 and "," not in values:
        return values.replace(":", ",")
    if not isinstance(values, str) and as_array(values, name).shape in ((), (1,), (2,)):
        return values
    raise InputError(f"{name} is one value, or limits such as low:high, not {values!r:.60}.")
