"""The expected solubility in a pure solvent: the mean of a Gaussian process.

It is of ln(solute / solvent), in moles, as a `level` at 298.15 K and a `slope` in 298.15 K / T. The
kernel is a sum of products, each of a kernel between solutes and one between solvents.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from jaxthermo.learning.descriptors import Structure, similarity
from jaxthermo.learning.parts import Scaling, matern

_MELTING_SCALE, _MOST_SURPRISE = 50.0, 3.0  # K, and so many times that


class Solutes(NamedTuple):
    """As the kernels see them."""

    features: Any
    surprise: Any  # the known melting point less the estimate; 0 if there is none


def solute_features(structures: Sequence[Structure], estimates: np.ndarray) -> np.ndarray:
    return np.column_stack([[one.features for one in structures], estimates / _MELTING_SCALE])


def surprise_of(known: Any, estimates: np.ndarray) -> np.ndarray:
    """`known` is NaN where there is no melting point."""
    surprise = np.nan_to_num((known - estimates) / _MELTING_SCALE)
    return np.asarray(np.clip(surprise, -_MOST_SURPRISE, _MOST_SURPRISE))


def solute_kernels(some: Solutes, others: Solutes, alike: Any, relevance: Any, xp: Any = np) -> Any:
    """[kernel, some, others]. `alike` is the similarity of their fingerprints."""
    linear, curved = (some.features * relevance[0]), (some.features * relevance[1])
    return xp.stack(
        [
            xp.ones_like(alike),
            linear @ (others.features * relevance[0]).T,
            matern(curved, others.features * relevance[1], xp),
            alike,
            xp.outer(some.surprise, others.surprise),
        ]
    )


class SolventSpace(NamedTuple):
    """Solvents as points, and a basis of functions on them (Nystrom's)."""

    scaling: Scaling
    projection: np.ndarray
    landmarks: np.ndarray  # the points of the solvents that were measured most
    whitening: np.ndarray
    centre: np.ndarray  # the functions, in the mean of the measurements

    def features(self, solvents: Sequence[Structure]) -> np.ndarray:
        return self.scaling(np.array([one.features for one in solvents]))

    def basis(self, features: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The constant, linear and curved functions; and the share that they leave unexplained."""
        points = features @ self.projection
        curved = matern(points, self.landmarks) @ self.whitening
        unexplained = np.maximum(1 - (curved**2).sum(axis=1), 0)
        return np.hstack([np.ones((len(points), 1)), points, curved]), unexplained


class Means(NamedTuple):
    scaling: Scaling
    solutes: Solutes  # those of the training
    fingerprints: np.ndarray
    relevance: np.ndarray
    strengths: np.ndarray  # [kernel, function of the solvent]
    weights: np.ndarray  # [level or slope, solute, function]
    offsets: np.ndarray
    slope_per_level: np.ndarray
    typical: np.ndarray  # [level or slope, function]: the mean of the drug-like solutes

    def profiles(self, structures: Sequence[Structure], estimates: Any, known: Any) -> np.ndarray:
        """[solute, level or slope, function], given their melting points."""
        alike = similarity(np.array([one.fingerprint for one in structures]), self.fingerprints)
        features = self.scaling(solute_features(structures, estimates))
        own = Solutes(features, surprise_of(known, estimates))
        return self.from_kernels(solute_kernels(own, self.solutes, alike, self.relevance))

    def from_kernels(self, kernels: np.ndarray) -> np.ndarray:
        found = np.einsum("kab,tbf,kf->atf", kernels, self.weights, self.strengths, optimize=True)
        found[..., 0] += self.offsets
        found[:, 1] += self.slope_per_level * found[:, 0]
        return np.asarray(found)
