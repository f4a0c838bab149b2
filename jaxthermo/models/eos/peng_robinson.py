"""The pure-component part of the Peng-Robinson (1976) equation, which all mixing rules share."""

import abc
from collections.abc import Callable
from typing import ClassVar

import jax.numpy as jnp

from jaxthermo.constants import GAS_CONSTANT, REFERENCE_TEMPERATURE
from jaxthermo.models.activity.base import ActivityModel
from jaxthermo.models.eos import reduced
from jaxthermo.models.eos.fluid import Fluid, Mixed
from jaxthermo.models.parameter import Model, Over, Parameter
from jaxthermo.numerics.arrays import Matrix, Scalar, Vector, dot, smallest, transpose
from jaxthermo.numerics.status import Status, first_failure, flag

_LIQUID_PACKING = 1 / 1.75


class PengRobinson(Model):
    """P = RT / (v - b) - a / (v**2 + 2 b v - b**2)

    b_i = 0.07780 R Tc / Pc,    a_i = 0.45724 (R Tc)**2 / Pc (1 + m (1 - sqrt(T / Tc)))**2,
    m = 0.37464 + 1.54226 w - 0.26992 w**2,    k_ij = k + k_slope (T - 298.15 K)
    """

    critical_temperature: Vector
    critical_pressure: Vector
    acentric_factor: Vector
    k: Matrix  # read above the diagonal only, so that each pair has one gradient
    k_slope: Matrix

    parameters: ClassVar[tuple[Parameter, ...]] = (
        Parameter("k", Over.PAIRS, "", scale=0.02, main=True),
        Parameter("k_slope", Over.PAIRS, "1/K", scale=4e-4),
    )

    @abc.abstractmethod
    def mixing_at(self, activity: ActivityModel | None, T: Scalar) -> Callable[[Vector], Mixed]:
        """The mixing rule, as a pytree that holds all that depends on temperature alone."""

    def fluid(self, activity: ActivityModel | None, T: Scalar, P: Scalar) -> Fluid:
        return Fluid(self.mixing_at(activity, T), P / (GAS_CONSTANT * T))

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
        """One component's vapour pressure, its liquid's and vapour's molar volumes, a status."""
        q, b = dot(corner, self.attraction(T)), dot(corner, self.covolume)
        ln_B, converged = reduced.ln_saturation(q)
        B, branches = jnp.exp(ln_B), jnp.array([[reduced.LIQUID], [reduced.VAPOR]])
        status = first_failure(
            flag(~self.is_subcritical(corner, T), Status.SUPERCRITICAL),
            flag(~converged, Status.NOT_CONVERGED),
        )
        return (
            B * GAS_CONSTANT * T / b,
            b[None] / reduced.packing(q[None], B[None], branches),
            status,
        )

    def is_subcritical(self, x: Vector, T: Scalar) -> Scalar:
        """Whether every component that is present could be a liquid on its own."""
        return smallest((x == 0) | (T[None] < self.critical_temperature))

    def are_liquids(self, light: Scalar, dense: Scalar, x: Vector, T: Scalar) -> Scalar:
        """Whether two phases of these packings, into which `x` splits, are both liquids.

        With a supercritical component the names are a convention. The mean packing of a liquid
        and its vapour stays near that of their critical point, and that of two liquids is higher.
        """
        is_compact = (light + dense) / 2 > _LIQUID_PACKING
        return (light > reduced.CRITICAL_PACKING) & (self.is_subcritical(x, T) | is_compact)


def pair_values(value: Matrix, slope: Matrix, T: Scalar) -> Matrix:
    is_upper = ~jnp.tri(len(value), dtype=bool)[..., None]
    value, slope = (jnp.where(is_upper, one, 0.0) for one in (value, slope))
    warmer = (T - REFERENCE_TEMPERATURE)[None, None]
    return value + transpose(value) + (slope + transpose(slope)) * warmer


def pair_means(values: Vector) -> Matrix:
    return (values[:, None] + values[None]) / 2
