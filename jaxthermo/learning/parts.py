"""What the learnt parts are made of. Training passes `jax.numpy` for `xp`."""

from typing import Any, NamedTuple

import numpy as np


class Scaling(NamedTuple):
    centre: np.ndarray
    spread: np.ndarray

    @classmethod
    def of(cls, rows: np.ndarray) -> "Scaling":
        """A rare feature is not blown up to the size of a common one."""
        return cls(rows.mean(axis=0), np.maximum(rows.std(axis=0), np.ptp(rows, axis=0) / 6) + 1e-3)

    def __call__(self, rows: np.ndarray) -> np.ndarray:
        """Clipped, so that a molecule far from all others gets no absurd answer."""
        return np.asarray(np.clip((rows - self.centre) / self.spread, -6, 6))


class Network(NamedTuple):
    """One hidden layer, beside a linear map."""

    into: Any
    bias: Any
    out: Any
    direct: Any
    offset: Any

    def hidden(self, inputs: Any, xp: Any = np) -> Any:
        drive = inputs @ self.into + self.bias
        return (drive + xp.sqrt(drive**2 + 0.25)) / 2

    def __call__(self, inputs: Any, xp: Any = np, kept: Any = 1.0) -> Any:
        return (self.hidden(inputs, xp) * kept) @ self.out + inputs @ self.direct + self.offset


def matern(some: Any, others: Any, xp: Any = np) -> Any:
    """The kernel of order 3/2, between rows."""
    squares = (some**2).sum(axis=-1)[..., None] + (others**2).sum(axis=-1)[..., None, :]
    squares = squares - 2 * some @ xp.swapaxes(others, -1, -2)
    distance = xp.sqrt(3 * xp.maximum(squares, 0) + 1e-12)
    return (1 + distance) * xp.exp(-distance)
