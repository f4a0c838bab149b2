"""A group model whose first component is corrected, solvent by solvent."""

from typing import Any

import jax.numpy as jnp

from jaxthermo.models.activity.base import ActivityModel
from jaxthermo.models.activity.lattice import share
from jaxthermo.models.activity.unifac import GroupModel
from jaxthermo.numerics.arrays import Scalar, Vector, dot
from jaxthermo.numerics.storage import stored


class Shifted(ActivityModel):
    """gE / RT = that of `base` + x_0 sum_j theta_j shift_j,   theta the area fractions

    `shift[j]` is added to the solute's ln gamma at infinite dilution in pure j, and `shift[0]` is
    zero. Without the solute, nothing changes.
    """

    base: GroupModel
    shift: Vector

    def interactions(self, T: Scalar) -> Any:
        return self.base.interactions(T)

    def reduced_excess_gibbs(self, x: Vector, interactions: Any) -> Scalar:
        mean = dot(x * share(x, self.base.q), self.shift)
        return self.base.reduced_excess_gibbs(x, interactions) + x[0] * mean

    def ln_gamma(self, x: Vector, interactions: Any) -> Vector:
        relative_area = share(x, self.base.q)
        mean = stored(dot(x * relative_area, self.shift))[None]
        is_solute = (jnp.arange(len(x)) == 0)[:, None]
        added = jnp.where(is_solute, mean, 0.0) + x[:1] * relative_area * (self.shift - mean)
        return self.base.ln_gamma(x, interactions) + added
