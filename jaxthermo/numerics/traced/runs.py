"""A task over a batch of states, as a loop over blocks inside a JAX program."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxthermo.numerics.blocks import Batch, Shape, run_every_block
from jaxthermo.numerics.traced.tasks import Mask, Task, Value, Widths, merged, negated


class Run(NamedTuple):
    task: Task
    shape: Shape  # of the batch
    out_shapes: tuple[Shape, ...]  # the batch's axes of each output

    @property
    def likes(self) -> list[jax.ShapeDtypeStruct]:
        return [
            jax.ShapeDtypeStruct(shape + port.core, port.dtype)
            for shape, port in zip(self.out_shapes, self.task.gives, strict=True)
        ]

    def __repr__(self) -> str:
        return f"{type(self.task).__name__} of {self.task.origin.name}"


@dataclass(frozen=True)
class Blockwise:
    """A task as a kernel. Its parameters are those that all states share."""

    task: Task
    is_shared: Mask  # of the task's inputs
    is_one_system: bool  # if so, a derivative by a parameter comes out once for the block

    @classmethod
    def of(cls, run: Run, arrays: Sequence[Any]) -> "Blockwise":
        ports = [*run.task.takes, *run.task.gives]
        shapes = [*(array.shape[: len(run.shape)] for array in arrays), *run.out_shapes]
        pairs = zip(ports, shapes, strict=True)
        is_shared = tuple(port.is_parameter and math.prod(shape) == 1 for port, shape in pairs)
        is_one_system = is_shared == tuple(port.is_parameter for port in ports)
        return cls(run.task, is_shared[: len(arrays)], is_one_system)

    @property
    def cores(self) -> tuple[Shape, ...]:
        return (), *(port.core for port in compress(self.task.takes, negated(self.is_shared)))

    def split(self, arrays: Sequence[Any]) -> tuple[list[Any], list[Any]]:
        """Into parameters and the states' inputs, of which the first tells which are real."""
        pairs = compress(zip(arrays, self.task.takes, strict=True), self.is_shared)
        shared = [array.reshape(port.core) for array, port in pairs]
        return shared, [np.ones(()), *compress(arrays, negated(self.is_shared))]

    def __call__(self, shared: list[jax.Array], one: jax.Array, *rows: jax.Array) -> Any:
        widths, is_real = Widths(1 if self.is_one_system else len(one), len(one)), one == 1
        if not isinstance(self.task, Value):
            # Zero times the NaN that fills a block would spoil the block's sums.
            rows = tuple(jnp.where(jnp.broadcast_to(is_real, a.shape), a, a[..., :1]) for a in rows)
        shared = [jnp.broadcast_to(a, (*a.shape[:-1], widths.parameters)) for a in shared]
        return self.task(widths, is_real, *merged(self.is_shared, shared, rows))


def in_line(run: Run, *arrays: jax.Array) -> list[jax.Array]:
    """As part of the user's program."""
    return in_blocks(run, run.task.origin.batch.untuned_block, arrays)


def in_blocks(run: Run, block: int, arrays: Sequence[jax.Array]) -> list[jax.Array]:
    if not math.prod(run.shape):
        return [jnp.zeros(like.shape, like.dtype) for like in run.likes]
    kernel = Blockwise.of(run, arrays)
    outputs = run_every_block(kernel, block, *kernel.split(arrays), Batch(run.shape, kernel.cores))
    return [added_up(run.shape, *pair) for pair in zip(outputs, run.likes, strict=True)]


def added_up(shape: Shape, rows: Any, like: Any) -> Any:
    """An output in its own shape, from a row for each state or, if all add up, for each block."""
    if rows.size == like.size:
        return rows.reshape(like.shape)
    if math.prod(like.shape[: len(shape)]) == 1:
        return rows.sum(axis=0).reshape(like.shape)
    axes = tuple(axis for axis, length in enumerate(shape) if like.shape[axis] != length)
    return rows.reshape(shape + rows.shape[1:]).sum(axis=axes, keepdims=True)
