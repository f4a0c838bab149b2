"""All that a solver may ask of a fluid at one temperature and pressure."""

import abc
from dataclasses import dataclass, field, replace
from typing import ClassVar, Self, TypeAlias

import jax.numpy as jnp
from jax import lax

from jaxthermo.numerics.arrays import Matrix, Scalar, Vector
from jaxthermo.numerics.findings import found

# Which density: the highest, that of lowest Gibbs energy, or the lowest. A lone one serves for all.
LIQUID, STABLE, VAPOR = -1.0, None, 1.0
Branch: TypeAlias = Scalar | float | None


@dataclass(frozen=True)
class Fluid(abc.ABC):
    """A function of composition, and a pytree, so that a solver can pick states out of it.

    Called, it gives ln phi. So the solvers take it in the place of a liquid's ln gamma.
    """

    is_costly: ClassVar[bool] = False  # to compile, so that a solver does without its shortcuts

    gas_density: Scalar  # P / RT
    branch: Scalar | None = field(default=STABLE, kw_only=True)
    # Only if there is a polymer: each component's molecular volume, about 1 for a small one.
    sizes: Vector | None = field(default=None, kw_only=True)

    @abc.abstractmethod
    def __call__(self, x: Vector) -> Vector: ...

    @abc.abstractmethod
    def molar_volume(self, x: Vector) -> Scalar: ...

    @abc.abstractmethod
    def residual_gibbs(self, x: Vector) -> Scalar:
        """Over RT, against the ideal gas at the same pressure."""

    @abc.abstractmethod
    def reduced_density(self, x: Vector) -> Scalar:
        """Over the critical density of `x` taken as one substance. A liquid's is above 1."""

    @abc.abstractmethod
    def can_condense(self, x: Vector) -> Scalar:
        """Whether `x`, taken as one substance, is below its critical temperature."""

    @abc.abstractmethod
    def ln_compression(self, x: Vector) -> Scalar:
        """ln(P / P0), where P0 is the pressure at which `x` would boil if it could not separate.

        Unless `x` is pure or an azeotrope, P0 lies between its dew and bubble points. Where it
        cannot condense, P0 is the pressure at its critical density.
        """

    @abc.abstractmethod
    def affinity(self, x: Vector) -> Vector:
        """How much more each component is drawn to a dense phase than the mean one, in RT."""

    @abc.abstractmethod
    def less_ideal(self, margin: float, like: Vector) -> Self:
        """The fluid whose energy of mixing is larger by that share, for compositions `like`."""

    def is_overpacked(self, x: Vector) -> Scalar:
        """Whether no fluid density has this pressure."""
        return jnp.zeros(x.shape[1:], bool)

    def on(self, branch: Branch) -> Self:
        held = None if branch is None else jnp.atleast_1d(jnp.asarray(branch, float))
        return replace(self, branch=held)

    def reduced_densities(self, x: Matrix, is_present: Vector) -> Vector:
        """Of several phases, to put them in order. An absent one's is infinite."""

        def of_one(phase: tuple[Vector, Scalar]) -> Scalar:
            x, is_present = phase
            absent = jnp.full(is_present.shape, jnp.inf)
            density = lax.cond(is_present.any(), lambda: frozen.reduced_density(x), lambda: absent)
            return jnp.where(is_present, density, absent)

        frozen, x = lax.stop_gradient((self, x))
        return found(lax.map(of_one, (x, is_present)))

    def lacks_branch(self, x: Vector) -> Scalar:
        """Whether a liquid was asked for where there is only a vapour, or the other way round."""
        if self.branch is None:
            return jnp.zeros(x.shape[1:], bool)
        return (self.branch * (self.reduced_density(x) - 1) > 0) & self.can_condense(x)
