"""Keep XLA from computing a value again in every loop that uses it.

That is what `optimization_barrier` is for, but on CPU XLA drops it too early unless it is told not
to, which we cannot do under a user's `jit`. It never repeats a division, though. So there the value
is divided by a 1 that stays hidden until the loops are laid out, and afterwards costs nothing.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import jax
import jax.numpy as jnp
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir
from jax.lax import optimization_barrier

_BARRIERS_HOLD = ContextVar("barriers hold", default=False)


def stored(array: jax.Array) -> jax.Array:
    """The same floats, computed once and kept in memory. So are their derivatives.

    An array that is compared with itself needs this: computed twice, it may be rounded two ways.
    """
    return _STORED.bind(array)


@contextmanager
def barriers_holding(do_hold: bool) -> Iterator[None]:
    """Around the lowering of a program."""
    token = _BARRIERS_HOLD.set(do_hold)
    try:
        yield
    finally:
        _BARRIERS_HOLD.reset(token)


# The extra axis keeps XLA from overwriting an input, which would leave the loop scalar.
def _behind_a_barrier(array: jax.Array) -> jax.Array:
    return optimization_barrier(array[None])[0]


def _over_one(array: jax.Array) -> jax.Array:
    return (array[None] / optimization_barrier(jnp.ones_like(array[None])))[0]


def _lower(context: Any, array: Any) -> Any:
    form = _behind_a_barrier if _BARRIERS_HOLD.get() else _over_one
    return mlir.lower_fun(form, multiple_results=False)(context, array)


# A primitive, since a 1 that `vmap` had broadcast would turn into a multiplication.
_STORED = Primitive("stored")
_STORED.def_impl(lambda array: array)
_STORED.def_abstract_eval(lambda array: array)
ad.deflinear2(_STORED, lambda cotangent, _: [stored(cotangent)])
batching.defvectorized(_STORED)
mlir.register_lowering(_STORED, _lower)
