"""The pure-component part of the Peng-Robinson (1976) equation, which all mixing rules share."""

import abc
from typing import ClassVar, Self

import jax.numpy as jnp

from jaxthermo.constants import GAS_CONSTANT
from jaxthermo.models.activity.base import ActivityModel
from jaxthermo.models.eos import reduced
from jaxthermo.models.eos.base import EquationOfState
from jaxthermo.models.eos.critical_points import Critical
from jaxthermo.models.eos.cubic_fluid import CubicFluid, Mix
from jaxthermo.models.eos.fluid import LIQUID, VAPOR
from jaxthermo.models.eos.pairs import K_IJ, pair_values
from jaxthermo.models.parameter import Parameter
from jaxthermo.numerics.arrays import Matrix, Scalar, Vector, dot


class PengRobinson(EquationOfState):
    """P = RT / (v - b) - a / (v**2 + 2 b v - b**2)

    b_i = 0.07780 R Tc / Pc,    a_i = 0.45724 (R Tc)**2 / Pc (1 + m (1 - sqrt(T / Tc)))**2,
    m = 0.37464 + 1.54226 w - 0.26992 w**2,    k_ij = k + k_slope (T - 298.15 K)
    """

    critical_temperature: Vector
    critical_pressure: Vector
    acentric_factor: Vector
    k: Matrix
    k_slope: Matrix

    parameters: ClassVar[tuple[Parameter, ...]] = K_IJ

    @abc.abstractmethod
    def interactions(self, activity: ActivityModel | None, T: Scalar) -> Mix:
        """The mixing rule, as a pytree that holds all that depends on temperature alone."""

    def residual_helmholtz(self, x: Vector, density: Scalar, mix: Mix) -> Scalar:
        mixed = mix(x)
        return reduced.residual_helmholtz(mixed.q, mixed.b * density)

    def densest(self, x: Vector, mix: Mix) -> Scalar:
        return 0.999 / mix(x).b

    def fluid(self, activity: ActivityModel | None, T: Scalar, P: Scalar) -> CubicFluid:
        return CubicFluid(P / (GAS_CONSTANT * T), self.interactions(activity, T))

    def prepared(self, count: int) -> Self:
        return self

    def critical_points(self) -> Critical:
        return Critical(self.critical_temperature, self.covolume / reduced.CRITICAL_PACKING)

    def rough_vapor_pressures(self, count: int, T: Scalar) -> Vector:
        per_volume = GAS_CONSTANT * T[None] / self.covolume
        return per_volume * jnp.exp(reduced.rough_ln_saturation(self.attraction(T)))

    @property
    def covolume(self) -> Vector:
        """b_i"""
        return (
            reduced.CRITICAL_B * GAS_CONSTANT * self.critical_temperature / self.critical_pressure
        )

    def attraction(self, T: Scalar) -> Vector:
        """a_i / b_i RT"""
        w = self.acentric_factor
        m = 0.37464 + 1.54226 * w - 0.26992 * w**2
        root = jnp.sqrt(self.critical_temperature) * (1 / jnp.sqrt(T))[None]
        return reduced.CRITICAL_ATTRACTION * ((1 + m) * root - m) ** 2

    def cross_attraction(self, T: Scalar) -> Matrix:
        """(1 - k_ij) sqrt(a_i a_j) / RT"""
        root = jnp.sqrt(self.attraction(T) * self.covolume)
        return (1 - pair_values(self.k, self.k_slope, T)) * root[:, None] * root[None]

    def saturation(self, corner: Vector, T: Scalar) -> tuple[Scalar, Vector, Scalar]:
        q, b = dot(corner, self.attraction(T)), dot(corner, self.covolume)
        ln_B, converged = reduced.ln_saturation(q)
        B, branches = jnp.exp(ln_B), jnp.array([[LIQUID], [VAPOR]])
        volumes = b[None] / reduced.packing(q[None], B[None], branches)
        return B * GAS_CONSTANT * T / b, volumes, self._saturation_status(corner, T, converged)
