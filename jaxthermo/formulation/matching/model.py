"""Properties at points of a region, with their slopes."""

from collections.abc import Sequence
from functools import cache, partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxthermo.formulation.matching.region import Region
from jaxthermo.numerics.arrays import dot
from jaxthermo.numerics.blocks import Kernel
from jaxthermo.numerics.executor import Program
from jaxthermo.properties.binding import parameters_of
from jaxthermo.properties.evaluate import require_for
from jaxthermo.properties.guards import guarded
from jaxthermo.properties.registry import PROPERTIES, Property, for_system
from jaxthermo.systems.system import System, mixture_of
from jaxthermo.tables.states import arguments_for

_BLOCK, _CHUNK = 16, 256


class Model:
    def __init__(
        self, system: System, region: Region, entries: Sequence[Property], solute: int | None
    ) -> None:
        self.system, self.region, self.entries, self.solute = system, region, entries, solute
        mixture, self._programs = mixture_of(system), dict[Property, Program]()
        self._masses = np.asarray(mixture.pure.molar_mass) ** (region.basis == "w")
        for entry in entries:
            require_for(entry, system, self.solids(entry))
        check = for_system(PROPERTIES["stability"], system)
        can_check = (mixture.activity or mixture.eos) is not None and (
            set(check.arguments[1:]) <= set(region.conditions)
        )
        is_checked = any("stable" in entry.outputs for entry in entries) and not mixture.solubility
        is_needed = np.count_nonzero(region.high[: region.count]) > 1 and not is_checked
        self._check = check if can_check and is_needed else None

    def solids(self, entry: Property) -> list[int]:
        return [self.solute] if entry.takes_solute and self.solute is not None else []

    def arguments(self, entry: Property, points: np.ndarray) -> list[np.ndarray]:
        states = self.region.states(points)
        moles = states.pop(self.region.basis) / self._masses
        states["x"] = moles / moles.sum(axis=1, keepdims=True)
        return arguments_for(entry, self.system, states, self.solute)

    @np.errstate(invalid="ignore")  # a step may leave no component at all, and NaN is then right
    def __call__(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Values [point, property], NaN where there is none, and slopes by each coordinate."""
        region, values = self.region, np.empty((len(points), len(self.entries)))
        slopes, count = np.zeros((*values.shape, points.shape[1])), region.count
        states, moles = region.states(points), points[:, :count] / self._masses
        for index, entry in enumerate(self.entries):
            value, is_stable, by_x, *others = self._run(entry, _with_slopes(entry), points)
            values[:, index] = np.where(is_stable, value, np.nan)
            slopes[:, index, :count] = by_x / self._masses / moles.sum(axis=1, keepdims=True)
            by_name = dict(zip(entry.arguments[1:], others, strict=True))
            for place, (name, (low, high)) in enumerate(region.conditions.items(), count):
                slopes[:, index, place] = by_name.get(name, 0.0) * states[name] * np.log(high / low)
        return values, slopes

    def is_one_phase(self, points: np.ndarray) -> np.ndarray:
        if self._check is None:
            return np.ones(len(points), bool)
        return np.asarray(self._run(self._check, guarded(self._check), points)[1])

    def _run(self, entry: Property, kernel: Kernel, points: np.ndarray) -> Any:
        arguments = self.arguments(entry, points)
        if entry not in self._programs:
            parameters = parameters_of(mixture_of(self.system), self.solids(entry))
            cores = ((self.region.count,), *((),) * (len(arguments) - 1))
            self._programs[entry] = Program(
                f"the slopes of {entry.name}", kernel, parameters, cores, _BLOCK, _CHUNK
            )
        return self._programs[entry](arguments, (len(points),))


@cache
def _with_slopes(entry: Property) -> Kernel:
    return partial(_value_and_slopes, entry)


def _value_and_slopes(entry: Property, parameters: Any, *states: jax.Array) -> Any:
    def predict(*states: jax.Array) -> tuple[jax.Array, jax.Array]:
        outputs = dict(zip(entry.outputs, guarded(entry)(parameters, *states), strict=False))
        value = outputs[entry.outputs[0]]
        value = dot(parameters[1][0], value) if entry.outputs[0] == "x" else value
        stable = outputs.get("stable")
        return value, jnp.ones(value.shape, bool) if stable is None else stable

    value, pull_back, is_stable = jax.vjp(predict, *states, has_aux=True)
    return value, is_stable, *pull_back(jnp.ones_like(value))
