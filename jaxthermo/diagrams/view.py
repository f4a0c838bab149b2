"""The part of a system that a diagram shows: some components, by mass or by mole."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from jaxthermo.catalog.positions import positions_of
from jaxthermo.errors import InputError, warn
from jaxthermo.numerics.arguments import as_array
from jaxthermo.numerics.status import Status
from jaxthermo.properties import states
from jaxthermo.properties.failures import summarise_failures
from jaxthermo.properties.phases import flash, flash_entry
from jaxthermo.systems.system import System, mixture_of, record_of, require

_POLYMER = 20.0  # in the sizes of a fluid, where a small molecule has 1


class Region(NamedTuple):
    phases: tuple[str, ...]  # each "liquid", "vapor", "fluid" or "solid NAME"
    outline: np.ndarray  # a polygon, in the diagram's coordinates
    tie_lines: np.ndarray  # [line, end, coordinate], in order; only where there are two phases

    @classmethod
    def between(cls, phases: tuple[str, ...], tie_lines: np.ndarray) -> "Region":
        return cls(phases, np.concatenate([tie_lines[:, 0], tie_lines[::-1, 1]]), tie_lines)

    @property
    def name(self) -> str:
        counts = Counter(sorted(self.phases, key=lambda phase: (phase.startswith("solid"), phase)))
        words = {1: "{}", 2: "two {}s", 3: "three {}s"}
        return " + ".join(words[count].format(phase) for phase, count in counts.items())


class Phases(NamedTuple):
    """Flashes, in a view's coordinates. A feed that did not converge has no phase."""

    kinds: np.ndarray  # [phase]
    is_present: np.ndarray  # [..., phase]
    x: np.ndarray  # [..., phase, component]


@dataclass(frozen=True, eq=False)
class View:
    system: System
    indices: list[int]
    basis: str

    @classmethod
    def of(cls, system: System, names: Sequence[str] | None, count: int, basis: str) -> "View":
        if basis not in ("mass", "mole"):
            raise InputError(f'basis is "mass" or "mole", not {basis!r:.40}.')
        indices = positions_of(
            system, record_of(system).names if names is None else names, "components"
        )
        if len(indices) != count:
            raise InputError(
                f"This diagram shows {count} components. "
                f"Choose them from {', '.join(system.components)}."
            )
        require(system, ("molar_mass",) if basis == "mass" else ())
        view = cls(system, indices, basis)
        if basis == "mole" and view.has_polymers:
            warn('By mole, a polymer\'s diagram lies in a sliver at one edge. Give basis="mass".')
        return view

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.system.components[index] for index in self.indices)

    @property
    def symbol(self) -> str:
        return "w" if self.basis == "mass" else "x"

    @property
    def fluid(self) -> str:
        """At a ternary's plait point liquid passes into vapour, so there they share one name."""
        has_eos = mixture_of(self.system).eos is not None
        return "fluid" if has_eos and len(self.indices) == 3 else "liquid"

    @property
    def has_polymers(self) -> bool:
        eos = mixture_of(self.system).eos
        sizes = None if eos is None else eos.sizes()
        return sizes is not None and bool(np.asarray(sizes)[self.indices].max() > _POLYMER)

    @property
    def _weights(self) -> np.ndarray | float:
        molar_mass = np.asarray(mixture_of(self.system).pure.molar_mass)
        return molar_mass[self.indices] if self.basis == "mass" else 1.0

    def to_moles(self, shown: np.ndarray) -> np.ndarray:
        moles = np.zeros((*shown.shape[:-1], len(self.system.components)))
        moles[..., self.indices] = shown / self._weights
        return moles / moles.sum(axis=-1, keepdims=True)

    def from_moles(self, x: Any) -> np.ndarray:
        amounts = np.asarray(x)[..., self.indices] * self._weights
        return amounts / np.maximum(amounts.sum(axis=-1, keepdims=True), 1e-300)

    def flash(self, feeds: np.ndarray, T: Any, P: Any, solids: Sequence[str]) -> Phases:
        z = self.to_moles(feeds)
        result = flash(self.system, z, T, P, solids)
        status = np.asarray(result.status)
        if status.any():
            failures = summarise_failures(flash_entry(self.system, P), self.system, (z, T), status)
            if np.any((status != 0) & (status != Status.NOT_CONVERGED)):
                raise InputError(f"The diagram cannot be drawn: {failures}")
            warn(f"The diagram may be incomplete: {failures}")
        kinds = ["liquid" if name.startswith("liquid") else name for name in result.phases]
        if self.fluid == "fluid":
            kinds = [kind if kind.startswith("solid") else "fluid" for kind in kinds]
        return Phases(np.array(kinds), np.asarray(result.fraction) > 0, self.from_moles(result.x))

    def condition(self, value: Any, name: str) -> float:
        array = as_array(value, name)
        if array.size != 1:
            raise InputError(f"{name} must be one number for this diagram.")
        states.check_condition(mixture_of(self.system).pure, array, name)
        return float(array.item())

    def limits(self, given: Any, name: str) -> tuple[float, float]:
        if np.shape(given) != (2,) or not given[0] < given[1]:
            raise InputError(f"limits must be (low, high), not {given!r:.60}.")
        return self.condition(given[0], name), self.condition(given[1], name)
