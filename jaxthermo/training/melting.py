"""Fit the network that estimates melting points."""

from collections.abc import Iterator
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax

from jaxthermo.learning.melting import Melting
from jaxthermo.learning.parts import Network, Scaling
from jaxthermo.training.descent import descend, fresh_network
from jaxthermo.training.folder import Data

_HIDDEN, _BATCH, _EPOCHS = 256, 256, 35
_BITS_KEPT, _UNITS_KEPT = 0.55, 0.8  # by dropout
_USUAL, _SPREAD = 380.0, 100.0  # K


def fit_melting(data: Data, random: np.random.Generator) -> Melting:
    """Without the solutes, so that their estimates are as wrong as those of new compounds."""
    points = data.without({*data.pure.solute, *data.blends.solute}).melting_points
    structures = data.of(points.index)
    scaling = Scaling.of(np.array([one.features for one in structures]))
    unset: Any = None
    inputs = Melting(scaling, unset).inputs(structures)
    targets = ((points.to_numpy() - _USUAL) / _SPREAD).astype("f4")
    steps, features = _EPOCHS * len(targets) // _BATCH, len(scaling.centre)

    def kept(share: float, width: int) -> np.ndarray:
        return (random.random((_BATCH, width), np.float32) < share) / np.float32(share)

    def batches() -> Iterator[tuple[np.ndarray, ...]]:
        for rows in random.integers(len(targets), size=(steps, _BATCH)):
            seen = inputs[rows]
            seen[:, features:] *= kept(_BITS_KEPT, seen.shape[1] - features)
            yield seen, targets[rows], kept(_UNITS_KEPT, _HIDDEN)

    def loss(network: Network, seen: Any, wanted: Any, units: Any) -> Any:
        return optax.huber_loss(network(seen, jnp, units)[:, 0], wanted, delta=0.5).mean()

    start = fresh_network(inputs.shape[1], _HIDDEN, 1, random)
    optimiser = optax.adamw(optax.cosine_onecycle_schedule(steps, 4e-3, 0.1), weight_decay=0.15)
    found = descend(loss, jax.tree.map(lambda one: one.astype("f4"), start), batches(), optimiser)
    in_kelvin = [_SPREAD * found.out, _SPREAD * found.direct, _SPREAD * found.offset + _USUAL]
    return Melting(scaling, Network(found.into, found.bias, *in_kelvin))
