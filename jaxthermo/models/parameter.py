"""How a model declares which of its arrays can be read, set and fitted by name."""

import enum
import math
from typing import ClassVar, NamedTuple

import equinox as eqx


class Over(enum.Enum):
    """What the entries of a parameter array stand for."""

    NOTHING = enum.auto()
    COMPONENTS = enum.auto()
    ORDERED_PAIRS = enum.auto()  # [i, j] and [j, i] differ
    PAIRS = enum.auto()  # [i, j], for i < j
    PAIR_TERMS = enum.auto()  # [i, j, term], for i < j
    GROUP_PAIRS = enum.auto()  # ordered pairs of main groups
    LEAVES = enum.auto()  # the numbers of a user's pytree, which the model names


class Parameter(NamedTuple):
    field: str
    over: Over
    unit: str
    scale: float  # a change that matters, so that an optimiser sees all parameters alike
    main: bool = False  # freed when a fit names just the section
    needs_bounds: bool = False
    is_pinned: bool = False  # no change in it leaves the model valid
    usual: tuple[float, ...] = (0.0,)  # to try for a predicted pair; the first wins a near tie
    limits: tuple[float, float] = (-math.inf, math.inf)  # of the values that mean anything
    is_relative: bool = False  # the scale is a share of the value

    def scale_at(self, value: float) -> float:
        return self.scale * abs(value) if self.is_relative else self.scale


class Model(eqx.Module):
    parameters: ClassVar[tuple[Parameter, ...]] = ()
