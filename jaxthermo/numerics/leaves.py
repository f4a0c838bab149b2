"""The numbers of any pytree as one vector, with a name for each."""

import math
import numbers
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxthermo.numerics.executor import is_traced


class Leaves(NamedTuple):
    """All of a tree but its numbers."""

    structure: Any
    others: tuple[Any, ...]  # leaves such as a network's activation function; None for a number
    shapes: tuple[tuple[int, ...], ...]  # of the leaves that are numbers
    paths: tuple[str, ...]  # likewise, as in layers.0.weight

    @property
    def sizes(self) -> list[int]:
        return [math.prod(shape) for shape in self.shapes]

    @property
    def names(self) -> list[str]:
        return [
            ".".join(filter(None, [path, *map(str, index)])) or "value"
            for path, shape in zip(self.paths, self.shapes, strict=True)
            for index in np.ndindex(shape)
        ]

    def filled(self, vector: jax.Array) -> Any:
        parts = jax.lax.split(vector, self.sizes) if self.shapes else []
        arrays = (part.reshape(shape) for part, shape in zip(parts, self.shapes, strict=True))
        return self.structure.unflatten(next(arrays) if one is None else one for one in self.others)


def flattened(tree: Any) -> tuple[jax.Array, Leaves]:
    """Integers count as numbers, since people write 2 for 2.0."""
    keyed, structure = jax.tree.flatten_with_path(tree)
    found = [(path, leaf) for path, leaf in keyed if _is_real(leaf)]
    leaves = Leaves(
        structure,
        tuple(None if _is_real(leaf) else leaf for _, leaf in keyed),
        tuple(np.shape(leaf) for _, leaf in found),
        tuple(jax.tree_util.keystr(path, simple=True, separator=".") for path, _ in found),
    )
    library: Any = jnp if is_traced(tree) else np
    parts = [library.ravel(library.asarray(leaf, float)) for _, leaf in found]
    vector = library.concatenate([np.zeros(0), *parts])
    with jax.ensure_compile_time_eval():
        return jnp.asarray(vector), leaves


def _is_real(leaf: Any) -> bool:
    if isinstance(leaf, jax.Array | np.ndarray | np.generic):
        return any(jnp.issubdtype(leaf.dtype, kind) for kind in (jnp.floating, jnp.integer))
    return isinstance(leaf, numbers.Real) and not isinstance(leaf, bool)
