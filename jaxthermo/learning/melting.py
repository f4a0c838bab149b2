"""Melting data for a solute that has none."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jaxthermo.learning.descriptors import Structure
from jaxthermo.learning.parts import Network, Scaling

WALDEN = 56.5  # J/mol/K, the usual entropy of fusion by Walden's rule: 13.5 cal/mol/K
TYPICAL_POINT = 430.0  # K; a round number, for a drug without a structure
# K. Near its melting point a solute turns to oil, and an estimate is too rough to decide that.
LOWEST_ESTIMATE = 370.0


class Melting(NamedTuple):
    scaling: Scaling
    network: Network

    def inputs(self, structures: Sequence[Structure]) -> np.ndarray:
        features = self.scaling(np.array([one.features for one in structures])).astype("f4")
        counts = np.array([one.fingerprint for one in structures], "f4")
        return np.hstack([features, np.log1p(counts)])

    def point(self, structures: Sequence[Structure]) -> np.ndarray:
        """K"""
        return np.asarray(self.network(self.inputs(structures).astype(float))[:, 0])

    def estimate(self, solute: Structure) -> float:
        return max(float(self.point([solute])[0]), LOWEST_ESTIMATE)
