"""Run a kernel over rows of states, one cache-sized block at a time, inside a JAX program.

A kernel is `kernel(parameters, *inputs)`, with states on the last axis of all that goes in and
comes out. Callers keep states on the leading axes. The last block is filled up with NaN.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
from jax import lax

from jaxthermo.numerics.compiler import on_cpu

Kernel: TypeAlias = Callable[..., Any]
Shape: TypeAlias = tuple[int, ...]


class Batch(NamedTuple):
    """The states' broadcast shape, and the shape that each input has for one state."""

    shape: Shape
    cores: tuple[Shape, ...]
    search_block: int | None = None  # for a kernel that picks out the states that need more work

    @property
    def block(self) -> int:
        """States per block: enough to fill vector loops, few enough to stay in cache."""
        if not on_cpu():
            return 1 << 16
        return self.search_block or (256 if max(map(math.prod, self.cores)) <= 6 else 64)

    @property
    def untuned_block(self) -> int:
        """Longer blocks make up for the overheads that our own compiler options would remove."""
        return self.search_block or 4 * self.block

    @property
    def chunk(self) -> int:
        """States per call: enough to hide its cost. Even a call for one state fills them all."""
        if not on_cpu():
            return self.block
        return (4 if self.search_block else 256) * self.block


def run_block(kernel: Kernel, parameters: Any, rows: Sequence[jax.Array]) -> Any:
    parameters = jax.tree.map(lambda leaf: jnp.asarray(leaf)[..., None], parameters)
    outputs = kernel(parameters, *(jnp.moveaxis(array, 0, -1) for array in rows))
    return jax.tree.map(lambda array: jnp.moveaxis(array, -1, 0), outputs)


def run_every_block(
    kernel: Kernel, block: int, parameters: Any, inputs: Sequence[Any], batch: Batch
) -> Any:
    """Outputs with a row for each state or, if the kernel gives no more, for each block."""
    size = math.prod(batch.shape)
    rows = [
        jnp.broadcast_to(array.astype(float), batch.shape + core).reshape(size, *core)
        for array, core in zip(inputs, batch.cores, strict=True)
    ]
    if size <= block:
        return run_block(kernel, parameters, rows)
    outputs = lax.map(partial(run_block, kernel, parameters), [_cut(one, block) for one in rows])
    return jax.tree.map(lambda array: array.reshape(-1, *array.shape[2:])[:size], outputs)


def _cut(rows: jax.Array, block: int) -> jax.Array:
    padding = [(0, -len(rows) % block)] + [(0, 0)] * (rows.ndim - 1)
    return jnp.pad(rows, padding, constant_values=jnp.nan).reshape(-1, block, *rows.shape[1:])


def run_leading_blocks(
    kernel: Kernel, block: int, parameters: Any, rows: Sequence[jax.Array], count: jax.Array
) -> Any:
    """Likewise, for the first `count` blocks. The count is data, so one program serves any."""

    def run(index: jax.Array | int) -> Any:
        here = [
            lax.dynamic_slice_in_dim(array, index * block, block, allow_negative_indices=False)
            for array in rows
        ]
        return traced_once(parameters, here)

    def store(index: jax.Array, outputs: Any) -> Any:
        update = partial(lax.dynamic_update_slice_in_dim, axis=0, allow_negative_indices=False)
        return jax.tree.map(
            lambda old, new: update(old, new, index * len(new)), outputs, run(index)
        )

    traced_once = jax.jit(partial(run_block, kernel), inline=True)
    blocks = len(rows[0]) // block
    empty = jax.tree.map(
        lambda like: jnp.zeros((blocks * len(like), *like.shape[1:]), like.dtype),
        jax.eval_shape(run, 0),
    )
    return lax.fori_loop(0, count, store, empty)
