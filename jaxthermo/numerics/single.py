"""The path for a loop over single states, where a call costs more than its arithmetic."""

from collections.abc import Sequence
from functools import cached_property, lru_cache, partial
from typing import Any

import jax
import numpy as np

from jaxthermo.numerics.blocks import Kernel, Shape, run_block
from jaxthermo.numerics.compiler import Compiled
from jaxthermo.numerics.packing import Layout


class OneState:
    """A kernel for exactly one state. It counts the `calls`, to tell when it is worth compiling."""

    def __init__(self, name: str, kernel: Kernel, layout: Layout, cores: tuple[Shape, ...]) -> None:
        self.name, self.kernel, self.calls = name, kernel, 0
        self.layouts = layout, Layout.of([np.empty((1, *core)) for core in cores])

    def __call__(self, parameters: np.ndarray, inputs: Sequence[np.ndarray]) -> Any:
        """JAX arrays, from packed parameters."""
        return self._compiled(np.concatenate([parameters, *inputs], axis=None))

    @cached_property
    def _compiled(self) -> Compiled:
        like = jax.ShapeDtypeStruct((sum(one.like.size for one in self.layouts),), np.float64)
        program = partial(_program, self.kernel, *self.layouts)
        return Compiled(f"{self.name} of a single state", program, like)


# Systems of one shape share the count and the program.
one_state = lru_cache(maxsize=256)(OneState)


def _program(kernel: Kernel, parameters: Layout, inputs: Layout, both: jax.Array) -> Any:
    rows = inputs.unpacked(both[parameters.like.size :])
    return jax.tree.map(lambda array: array[0], run_block(kernel, parameters.unpacked(both), rows))
