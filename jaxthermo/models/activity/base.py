"""What every activity model offers, and what follows from it."""

import abc
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import jax
import jax.numpy as jnp

from jaxthermo.constants import GAS_CONSTANT, REFERENCE_TEMPERATURE
from jaxthermo.models.parameter import Model, Over, Parameter
from jaxthermo.models.slopes import differentiated
from jaxthermo.numerics.arrays import Matrix, Scalar, Vector


class ActivityModel(Model):
    @abc.abstractmethod
    def interactions(self, T: Scalar) -> Any:
        """All that depends on temperature alone, so that a solver computes it once."""

    @abc.abstractmethod
    def reduced_excess_gibbs(self, x: Vector, interactions: Any, /) -> Scalar:
        """gE / RT"""

    @abc.abstractmethod
    def ln_gamma(self, x: Vector, interactions: Any, /) -> Vector:
        """d(n gE / RT) / dn_i"""

    def slopes(self, x: Vector, interactions: Any, /) -> Matrix:
        """n d ln gamma_i / dn_j. A closed form in its place makes searches faster."""
        return differentiated(lambda x: self.ln_gamma(x, interactions), x)[1]

    def ln_gamma_at(self, T: Scalar) -> "LnGamma":
        return LnGamma(self, self.interactions(T))

    def excess_gibbs(self, x: Vector, T: Scalar) -> Scalar:
        return GAS_CONSTANT * T * self.reduced_excess_gibbs(x, self.interactions(T))

    def excess_enthalpy(self, x: Vector, T: Scalar) -> Scalar:
        """Gibbs-Helmholtz: hE = -R T**2 d(gE / RT) / dT"""
        _, slope = jax.jvp(
            lambda T: self.reduced_excess_gibbs(x, self.interactions(T)), (T,), (jnp.ones_like(T),)
        )
        return -GAS_CONSTANT * T**2 * slope


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class LnGamma:
    """A function of composition, and a pytree, so that a solver can pick states out of it."""

    model: ActivityModel
    interactions: Any

    @jax.jit
    def __call__(self, x: Vector) -> Vector:
        return self.model.ln_gamma(x, self.interactions)

    @jax.jit
    def with_slopes(self, x: Vector) -> tuple[Vector, Matrix]:
        return self(x), self.model.slopes(x, self.interactions)


class PairEnergyModel(ActivityModel):
    """A model with an energy per ordered pair: u_ij = energy_ij + slope_ij (T - 298.15 K)."""

    energy: Matrix
    slope: Matrix

    parameters: ClassVar[tuple[Parameter, ...]] = (
        Parameter("energy", Over.ORDERED_PAIRS, "J/mol", scale=1000.0, main=True),
        Parameter("slope", Over.ORDERED_PAIRS, "J/mol/K", scale=10.0),
    )

    # The fields that hold a constant for each component, and the component's key that gives it.
    sizes: ClassVar[Mapping[str, str]] = {}

    @classmethod
    def shapes(cls) -> tuple[Parameter, ...]:
        """Any further numbers of a pair, such as NRTL's alpha. They lie above the diagonal."""
        return tuple(one for one in cls.parameters if one.over is Over.PAIRS)

    def reduced_energy(self, T: Scalar) -> Matrix:
        """u_ij / RT"""
        T = T[None, None]
        return (self.energy + self.slope * (T - REFERENCE_TEMPERATURE)) * (1 / (GAS_CONSTANT * T))
