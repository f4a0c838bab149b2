"""An activity model that a user wrote as a function, from whose gE all else is derived."""

from dataclasses import dataclass, field
from typing import ClassVar

import equinox as eqx
import jax
import jax.numpy as jnp

from jaxthermo.models.activity.base import ActivityModel
from jaxthermo.models.activity.snapshot import Snapshot
from jaxthermo.models.parameter import Over, Parameter
from jaxthermo.numerics.arrays import Scalar, Vector, dot
from jaxthermo.numerics.storage import stored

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
        x = stored(x + jnp.zeros(jnp.broadcast_shapes(self.values.shape[-1:], T.shape))[None])
        value, pull_back = jax.vjp(lambda x: self.reduced_excess_gibbs(x, T), x)
        slopes = stored(pull_back(jnp.ones_like(value))[0])
        return stored(value - dot(x, slopes))[None] + slopes
