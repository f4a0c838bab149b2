"""What every equation of state offers, and what follows from it."""

import abc
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax.tree_util import Partial

from jaxthermo.constants import GAS_CONSTANT
from jaxthermo.models.activity.base import ActivityModel
from jaxthermo.models.eos.critical_points import Critical, critical_points
from jaxthermo.models.eos.fluid import LIQUID, VAPOR, Fluid
from jaxthermo.models.eos.helmholtz import Helmholtz, HelmholtzFluid
from jaxthermo.models.eos.isopleth import Isopleth
from jaxthermo.models.parameter import Model
from jaxthermo.numerics.arrays import Scalar, Vector, corners, smallest, total
from jaxthermo.numerics.status import Status, first_failure, flag

# The mean reduced density of a liquid and its vapour stays near 1, and that of two liquids is
# higher. This one is the customary limit of a liquid, v = 1.75 b, in Peng and Robinson's equation.
_COMPACT = 2.25793
_BOILING = 1e-8  # the most that the Gibbs energies of a liquid and its vapour may differ, over RT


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

    def isopleth(self, amounts: Vector, interactions: Any) -> Isopleth:
        """The energy of these amounts against 1 / volume, with all that depends on them alone."""
        whole = total(amounts)
        x = amounts / whole[None]
        densest = self.densest(x, interactions) / whole
        return Isopleth(Partial(_energy, self, interactions, x, whole), densest, densest)

    def sizes(self) -> Vector | None:
        """Those of `Fluid`."""
        return None

    def fluid(self, activity: ActivityModel | None, T: Scalar, P: Scalar) -> Fluid:
        model, volumes = self._helmholtz(activity, T), self.critical_points().volume
        return HelmholtzFluid(P / (GAS_CONSTANT * T), model, volumes, sizes=self.sizes())

    def critical_points(self) -> Critical:
        """Of the pure components. They only name phases and limit searches."""
        raise NotImplementedError("they are worked out by `prepared`")

    def prepared(self, count: int) -> "EquationOfState":
        """For the solvers, with the critical points of its `count` components worked out once."""
        return _Prepared(self, _critical_points(jax.lax.stop_gradient(self), count))

    def rough_vapor_pressures(self, count: int, T: Scalar) -> Vector:
        """To start a search from. Each curve goes on past its critical point."""
        at_one_pascal = self.fluid(None, T, jnp.ones(1))
        return jnp.exp(-jax.vmap(at_one_pascal.ln_compression)(corners(jnp.zeros((count, 1)))))

    def saturation(self, corner: Vector, T: Scalar) -> tuple[Scalar, Vector, Scalar]:
        """One component's vapour pressure, its liquid's and vapour's molar volumes, a status."""
        P = jnp.exp(-self.fluid(None, T, jnp.ones(1)).ln_compression(corner))
        fluid, branches = self.fluid(None, T, P), jnp.array([[LIQUID], [VAPOR]])
        volumes = jax.vmap(lambda one: fluid.on(one).molar_volume(corner))(branches)
        gibbs = jax.vmap(lambda one: fluid.on(one).residual_gibbs(corner))(branches)
        boils = jnp.abs(gibbs[0] - gibbs[1]) < _BOILING  # a polymer does not
        status = self._saturation_status(corner, T, jnp.isfinite(P))
        return P, volumes, first_failure(status, flag(~boils, Status.NO_SOLUTION))

    def is_subcritical(self, x: Vector, T: Scalar) -> Scalar:
        """Whether every component that is present could be a liquid on its own."""
        return smallest((x == 0) | (T[None] < self.critical_points().temperature))

    def are_liquids(self, light: Scalar, dense: Scalar, x: Vector, T: Scalar) -> Scalar:
        """Whether two phases of these reduced densities, into which `x` splits, are both liquids.

        With a supercritical component the names are a convention.
        """
        return (light > 1) & (self.is_subcritical(x, T) | ((light + dense) / 2 > _COMPACT))

    def _helmholtz(self, activity: ActivityModel | None, T: Scalar) -> Helmholtz:
        return Partial(_isopleth, self, self.interactions(activity, T))

    def _saturation_status(self, corner: Vector, T: Scalar, converged: Scalar) -> Scalar:
        return first_failure(
            flag(~self.is_subcritical(corner, T), Status.SUPERCRITICAL),
            flag(~converged, Status.NOT_CONVERGED),
        )


class _Prepared(EquationOfState):
    eos: EquationOfState
    critical: Critical

    def residual_helmholtz(self, x: Vector, density: Scalar, interactions: Any) -> Scalar:
        return self.eos.residual_helmholtz(x, density, interactions)

    def densest(self, x: Vector, interactions: Any) -> Scalar:
        return self.eos.densest(x, interactions)

    def sizes(self) -> Vector | None:
        return self.eos.sizes()

    def critical_points(self) -> Critical:
        return self.critical

    def _helmholtz(self, activity: ActivityModel | None, T: Scalar) -> Helmholtz:
        return self.eos._helmholtz(activity, T)


def _isopleth(eos: EquationOfState, interactions: Any, amounts: Vector) -> Isopleth:
    return eos.isopleth(amounts, interactions)


def _energy(
    eos: EquationOfState, interactions: Any, x: Vector, whole: Scalar, density: Scalar
) -> Scalar:
    return whole * eos.residual_helmholtz(x, whole * density, interactions)


@partial(jax.jit, static_argnames="count")
def _critical_points(eos: EquationOfState, count: int) -> Critical:
    return critical_points(lambda T: eos._helmholtz(None, T), count)
