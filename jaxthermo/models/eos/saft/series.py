"""The universal power series in the packing fraction."""

import tomllib
from collections.abc import Sequence
from typing import Any

from jaxthermo.numerics.arrays import Scalar
from jaxthermo.resources import DATA

CONSTANTS = tomllib.loads((DATA / "catalog" / "pc-saft-universal.toml").read_text("utf-8"))


def shapes(m: Any) -> tuple[Any, Any]:
    """What a chain of m segments weighs the second and third constants of each power by."""
    inverse = 1 / m
    return 1 - inverse, (1 - inverse) * (1 - 2 * inverse)


def series(constants: Sequence[Sequence[float]], weights: Sequence[Any], eta: Scalar) -> Scalar:
    """sum_n eta**n sum_k constants_nk weights_k"""
    *lower, value = (a * weights[0] + b * weights[1] + c * weights[2] for a, b, c in constants)
    for coefficient in reversed(lower):
        value = value * eta + coefficient
    return value
