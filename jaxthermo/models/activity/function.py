"""An activity model that a user wrote as a function, from whose gE all else is derived."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from jaxthermo.errors import InputError
from jaxthermo.models.activity.base import ActivityModel
from jaxthermo.models.activity.snapshot import Snapshot
from jaxthermo.models.parameter import Over, Parameter
from jaxthermo.numerics.arrays import Scalar, Vector, dot

_TEMPERATURES = np.array([298.15, 250.0, 350.0, 450.0])  # K, at which the pure liquids are tested
ZERO = 1e-10  # in gE / RT; a difference of two equal terms may leave rounding
VECTOR = Parameter("values", Over.LEAVES, "", scale=1.0, main=True)


@dataclass(frozen=True)
class Entries:
    """A name and a `Parameter` for each number. Scales follow the values, so are not compared."""

    names: tuple[str, ...]
    parameters: tuple[Parameter, ...] = field(compare=False, repr=False)


class FunctionModel(ActivityModel):
    """ln gamma_i = g + dg/dx_i - sum_j x_j dg/dx_j,   g = gE / RT = function(values, x, T)"""

    values: Vector
    function: Snapshot = eqx.field(static=True)
    entries: Entries = eqx.field(static=True)

    parameters: ClassVar[tuple[Parameter, ...]] = (VECTOR,)

    def interactions(self, T: Scalar) -> Scalar:
        return T

    def reduced_excess_gibbs(self, x: Vector, T: Scalar) -> Scalar:
        arrays = self.values, x, T
        states = jnp.broadcast_shapes(*(one.shape[-1:] for one in arrays))
        axes = [None if one.shape[-1] == 1 else -1 for one in arrays]
        shared = [one[..., 0] if one.shape[-1] == 1 else one for one in arrays]
        return jax.vmap(self.function, axes, axis_size=states[0])(*shared)

    def ln_gamma(self, x: Vector, T: Scalar) -> Vector:
        x = x + jnp.zeros(jnp.broadcast_shapes(self.values.shape[-1:], T.shape))[None]
        value, pull_back = jax.vjp(lambda x: self.reduced_excess_gibbs(x, T), x)
        (slopes,) = pull_back(jnp.ones_like(value))
        return (value - dot(x, slopes))[None] + slopes

    @jax.ensure_compile_time_eval()
    def check_pure_liquids(self, names: Sequence[str]) -> None:
        """A function may be undefined at some temperatures, but not at all of them."""
        gibbs, ln_gamma = map(np.asarray, _at_the_corners(self))
        own = self.function.name
        for name, values, limits in zip(names, gibbs, ln_gamma, strict=True):
            if not np.isfinite(values).any():
                raise InputError(
                    f"{own} gives {values[0]} for pure {name}, where gE must be 0. A fraction may "
                    "be exactly 0, so do not divide by one or take its logarithm. Leave out the "
                    "ideal term, sum x ln x, which is added for you."
                )
            if (is_off := np.abs(values) > ZERO).any():
                first = np.argmax(is_off)
                raise InputError(
                    f"{own} gives gE/RT = {values[first]:.3g} for pure {name} at "
                    f"{_TEMPERATURES[first]:g} K, but an excess energy is 0 for every pure liquid. "
                    "Subtract sum_i x_i g(pure i) from it, or write it as a sum of x_i x_j terms."
                )
            if not np.isfinite(limits).all(axis=-1).any():
                raise InputError(
                    f"The slope of {own} is not finite in pure {name}, so neither is ln gamma at "
                    "infinite dilution. Look for a root, a power or a logarithm of a fraction."
                )


def pure_states(count: int) -> tuple[np.ndarray, np.ndarray]:
    """x[component, state] and T: each pure liquid, at each of a few temperatures."""
    return np.repeat(np.eye(count), len(_TEMPERATURES), axis=1), np.tile(_TEMPERATURES, count)


@jax.jit
def _at_the_corners(model: FunctionModel) -> tuple[jax.Array, jax.Array]:
    """gE / RT [pure liquid, T], and ln gamma [pure liquid, T, component]."""
    count, model = model.function.count, jax.tree.map(lambda array: array[..., None], model)
    x, T = map(jnp.asarray, pure_states(count))
    gibbs, ln_gamma = model.reduced_excess_gibbs(x, T), model.ln_gamma(x, T)
    return gibbs.reshape(count, -1), ln_gamma.T.reshape(count, -1, count)
