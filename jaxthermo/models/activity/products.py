"""Write a user's small matrix products as sums. Mapped over states, XLA would do one at a time."""

import math
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax.extend.core import ClosedJaxpr, JaxprEqn
from jax.extend.core.primitives import dot_general_p

_SMALL = 400  # entries of a factor, as in a matrix of 20 components


def with_products_as_sums(function: ClosedJaxpr) -> ClosedJaxpr:
    steps = [_as_a_sum(one) if _is_a_small_product(one) else one for one in function.eqns]
    return ClosedJaxpr(function.jaxpr.replace(eqns=steps), function.consts)


def _is_a_small_product(step: JaxprEqn) -> bool:
    likes: list[Any] = [one.aval for one in (*step.invars, *step.outvars)]
    return step.primitive is dot_general_p and all(
        like.dtype == float and math.prod(like.shape) <= _SMALL for like in likes
    )


def _as_a_sum(step: JaxprEqn) -> JaxprEqn:
    product = jax.jit(partial(_product, *step.params["dimension_numbers"]))
    with jax.disable_jit(False):  # or it would be several steps
        (call,) = jax.make_jaxpr(product)(*(one.aval for one in step.invars)).eqns
    return call.replace(invars=step.invars, outvars=step.outvars)


def _product(summed: Any, shared: Any, *factors: jax.Array) -> jax.Array:
    """As `lax.dot_general`, whose axes are the shared ones, the left's own and the right's own."""
    count = len(summed[0])
    kept = count + len(shared[0])
    left, right = (
        jnp.moveaxis(factor, (*its_summed, *its_shared), range(kept))
        for factor, its_summed, its_shared in zip(factors, summed, shared, strict=True)
    )
    wider = jnp.expand_dims(right, range(kept, left.ndim))
    terms = jnp.expand_dims(left, range(left.ndim, wider.ndim)) * wider
    return terms.sum(axis=tuple(range(count)))
