"""Saturation by `models.activity.learnt`, in NumPy, for learning that model's parameters.

The solute's ln gamma is linear in them, and does not depend on the solvents' own gE. With s the
solvents' share of the area, and phi their fractions of that share,

    ln gamma = s**2 (sum_j phi_j affinity_j(T) + (2 s - 1) sum_(i<j) phi_i phi_j B_ij)

Parameters lie on the last axis: each solvent's affinity, each one's slope, each pair's blend, and
each pair's skew. A `ratio` is ln(solute / solvent), in moles.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import expit, log_expit

from jaxthermo.constants import GAS_CONSTANT, REFERENCE_TEMPERATURE
from jaxthermo.models.activity.learnt import SIZE_POWER

_FLATTEST = 0.2  # d ln activity / d ratio; near a split it falls to zero
_WIDEST, _HALVINGS = (-80.0, 30.0), 48
_STEP = 1e-5


class Crystal(NamedTuple):
    molar_mass: float
    melting_point: float
    fusion_enthalpy: float
    fusion_heat_capacity: float = 0.0

    def ln_activity(self, T: np.ndarray | float) -> np.ndarray:
        ratio = self.melting_point / np.asarray(T)
        melting = self.fusion_enthalpy / self.melting_point * (1 - ratio)
        correction = self.fusion_heat_capacity * (ratio - 1 - np.log(ratio))
        return np.asarray((melting + correction) / GAS_CONSTANT)

    def sizes(self, molar_masses: np.ndarray) -> np.ndarray:
        """Of solvents, with the solute's as 1."""
        return np.asarray((molar_masses / self.molar_mass) ** SIZE_POWER)


def coolness(T: np.ndarray | float) -> np.ndarray:
    return np.asarray(REFERENCE_TEMPERATURE / np.asarray(T) - 1)


def affinity(ratio: np.ndarray, ln_solid: np.ndarray, size: np.ndarray) -> np.ndarray:
    """That for which a pure solvent saturates at `ratio`."""
    return np.asarray((ln_solid - log_expit(ratio)) / expit(np.log(size) - ratio) ** 2)


class Blends(NamedTuple):
    """Solvents without the solute, each at a temperature."""

    ln_size: np.ndarray
    of_solvents: np.ndarray  # what multiplies each affinity and slope, at infinite dilution
    of_pairs: np.ndarray

    @classmethod
    def of(cls, x: np.ndarray, sizes: np.ndarray, T: np.ndarray) -> "Blends":
        size = np.sum(x * sizes, axis=-1)
        phi = x * sizes / size[..., None]
        first, second = (phi[..., one] for one in np.triu_indices(phi.shape[-1], 1))
        both = first * second
        skew = both * (first - second) / np.where(both > 0, first + second, 1)
        of_solvents = np.concatenate([phi, phi * coolness(T)[..., None]], axis=-1)
        return cls(np.log(size), of_solvents, np.concatenate([both, skew], axis=-1))

    def terms(self, ratio: np.ndarray) -> np.ndarray:
        """d ln gamma / d parameter"""
        share = expit(self.ln_size - ratio)[..., None]
        parts = [self.of_solvents, (2 * share - 1) * self.of_pairs]
        return np.asarray(share**2 * np.concatenate(parts, axis=-1))

    def ln_activity(self, ratio: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        return self._along(parameters)(ratio)

    def saturated(
        self, parameters: np.ndarray, ln_solid: np.ndarray, near: np.ndarray
    ) -> np.ndarray:
        """By bisection, on the side of `near` that has a root."""
        ln_activity = self._along(parameters)
        low, high, middle = np.full_like(near, _WIDEST[0]), np.full_like(near, _WIDEST[1]), near
        for _ in range(_HALVINGS):
            is_above = ln_activity(middle) > ln_solid
            low, high = np.where(is_above, low, middle), np.where(is_above, middle, high)
            middle = np.clip((low + high) / 2, middle - 4, middle + 4)
        return middle

    def effects(self, ratio: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        """d ratio / d parameter, at saturation."""
        above, below = map(self._along(parameters), (ratio + _STEP, ratio - _STEP))
        least = _FLATTEST * expit(-ratio)
        return np.asarray(
            -self.terms(ratio) / np.maximum((above - below) / (2 * _STEP), least)[..., None]
        )

    def _along(self, parameters: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        """The solute's ln activity, as more of it dissolves."""
        own, pairs = np.split(parameters, [self.of_solvents.shape[-1]], axis=-1)
        mean, bend = np.vecdot(self.of_solvents, own), np.vecdot(self.of_pairs, pairs)

        def ln_activity(ratio: np.ndarray) -> np.ndarray:
            share = expit(self.ln_size - ratio)
            return np.asarray(log_expit(ratio) + share**2 * (mean + (2 * share - 1) * bend))

        return ln_activity
