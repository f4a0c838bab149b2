"""Gradient descent, as each part of the training uses it."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
import optax

from jaxthermo.errors import InputError
from jaxthermo.learning.parts import Network

Tree = TypeVar("Tree")


def descend(
    loss: Callable[..., Any], start: Tree, batches: Iterable[tuple[Any, ...]], optimiser: Any
) -> Tree:
    """One step for each batch, which holds the further arguments of `loss`."""

    @jax.jit
    @jax.numpy_rank_promotion("allow")  # the parts are shared with NumPy, and broadcast as it does
    def step(point: Any, state: Any, *batch: Any) -> Any:
        change, state = optimiser.update(jax.grad(loss)(point, *batch), state, point)
        return optax.apply_updates(point, change), state

    point, state = start, optimiser.init(start)
    for batch in batches:
        point, state = jax.block_until_ready(step(point, state, *batch))
    if not all(np.isfinite(leaf).all() for leaf in jax.tree.leaves(point)):
        raise InputError("The training did not converge. Check the data for absurd values.")
    found: Tree = jax.tree.map(lambda leaf: np.asarray(leaf, float), point)
    return found


def fresh_network(inputs: int, hidden: int, outputs: int, random: np.random.Generator) -> Network:
    into, out = random.normal(size=(inputs, hidden)), random.normal(size=(hidden, outputs))
    into *= max(0.05, inputs**-0.5)
    return Network(
        into, np.zeros(hidden), 0.03 * out, np.zeros((inputs, outputs)), np.zeros(outputs)
    )


def student_cost(residuals: Any, scales: Any, is_used: Any, freedom: Any) -> Any:
    """-ln of a multivariate t's density, in the mean over rows of `residuals`."""

    def cost(own: tuple[Any, Any, Any]) -> Any:
        residual, scale, is_used = own
        scale = jnp.where(jnp.outer(is_used, is_used), scale, jnp.eye(len(is_used)))
        factor, count = jnp.linalg.cholesky(scale), is_used.sum()
        whitened = jax.scipy.linalg.solve_triangular(factor, residual * is_used, lower=True)
        gammas = jax.lax.lgamma(freedom / 2) - jax.lax.lgamma((freedom + count) / 2)
        tail = (freedom + count) / 2 * jnp.log1p(whitened @ whitened / freedom)
        return gammas + count / 2 * jnp.log(freedom) + jnp.log(factor.diagonal()).sum() + tail

    # One by one, since batched factorisations can deadlock JAX's threads on two cores.
    return jax.lax.map(cost, (residuals, scales, is_used)).mean()


def padded(groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each group the rows that have it, filled up to one length; and which are real."""
    rows = [np.flatnonzero(groups == one) for one in np.unique(groups)]
    counts = np.array(list(map(len, rows)))
    filled = np.array([np.resize(one, counts.max()) for one in rows])
    return filled, np.arange(counts.max()) < counts[:, None]
