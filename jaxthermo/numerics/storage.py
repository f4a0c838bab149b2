"""Keep XLA from computing a value again in every loop that uses it.

On CPU it drops an `optimization_barrier` before it decides that, but it never repeats a division.
So a stored value is divided by a 1 that stays hidden until then, and afterwards costs nothing.
"""

import jax
import jax.numpy as jnp
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir


def stored(array: jax.Array) -> jax.Array:
    """The same floats, computed once and kept in memory. So are their derivatives."""
    return _STORED.bind(array)


def _over_one(array: jax.Array) -> jax.Array:
    # The extra axis keeps XLA from overwriting an input, which would leave the loop scalar.
    return (array[None] / jax.lax.optimization_barrier(jnp.ones_like(array[None])))[0]


# A primitive, since a 1 that `vmap` had broadcast would turn into a multiplication.
_STORED = Primitive("stored")
_STORED.def_impl(lambda array: array)
_STORED.def_abstract_eval(lambda array: array)
ad.deflinear2(_STORED, lambda cotangent, _: [stored(cotangent)])
batching.defvectorized(_STORED)
mlir.register_lowering(_STORED, mlir.lower_fun(_over_one, multiple_results=False))
