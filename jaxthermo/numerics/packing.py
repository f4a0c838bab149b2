"""A tree of small arrays as one vector, since a compiled call pays for each argument."""

import math
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxthermo.numerics.blocks import Shape


class Layout(NamedTuple):
    structure: Any
    shapes: tuple[Shape, ...]
    dtypes: tuple[str, ...]

    @classmethod
    def of(cls, tree: Any) -> "Layout":
        leaves, structure = jax.tree.flatten(tree)
        arrays = [leaf if hasattr(leaf, "dtype") else np.asarray(leaf) for leaf in leaves]
        shapes, dtypes = [one.shape for one in arrays], [one.dtype.str for one in arrays]
        return cls(structure, tuple(shapes), tuple(dtypes))

    @property
    def like(self) -> jax.ShapeDtypeStruct:
        return jax.ShapeDtypeStruct((sum(map(math.prod, self.shapes)),), np.float64)

    def unpacked(self, vector: jax.Array) -> Any:
        leaves, start = [], 0
        for shape, dtype in zip(self.shapes, self.dtypes, strict=True):
            stop = start + math.prod(shape)
            leaves.append(jax.lax.slice(vector, (start,), (stop,)).reshape(shape).astype(dtype))
            start = stop
        return self.structure.unflatten(leaves)


def packed(tree: Any) -> np.ndarray:
    return np.concatenate([(), *map(np.asarray, jax.tree.leaves(tree))], axis=None, dtype=float)
