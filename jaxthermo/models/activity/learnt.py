"""One solute in solvents that UNIFAC describes, with parameters that its structure predicts."""

from typing import Any, ClassVar

import jax.numpy as jnp

from jaxthermo.models.activity.base import ActivityModel
from jaxthermo.models.activity.lattice import share
from jaxthermo.models.activity.shifted import SOLVENT_PARAMETERS, at_temperature
from jaxthermo.models.activity.unifac import GroupModel
from jaxthermo.models.parameter import Over, Parameter
from jaxthermo.numerics.arrays import Matrix, Scalar, Vector, dot, matvec, total, transpose
from jaxthermo.numerics.storage import stored

SIZE_POWER = 2 / 3  # of the molar mass
_TRACE = 1e-100  # of each solvent, so that the pure solute still has a solvent's composition


class Learnt(ActivityModel):
    """gE / RT = (1 - x_0) g(the solvents alone) + x_0 F

        F = sum_j theta_j s_j + sum_(i<j) theta_i theta_j B_ij
        s_j = affinity_j + slope_j (298.15 K / T - 1)
        B_ij = blend_ij + skew_ij (theta_i - theta_j) / (theta_i + theta_j)

    0 is the solute, i and j are solvents, g is the gE / RT of `base`, and theta are fractions
    weighted by `size`. s_j is the solute's ln gamma at infinite dilution in j. No parameter has a
    unit.
    """

    base: GroupModel  # whatever it says of the solute has no effect
    is_solute: Vector
    size: Vector
    affinity: Vector
    slope: Vector
    blend: Matrix
    skew: Matrix

    parameters: ClassVar[tuple[Parameter, ...]] = (
        *SOLVENT_PARAMETERS,
        Parameter("blend", Over.PAIRS, "", scale=1.0, main=True),
        Parameter("skew", Over.PAIRS, "", scale=1.0),
    )

    def interactions(self, T: Scalar) -> tuple[Any, Vector, Matrix, Matrix]:
        blend, skew = self.blend + transpose(self.blend), self.skew - transpose(self.skew)
        return self.base.interactions(T), at_temperature(self.affinity, self.slope, T), blend, skew

    def reduced_excess_gibbs(self, x: Vector, interactions: Any) -> Scalar:
        own, affinity, blend, skew = interactions
        amount, solvent = self._solvent(x)
        theta = x * share(x, self.size)
        pairs = blend + skew * _lean(theta)
        bend = dot(theta, matvec(pairs, theta)) / 2
        of_solute = dot(self.is_solute, x) * (dot(theta, affinity) + bend)
        return amount * self.base.reduced_excess_gibbs(solvent, own) + of_solute

    def ln_gamma(self, x: Vector, interactions: Any) -> Vector:
        own, affinity, blend, skew = interactions
        relative = share(x, self.size)
        theta = stored(x * relative)
        lean = _lean(theta)
        bends = stored(matvec(blend + skew * (lean + (1 - lean**2) / 2), theta))
        mean, bend = dot(theta, affinity), dot(theta, bends) / 2
        change = relative * (affinity + bends - stored(mean + 2 * bend)[None])
        of_solute = self.is_solute * (mean + bend)[None] + dot(self.is_solute, x)[None] * change
        return (1 - self.is_solute) * self.base.ln_gamma(self._solvent(x)[1], own) + of_solute

    def _solvent(self, x: Vector) -> tuple[Scalar, Vector]:
        amounts = (x + _TRACE) * (1 - self.is_solute)
        amount = stored(total(amounts))
        return amount, stored(amounts / amount[None])


def _lean(theta: Vector) -> Matrix:
    both = theta[:, None] + theta[None]
    return (theta[:, None] - theta[None]) / jnp.where(both > _TRACE, both, 1.0)
