"""The kinds of value in a system file, and the base of its tables."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal

import pydantic
from pydantic import BeforeValidator, Field

from jaxthermo.errors import InputError, did_you_mean
from jaxthermo.io.units import parse_quantity


def quantity(
    unit: str, usual: tuple[float, float], *, may_be_zero: bool = False
) -> BeforeValidator:
    """A quantity, which is positive if `usual` is. A bare number outside that is hardly SI."""

    def to_si(given: Any) -> float:
        if isinstance(given, bool) or not isinstance(given, str | int | float):
            raise InputError(f"expected a quantity such as '1.5 {unit}', not {given!r:.40}.")
        value, has_unit = parse_quantity(str(given), unit)
        if value == 0 and may_be_zero:
            return 0.0
        if not (value > 0 or usual[0] < 0) or not math.isfinite(value):
            raise InputError(f"{given!r} must be above zero and finite.")
        if not has_unit and not usual[0] <= value <= usual[1]:
            raise InputError(
                f"a bare number is in {unit}, where {given} is implausible. "
                f'Add its unit, or write "{given} {unit}" to insist.'
            )
        return float(value)

    return BeforeValidator(to_si)


Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0)]
Fraction = Annotated[Number, Field(ge=0, le=1)]
Name = Annotated[
    str, pydantic.StringConstraints(strip_whitespace=True, min_length=1, max_length=200)
]
Temperature = Annotated[float, quantity("K", (150, 5000))]
Pressure = Annotated[float, quantity("Pa", (1e5, 1e9))]
MolarVolume = Annotated[float, quantity("m3/mol", (5e-6, 0.02))]
Lowered = BeforeValidator(lambda text: text.strip().lower() if isinstance(text, str) else text)
MissingPairs = Annotated[Literal["error", "published", "predict", "zero"], Lowered]


class Table(pydantic.BaseModel):
    model_config = pydantic.ConfigDict(frozen=True)

    # The key that a bare value stands for: activity = "nrtl" means { model = "nrtl" }.
    shorthand: ClassVar[str | None] = None

    @pydantic.model_validator(mode="before")
    @classmethod
    def _has_known_keys(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            if cls.shorthand is None:
                raise InputError(f"expected a table of keys and values, not {given!r:.40}.")
            return {cls.shorthand: given}
        for key in given:
            if key not in cls.model_fields:
                raise InputError(f"unknown key {key!r}.{did_you_mean(key, cls.model_fields)}")
        return given


def allow_only(table: Table, keys: set[str], model: str) -> None:
    """A key that the chosen model would ignore is a mistake."""
    if unused := sorted(table.model_fields_set - keys):
        raise InputError(f"The {model} model does not use {' or '.join(unused)}.")
