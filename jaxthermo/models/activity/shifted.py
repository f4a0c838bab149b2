"""A group model whose solute is corrected, solvent by solvent."""

from typing import Any, ClassVar

from jaxthermo.constants import REFERENCE_TEMPERATURE
from jaxthermo.models.activity.base import ActivityModel
from jaxthermo.models.activity.lattice import share
from jaxthermo.models.activity.unifac import GroupModel
from jaxthermo.models.parameter import Over, Parameter
from jaxthermo.numerics.arrays import Scalar, Vector, dot
from jaxthermo.numerics.storage import stored

SOLVENT_PARAMETERS = (
    Parameter("affinity", Over.COMPONENTS, "", scale=1.0, main=True),
    Parameter("slope", Over.COMPONENTS, "", scale=3.0),
)


def at_temperature(affinity: Vector, slope: Vector, T: Scalar) -> Vector:
    return stored(affinity + slope * (REFERENCE_TEMPERATURE / T - 1)[None])


class Shifted(ActivityModel):
    """gE / RT = that of `base` + x_0 sum_j theta_j (affinity_j + slope_j (298.15 K / T - 1))

    0 is the solute, and theta are the area fractions. The bracket is added to the solute's ln gamma
    at infinite dilution in pure j. Without the solute, nothing changes.
    """

    base: GroupModel
    is_solute: Vector
    affinity: Vector
    slope: Vector

    parameters: ClassVar[tuple[Parameter, ...]] = SOLVENT_PARAMETERS

    def interactions(self, T: Scalar) -> tuple[Any, Vector]:
        return self.base.interactions(T), at_temperature(self.affinity, self.slope, T)

    def reduced_excess_gibbs(self, x: Vector, interactions: Any) -> Scalar:
        own, shift = interactions
        mean = dot(x * share(x, self.base.q), shift)
        return self.base.reduced_excess_gibbs(x, own) + dot(self.is_solute, x) * mean

    def ln_gamma(self, x: Vector, interactions: Any) -> Vector:
        own, shift = interactions
        relative_area = share(x, self.base.q)
        mean = stored(dot(x * relative_area, shift))[None]
        change = dot(self.is_solute, x)[None] * relative_area * (shift - mean)
        return self.base.ln_gamma(x, own) + self.is_solute * mean + change
