"""The points of a stability test from which Newton's method is to look for a minimum."""

from typing import NamedTuple

import jax.numpy as jnp

from jaxthermo.numerics.arrays import Matrix, Scalar, Vector, place_of_smallest, total
from jaxthermo.numerics.storage import stored


class Leads(NamedTuple):
    ln_K: Matrix  # [component, place]
    heights: Vector  # above the tangent plane; infinite for an empty place

    @classmethod
    def none(cls, places: int, like: Vector) -> "Leads":
        count, states = like.shape
        return cls(jnp.zeros((count, places, states)), jnp.full((places, states), jnp.inf))

    @staticmethod
    def listed(heights: Vector) -> Vector:
        """Where the model overflows, the search must fail, and not pass the point over."""
        return jnp.where(heights < jnp.inf, heights, 1.0)

    def with_one(self, ln_K: Vector, height: Scalar) -> "Leads":
        """In the first empty place. A state whose `height` is infinite gets none."""
        taken = total(jnp.where(self.heights < jnp.inf, 1.0, 0.0))
        is_there = taken[None] == jnp.arange(len(self.heights), dtype=float)[:, None]
        return Leads(
            stored(jnp.where(is_there[None], ln_K[:, None], self.ln_K)),
            stored(jnp.where(is_there, height[None], self.heights)),
        )

    def joined(self, more: "Leads") -> "Leads":
        return Leads(*(jnp.concatenate(both, axis=-2) for both in zip(self, more, strict=True)))

    def lowest(self) -> tuple[Vector, Scalar]:
        """No height may be 0."""
        place = place_of_smallest(self.heights)[None]
        ln_K = jnp.take_along_axis(self.ln_K, place[None], 1, mode="clip")[:, 0]
        return ln_K, jnp.take_along_axis(self.heights, place, 0, mode="clip")[0]
