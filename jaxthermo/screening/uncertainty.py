"""How a screen gets its 95 % limits, which are of ln(solute / solvent) and to first order."""

from typing import NamedTuple, Protocol

import numpy as np

from jaxthermo.learning.posterior import Posterior
from jaxthermo.learning.saturation import Blends
from jaxthermo.screening.library import Library


class Saturated(NamedTuple):
    """Liquids as [system, state, ...]. The solute is the first of each system's `members`."""

    members: np.ndarray
    x: np.ndarray
    T: np.ndarray
    ln_solid: np.ndarray
    slope: np.ndarray  # d ln activity / d ln(solute / solvent)


class Uncertainty(Protocol):
    def effects(self, library: Library, found: Saturated) -> np.ndarray:
        """Of each unknown of its system on each state, along a new last axis."""

    def margin(self, library: Library, members: np.ndarray, effects: np.ndarray) -> np.ndarray:
        """Half the width of the limits of what has these `effects`."""


class OfLearning(NamedTuple):
    posterior: Posterior

    def effects(self, library: Library, found: Saturated) -> np.ndarray:
        solvents, rest = among_solvents(library, found.members[:, 1:]), found.x[..., 1:]
        amount, sizes = rest.sum(axis=-1), self.posterior.prior.sizes[solvents][:, None]
        blends = Blends.of(rest / amount[..., None], sizes, found.T)
        return self.posterior.effects(solvents, blends, np.log(found.x[..., 0] / amount))

    def margin(self, library: Library, members: np.ndarray, effects: np.ndarray) -> np.ndarray:
        return self.posterior.margin(among_solvents(library, members[:, 1:]), effects)


def among_solvents(library: Library, compounds: np.ndarray) -> np.ndarray:
    """Their positions in the posterior, which has no place for the solute."""
    return np.asarray(library.liquids.place[compounds] - 1)
