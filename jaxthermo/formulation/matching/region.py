"""Where a match may look. A point is the fractions, then each condition from 0 to 1."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from jaxthermo.catalog.positions import position_of
from jaxthermo.errors import InputError
from jaxthermo.numerics.simplex import quasi_random
from jaxthermo.properties.states import check_condition
from jaxthermo.sweeps.axes import condition_axis, fraction_axis, limits
from jaxthermo.systems.system import System, mixture_of

_ROUNDING = 1e-9
_MOST_OPTIONAL = 5  # components whose every subset is tried


@dataclass(frozen=True, eq=False)
class Region:
    basis: str
    count: int  # of components
    conditions: Mapping[str, np.ndarray]  # the two ends of each
    low: np.ndarray
    high: np.ndarray

    def states(self, points: np.ndarray) -> dict[str, np.ndarray]:
        fractions = points[:, : self.count]
        states = {self.basis: fractions / fractions.sum(axis=1, keepdims=True)}
        for place, (name, (low, high)) in enumerate(self.conditions.items(), self.count):
            states[name] = np.minimum(low * (high / low) ** points[:, place], high)
        return states

    def spread(self, count: int) -> np.ndarray:
        return self.filled(quasi_random(len(self.low), 0, count))

    def filled(self, cube: np.ndarray) -> np.ndarray:
        return self.inside(self.low + cube * (self.high - self.low), cube)

    def inside(self, points: np.ndarray, cube: np.ndarray | None = None) -> np.ndarray:
        """Moved within the limits, with fractions that add up to 1. The widest gives way last.

        Given a `cube`, each fraction is placed by it within the room that the others leave.
        """
        points, left = np.clip(points, self.low, self.high), np.ones(len(points))
        order = np.argsort((self.high - self.low)[: self.count], kind="stable")
        for position, index in enumerate(order):
            later = order[position + 1 :]
            low = np.maximum(self.low[index], left - self.high[later].sum())
            high = np.maximum(np.minimum(self.high[index], left - self.low[later].sum()), low)
            wanted = points[:, index] if cube is None else low + cube[:, index] * (high - low)
            points[:, index] = np.clip(
                np.clip(wanted, low, high), self.low[index], self.high[index]
            )
            left -= points[:, index]
        return points

    def faces(self) -> Iterator["Region"]:
        """Itself, and itself without some components: a simpler formulation is an alternative."""
        optional = [i for i in range(self.count) if self.low[i] == 0 < self.high[i]]
        for size in range(len(optional) + 1 if len(optional) <= _MOST_OPTIONAL else 2):
            for absent in itertools.combinations(optional, size):
                high = np.where(np.isin(np.arange(len(self.high)), absent), 0.0, self.high)
                if high[: self.count].sum() >= 1 - _ROUNDING:
                    yield replace(self, high=high)


def region_of(
    system: System,
    conditions: Mapping[str, Any],
    x: Mapping[str, Any] | None,
    w: Mapping[str, Any] | None,
    solute: int | None,
) -> Region:
    if x and w:
        raise InputError("Give the limits by mole (x) or by mass (w), not both.")
    basis, fractions, count = "x" if x else "w", x or w or {}, len(system.components)
    if not isinstance(fractions, Mapping):
        raise InputError(f'{basis} gives limits by name, as in {{"ethanol": (0.05, 0.2)}}.')
    named: dict[int, np.ndarray] = {}
    for name, values in fractions.items():
        if (index := position_of(system, name)) in (*named, solute):
            raise InputError(f"{name} has its limits already, or is the solute, which takes none.")
        named[index] = _ends(fraction_axis(limits(values, name), basis, name).stated, name)
    ends = [named.get(index, np.array([0.0, index != solute])) for index in range(count)]
    low, high = np.sum(ends, axis=0)
    if low > 1 + _ROUNDING or high < 1 - _ROUNDING:
        raise InputError(
            f"Within their limits the fractions add up to {low:g} to {high:g}, never 1."
        )

    held = {}
    for name, values in conditions.items():
        if values is not None:
            held[name] = _ends(condition_axis(limits(values, name), name).stated, name)
            check_condition(mixture_of(system).pure, held[name], name, lambda name, _: name)
            ends.append(np.array([0.0, np.ptp(held[name]) > 0]))
    return Region(basis, count, held, *np.transpose(ends))


def _ends(values: np.ndarray, name: str) -> np.ndarray:
    if values[0] > values[-1]:
        raise InputError(f"The limits of {name} go from the lower to the higher.")
    return values[[0, -1]]
