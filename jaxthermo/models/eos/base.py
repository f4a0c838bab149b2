"""What every equation of state offers, and what follows from it."""

import abc
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax.tree_util import Partial

from jaxthermo.constants import GAS_CONSTANT
from jaxthermo.models.activity.base import ActivityModel
from jaxthermo.models.eos.fluid import LIQUID, VAPOR, Fluid
from jaxthermo.models.eos.helmholtz import Critical, Helmholtz, HelmholtzFluid, critical_points
from jaxthermo.models.parameter import Model
from jaxthermo.numerics.arrays import Scalar, Vector, corners, smallest
from jaxthermo.numerics.status import Status, first_failure, flag

# The mean reduced density of a liquid and its vapour stays near 1, and that of two liquids is
# higher. This one is the customary limit of a liquid, v = 1.75 b, in Peng and Robinson's equation.
_COMPACT = 2.25793


class EquationOfState(Model):
    """A model fills in the first two methods. It may override the rest with closed forms."""

    @abc.abstractmethod
    def residual_helmholtz(self, x: Vector, density: Scalar, interactions: Any, /) -> Scalar:
        """Per mole and over RT, against the ideal gas at the same molar density."""

    @abc.abstractmethod
    def densest(self, x: Vector, interactions: Any, /) -> Scalar:
        """A molar density above that of any liquid, at which the energy is still finite."""

    def interactions(self, activity: ActivityModel | None, T: Scalar) -> Any:
        """All that depends on temperature alone, so that a solver computes it once."""
        return T

    def fluid(self, activity: ActivityModel | None, T: Scalar, P: Scalar) -> Fluid:
        critical = Partial(_critical_volumes, self)
        return HelmholtzFluid(P / (GAS_CONSTANT * T), self._helmholtz(activity, T), critical)

    def critical_points(self, count: int) -> Critical:
        """Of the `count` pure components. They only name phases and limit searches."""
        return _critical_points(jax.lax.stop_gradient(self), count)

    def rough_vapor_pressures(self, count: int, T: Scalar) -> Vector:
        """To start a search from. Each curve goes on past its critical point."""
        at_one_pascal = self.fluid(None, T, jnp.ones(1))
        return jnp.exp(-jax.vmap(at_one_pascal.ln_compression)(corners(jnp.zeros((count, 1)))))

    def saturation(self, corner: Vector, T: Scalar) -> tuple[Scalar, Vector, Scalar]:
        """One component's vapour pressure, its liquid's and vapour's molar volumes, a status."""
        P = jnp.exp(-self.fluid(None, T, jnp.ones(1)).ln_compression(corner))
        volumes = [self.fluid(None, T, P).on(one).molar_volume(corner) for one in (LIQUID, VAPOR)]
        return P, jnp.stack(volumes), self._saturation_status(corner, T, jnp.isfinite(P))

    def is_subcritical(self, x: Vector, T: Scalar) -> Scalar:
        """Whether every component that is present could be a liquid on its own."""
        return smallest((x == 0) | (T[None] < self.critical_points(len(x)).temperature))

    def are_liquids(self, light: Scalar, dense: Scalar, x: Vector, T: Scalar) -> Scalar:
        """Whether two phases of these reduced densities, into which `x` splits, are both liquids.

        With a supercritical component the names are a convention.
        """
        return (light > 1) & (self.is_subcritical(x, T) | ((light + dense) / 2 > _COMPACT))

    def _helmholtz(self, activity: ActivityModel | None, T: Scalar) -> Helmholtz:
        parts = self, self.interactions(activity, T)
        return Helmholtz(Partial(_residual_helmholtz, *parts), Partial(_densest, *parts))

    def _saturation_status(self, corner: Vector, T: Scalar, converged: Scalar) -> Scalar:
        return first_failure(
            flag(~self.is_subcritical(corner, T), Status.SUPERCRITICAL),
            flag(~converged, Status.NOT_CONVERGED),
        )


def _residual_helmholtz(eos: EquationOfState, parts: Any, x: Vector, density: Scalar) -> Scalar:
    return eos.residual_helmholtz(x, density, parts)


def _densest(eos: EquationOfState, parts: Any, x: Vector) -> Scalar:
    return eos.densest(x, parts)


def _critical_volumes(eos: EquationOfState, like: Vector) -> Vector:
    return eos.critical_points(len(like)).volume


@partial(jax.jit, static_argnames="count")
def _critical_points(eos: EquationOfState, count: int) -> Critical:
    return critical_points(lambda T: eos._helmholtz(None, T), count)
