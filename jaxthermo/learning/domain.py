"""Whether a compound is like those that the model was trained on."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from rdkit import Chem

from jaxthermo.learning.descriptors import Structure, names

# Every count has some rare extreme; these mark a whole class of compounds.
_WATCHED = ("g/mol", "log P", "hydrogen-bond donors", "peptide bonds", "fluorine atoms")
_RARE = 0.01  # a share of the training's compounds
_LEAST_PAIRS = 20  # of a solute and a solvent, for an element in it to be known


class Domain(NamedTuple):
    low: np.ndarray  # of the watched values
    high: np.ndarray
    elements: np.ndarray

    @classmethod
    def of(cls, structures: Sequence[Structure]) -> "Domain":
        """Each compound is given once for every partner that it was measured with."""
        values = np.array([_watched(one) for one in {one.key: one for one in structures}.values()])
        counts = np.bincount([element for one in structures for element in one.elements])
        return cls(
            np.quantile(values, _RARE / 2, axis=0, method="lower"),
            np.quantile(values, 1 - _RARE, axis=0, method="higher"),
            np.flatnonzero(counts >= min(_LEAST_PAIRS, counts.max())),
        )

    def strangeness(self, compound: Structure) -> list[str]:
        """Each way in which it differs."""
        if compound.value("molecules") > 1 or compound.value("ions"):
            return ["it is a salt or a solvate"]
        symbol = Chem.GetPeriodicTable().GetElementSymbol
        unknown = sorted(compound.elements - set(self.elements.tolist()))
        return [f"it contains {symbol(element)}" for element in unknown] + [
            f"{name}: {value:.4g}, against {low:.3g} to {high:.3g}"
            for name, value, low, high in zip(_WATCHED, _watched(compound), *self[:2], strict=True)
            # A margin lets in the neighbours of the extremes.
            if not low - 0.05 * (high - low) <= value <= high + 0.05 * (high - low)
        ]


def _watched(compound: Structure) -> np.ndarray:
    return np.asarray(compound.values[[names().index(name) for name in _WATCHED]])
