"""Derivative rules that spend nothing on the arguments that do not change.

JAX would hand a rule zeros for those, and XLA would compile and run the sums of them.
"""

from collections.abc import Callable
from typing import Any

import jax
from jax.custom_derivatives import SymbolicZero

# Gives the change in a function of the arguments, as they change.
Change = Callable[[Callable[..., jax.Array]], jax.Array]


def with_tangent(
    rule: Callable[..., jax.Array],
) -> Callable[[Callable[..., jax.Array]], Callable[..., jax.Array]]:
    """Give a function of pytrees the derivative `rule(change, value, *arguments)`, to any order."""

    def decorate(function: Callable[..., jax.Array]) -> Callable[..., jax.Array]:
        custom = jax.custom_jvp(function)

        def jvp(arguments: tuple[Any, ...], tangents: tuple[Any, ...]) -> tuple[Any, Any]:
            value = custom(*arguments)
            return value, rule(lambda of: _change(of, arguments, tangents), value, *arguments)

        custom.defjvp(jvp, symbolic_zeros=True)
        return custom

    return decorate


@jax.custom_jvp
def reciprocal(x: jax.Array) -> jax.Array:
    """1 / x, whose derivatives divide no more. XLA gives most divisions a loop of their own."""
    return 1 / x


reciprocal.defjvps(lambda tangent, value, _: -tangent * (value * value))


def slope(function: Callable[[jax.Array], jax.Array], point: jax.Array) -> jax.Array:
    """Of a function that treats each state on its own."""
    return value_and_slope(function, point)[1]


def value_and_slope(
    function: Callable[[jax.Array], jax.Array], point: jax.Array
) -> tuple[jax.Array, jax.Array]:
    return jax.jvp(function, (point,), (jax.numpy.ones_like(point),))


def _change(function: Callable[..., jax.Array], arguments: Any, tangents: Any) -> jax.Array:
    structure: Any
    leaves, structure = jax.tree.flatten(arguments)
    changes = enumerate(structure.flatten_up_to(tangents))
    moving = {place: one for place, one in changes if not isinstance(one, SymbolicZero)}

    def of_moving(values: dict[int, jax.Array]) -> jax.Array:
        return function(*structure.unflatten(values.get(*item) for item in enumerate(leaves)))

    return jax.jvp(of_moving, ({place: leaves[place] for place in moving},), (moving,))[1]
