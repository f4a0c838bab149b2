"""What is expected of one solute in some solvents, before it is measured.

A system is a row of `members`, positions among those solvents. Its `errors` are the unknown
departures from the expected levels, slopes, blends and skews, in the order of its parameters.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jaxthermo.constants import REFERENCE_TEMPERATURE
from jaxthermo.learning.blending import ends_of, polarities
from jaxthermo.learning.coefficients import Coefficients
from jaxthermo.learning.descriptors import Structure, similarity
from jaxthermo.learning.saturation import Blends, Crystal, affinity, coolness
from jaxthermo.learning.spread import Solvents, traits

LEVEL, SLOPE, BLEND, SKEW = range(4)
_BELOW_MELTING = 15.0  # K; nearer, the parameters hardly move the solubility
_STEP = 1e-4


class Solute(NamedTuple):
    structure: Structure | None
    crystal: Crystal
    has_point: bool  # the melting point is no estimate


def unknowns(members: np.ndarray) -> np.ndarray:
    """[..., error, 3]: its kind, and its solvent twice or its pair."""
    places = np.arange(members.shape[-1])
    singles, pairs = np.stack([places, places], 1), np.transpose(np.triu_indices(len(places), 1))
    parts = [singles, singles, pairs, pairs]
    kinds = np.repeat([LEVEL, SLOPE, BLEND, SKEW], list(map(len, parts)))
    owners = members[..., np.concatenate(parts)]
    return np.concatenate([np.broadcast_to(kinds[:, None], (*owners.shape[:-1], 1)), owners], -1)


class Prior:
    def __init__(
        self, coefficients: Coefficients, solute: Solute, solvents: Sequence[Structure]
    ) -> None:
        self.crystal, self._blending = solute.crystal, coefficients.blending
        self.sizes = self.crystal.sizes(np.array([one.molar_mass for one in solvents]))
        self._polarities = polarities(solvents)
        self._anchor = min(REFERENCE_TEMPERATURE, self.crystal.melting_point - _BELOW_MELTING)

        means, features = coefficients.means, coefficients.space.features(solvents)
        seen = Solvents(features, *coefficients.space.basis(features))
        if (structure := solute.structure) is None:
            spread, profile = coefficients.spread_of_typical, means.typical
            own = traits(self.crystal.molar_mass, 0.5, 1)
        else:
            spread, estimate = coefficients.spread, coefficients.melting.point([structure])
            known = self.crystal.melting_point if solute.has_point else np.nan
            profile = means.profiles([structure], estimate, known)[0]
            nearest = similarity(structure.fingerprint[None], means.fingerprints).max()
            own = traits(structure.molar_mass, nearest, structure.value("molecules"))
        self.expected = profile @ seen.basis.T

        contrast = self.expected[LEVEL] - profile[LEVEL] @ coefficients.space.centre
        levels, slopes = spread.scales(seen, contrast, own, solute.has_point)
        follows = np.array([1, spread.slope_per_level])
        self._pure = np.multiply.outer(np.outer(follows, follows), levels)
        self._pure[SLOPE, SLOPE] += slopes
        self._likeness = spread.likeness(seen)
        ratios = self._ratios(self.expected[LEVEL], self.expected[SLOPE], self._anchor)
        ends = self._ends(np.arange(len(solvents)), ratios)
        inputs, apart = self._blending.inputs(*np.broadcast_arrays(ends[:, None], ends))
        self._bends = self._blending.spreads(self._blending.constants(inputs, apart), apart)

    def parameters(self, members: np.ndarray, errors: np.ndarray) -> np.ndarray:
        """Those of the gE model that saturates as expected, but for the `errors`."""
        count = members.shape[-1]
        level = self.expected[LEVEL, members] + errors[..., :count]
        slope = self.expected[SLOPE, members] + errors[..., count : 2 * count]
        temperatures = self._anchor + np.array([0, -0.01, 0.01])
        at, cold, warm = (
            affinity(
                self._ratios(level, slope, T), self.crystal.ln_activity(T), self.sizes[members]
            )
            for T in temperatures
        )
        rise = (cold - warm) / np.subtract(*coolness(temperatures[1:]))
        ends = self._ends(members, self._ratios(level, slope, self._anchor))
        first, second = (ends[..., one, :] for one in np.triu_indices(count, 1))
        bends = self._blending.constants(*self._blending.inputs(first, second))
        bends = np.concatenate([bends[..., 0], bends[..., 1]], axis=-1) + errors[..., 2 * count :]
        return np.concatenate([at - rise * coolness(self._anchor), rise, bends], axis=-1)

    def responses(self, members: np.ndarray, errors: np.ndarray) -> np.ndarray:
        """d parameter / d error, as [..., parameter, error]."""
        steps = _STEP * np.eye(errors.shape[-1])
        above, below = (
            self.parameters(members[..., None, :], errors[..., None, :] + one)
            for one in (steps, -steps)
        )
        return np.swapaxes(above - below, -1, -2) / (2 * _STEP)

    def scale(self, some: np.ndarray, others: np.ndarray) -> np.ndarray:
        """The scale matrix between two lists of `unknowns`."""
        kind, i, j = np.moveaxis(some[..., :, None, :], -1, 0)
        other, k, m = np.moveaxis(others[..., None, :, :], -1, 0)
        alike = self._likeness
        pairs = (
            alike[i, k] * alike[j, m] + np.where(kind == SKEW, -1, 1) * alike[i, m] * alike[j, k]
        )
        pairs = pairs * self._bends[i, j, kind % 2] * self._bends[k, m, other % 2]
        is_pure = (kind < BLEND) & (other < BLEND)
        return np.where(is_pure, self._pure[kind % 2, other % 2, i, k], pairs * (kind == other))

    def misshape(self, members: np.ndarray, blends: Blends) -> np.ndarray:
        """The scale of what the form of the model cannot follow in a blend."""
        first, second = (members[..., one] for one in np.triu_indices(members.shape[-1], 1))
        weights = blends.of_pairs[..., : first.shape[-1]]
        return np.asarray(np.sqrt(4 * np.sum(weights * self._bends[first, second, 2] ** 2, -1)))

    def _ratios(self, level: np.ndarray, slope: np.ndarray, T: float) -> np.ndarray:
        return np.asarray(level + slope * coolness(T))

    def _ends(self, members: np.ndarray, ratios: np.ndarray) -> np.ndarray:
        ln_solid = self.crystal.ln_activity(self._anchor)
        return ends_of(self._polarities[members], self.sizes[members], ratios, ln_solid)
