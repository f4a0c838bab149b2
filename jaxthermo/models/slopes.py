"""The slopes n d ln gamma_i / dn_j, or those of ln phi, which a search's Newton steps need."""

from collections.abc import Callable
from typing import Any, TypeVar

import jax
import jax.numpy as jnp

from jaxthermo.numerics.arrays import Matrix, Vector, corners
from jaxthermo.numerics.storage import stored

Tree = TypeVar("Tree")


def with_slopes(ln_gamma: Callable[[Vector], Vector], x: Vector) -> tuple[Vector, Matrix]:
    """By the function's own `with_slopes` if it has one: a closed form is several times as fast."""
    own: Any = getattr(ln_gamma, "with_slopes", None)
    return differentiated(ln_gamma, x) if own is None else own(x)


def differentiated(function: Callable[[Vector], Tree], x: Vector) -> tuple[Tree, Tree]:
    """The values, and their slopes with j on the last axis but one."""
    values, derivative = jax.linearize(function, x)
    changes = jax.vmap(derivative)(stored(corners(x) - x[None]))
    return values, jax.tree.map(lambda change: jnp.moveaxis(stored(change), 0, -2), changes)
