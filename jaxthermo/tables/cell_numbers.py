"""The number in a table's cell, with its uncertainty."""

import re
from functools import partial

import numpy as np

from jaxthermo.errors import InputError
from jaxthermo.io.units import parse_number, split_uncertainty

_WITH_COMMA = re.compile(r"[+\-−]?\d*,\d+(?:\s*[eEx×*·].*)?")
_MAYBE_THOUSANDS = re.compile(r"[+\-−]?[1-9]\d{0,2},\d{3}")


def read_cell(cell: str, per_cent: float | None, comma_doubt: str | None) -> tuple[float, float]:
    """A value and its uncertainty. `per_cent` is what 1 % is, if the value may have that sign."""
    number = partial(_number, comma_doubt=comma_doubt)
    first, second = split_uncertainty(cell)
    if per_cent is not None and first.endswith("%"):
        value, scale = number(first[:-1]), per_cent
        second = second.removesuffix("%")
    else:
        value, scale = number(first), 1.0
    if second.endswith("%") and per_cent is not None:
        raise InputError(f"{cell!r} is ambiguous: the % may be of the value or of the whole.")
    if second.endswith("%"):
        return value, number(second[:-1]) / 100 * abs(value)
    return scale * value, scale * number(second) if second else np.nan


def _number(text: str, comma_doubt: str | None) -> float:
    if "," in text and _WITH_COMMA.fullmatch(text.strip()) and comma_doubt:
        raise InputError(f"{text!r} is ambiguous: {comma_doubt}")
    if text.startswith("="):
        raise InputError(
            f"the formula {text!r:.40} has no value. Open the file, recalculate all of it "
            "and save it."
        )
    return parse_number(text, decimal_comma=True)


def doubt_about_commas(cells: list[str]) -> str | None:
    """Why a comma in a table's numbers might not be a decimal mark."""
    if any(re.search(r"\.\d", cell) for cell in cells if "." in cell):
        return "other numbers have a decimal point. Use one mark, and no thousands separator."
    if all(_MAYBE_THOUSANDS.fullmatch(cell) for cell in cells if "," in cell):
        return "the comma may separate thousands or decimals. Use a decimal point."
    return None
