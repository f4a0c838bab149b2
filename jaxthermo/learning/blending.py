"""How solubility bends between two solvents, from the pair and the solubility in each."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import log_expit

from jaxthermo.learning.descriptors import Structure
from jaxthermo.learning.parts import Network, Scaling

_PER_ATOM = (
    "polar area",
    "hydrogen-bond donors",
    "hydrogen-bond acceptors",
    "aromatic atoms",
    "chlorine atoms",
    "nitriles",
    "water molecules",
)
_APROTIC = ("amide groups without NH", "sulfoxide groups")


def polarities(solvents: Sequence[Structure]) -> np.ndarray:
    """A few descriptors only, since few pairs have been measured."""
    return np.array(
        [
            [
                one.value("log P"),
                np.log(one.value("heavy atoms")),
                sum(map(one.value, _APROTIC)),
                *(np.sqrt(one.value(name) / one.value("heavy atoms")) for name in _PER_ATOM),
            ]
            for one in solvents
        ]
    )


def ends_of(
    polarity: np.ndarray, size: np.ndarray, ratio: np.ndarray, ln_solid: np.ndarray
) -> np.ndarray:
    """What is known of the solute in each pure solvent, on a new last axis."""
    own = np.stack(np.broadcast_arrays(np.log(size), ratio, ln_solid - log_expit(ratio)), axis=-1)
    polarity = np.broadcast_to(polarity, (*own.shape[:-1], polarity.shape[-1]))
    return np.concatenate([own, polarity], axis=-1)


class Blending(NamedTuple):
    scaling: Scaling
    network: Network
    ln_spread: np.ndarray  # of the blend, of the skew, and of a shape that neither describes
    growth: np.ndarray  # the power of the blend with which each of those grows

    def inputs(self, first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For the pair in either order; and how far apart they are, from 0 to 1."""
        one, other = self.scaling(first), self.scaling(second)
        gap = np.sqrt((one - other) ** 2 + 0.01)
        distance = np.linalg.norm((one - other)[..., 3:], axis=-1)
        orders = [np.concatenate([*pair, gap], axis=-1) for pair in ((one, other), (other, one))]
        return np.stack(orders), np.tanh(distance / 2)

    def constants(self, inputs: Any, apart: Any, xp: Any = np) -> Any:
        """The blend, which has no order, and the skew, which changes its sign."""
        forth, back = self.network(inputs, xp)
        return apart[..., None] * (forth + back * xp.array([1.0, -1.0]))

    def spreads(self, constants: Any, apart: Any, xp: Any = np) -> Any:
        """A strong bend is more uncertain."""
        size = xp.sqrt(1 + (constants[..., :1] / 4) ** 2) ** self.growth
        return xp.sqrt(xp.minimum(4 * apart, 1))[..., None] * size * xp.exp(self.ln_spread)
