"""Speed a fixed-point iteration up with its last three steps (Anderson 1965)."""

from typing import NamedTuple

import jax.numpy as jnp

from jaxthermo.numerics.arrays import Matrix, Scalar, Vector, dot
from jaxthermo.numerics.storage import stored

_PARALLEL = 1e-10  # below this squared sine, two changes span no plane, and the older is left out


class History(NamedTuple):
    image: Vector  # of the latest point
    residual: Vector  # the image less the point
    change: Matrix  # in those two, since the point before

    @classmethod
    def empty(cls, like: Vector) -> "History":
        return cls(like * jnp.nan, like * jnp.nan, jnp.stack([like, like]) * jnp.nan)

    def extrapolated(
        self, image: Vector, residual: Vector, weight: Vector, is_sound: Scalar
    ) -> tuple[Vector, "History"]:
        """A step from the newest point, and the history with it.

        The step is NaN until the history is of points that were sound.
        """
        image += jnp.where(is_sound, 0.0, jnp.nan)[None]
        change = stored(jnp.stack([image - self.image, residual - self.residual]))
        new, old = change[1], self.change[1]
        a, b, c = dot(weight * new, new), dot(weight * new, old), dot(weight * old, old)
        p, q = dot(weight * residual, new), dot(weight * residual, old)
        a, b, c, p, q = map(stored, (a, b, c, p, q))
        is_planar = a * c - b * b > _PARALLEL * a * c
        first = stored(jnp.where(is_planar, (p * c - q * b) / (a * c - b * b), p / a))
        second = stored(jnp.where(is_planar, (q * a - p * b) / (a * c - b * b), 0.0))[None]
        earlier = jnp.where(second == 0, 0.0, second * self.change[0])
        return residual - first[None] * change[0] - earlier, History(image, residual, change)
