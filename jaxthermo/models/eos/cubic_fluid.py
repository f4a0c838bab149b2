"""A Peng-Robinson fluid, in closed form."""

import abc
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import equinox as eqx
import jax

from jaxthermo.models.eos import reduced
from jaxthermo.models.eos.fluid import Fluid
from jaxthermo.models.slopes import differentiated
from jaxthermo.numerics.arrays import Matrix, Scalar, Vector, corners, dot, outer
from jaxthermo.numerics.logarithm import log
from jaxthermo.numerics.storage import stored


class Mixed(NamedTuple):
    """What a mixing rule gives."""

    q: Scalar  # a / bRT
    b: Scalar
    partial_q: Vector  # d(n q) / dn_i
    partial_b: Vector  # d(n b) / dn_i / b


class Mix(eqx.Module):
    """A mixing rule at one temperature."""

    @abc.abstractmethod
    def __call__(self, x: Vector) -> Mixed: ...

    def slopes(self, x: Vector) -> tuple[Matrix, Matrix]:
        """n d / dn_j of `partial_q` and of `partial_b`"""
        return differentiated(lambda x: self(x)[2:], x)[1]


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class CubicFluid(Fluid):
    mix: Mix

    @jax.jit
    def __call__(self, x: Vector) -> Vector:
        mixed = self.mix(x)
        B = stored(mixed.b * self.gas_density)
        eta = reduced.packing(mixed.q, B, self.branch)
        expansion, ln_free, attractive = (term[None] for term in reduced.fugacity_terms(B, eta))
        return stored(mixed.partial_b * expansion - ln_free - mixed.partial_q * attractive)

    @jax.jit
    def with_slopes(self, x: Vector) -> tuple[Vector, Matrix]:
        mixed = self.mix(x)
        of_partial_q, of_partial_b = self.mix.slopes(x)
        B = stored(mixed.b * self.gas_density)
        eta = reduced.packing(mixed.q, B, self.branch)
        expansion, _, attractive = (term[None, None] for term in reduced.fugacity_terms(B, eta))
        by_q, by_ln_B = reduced.fugacity_slopes(mixed.q, B, eta)
        drawn, larger = mixed.partial_q - mixed.q[None], mixed.partial_b - 1
        of_expansion, of_ln_free, of_attractive = (
            stored(first[None] * drawn + second[None] * larger)
            for first, second in zip(by_q, by_ln_B, strict=True)
        )
        return self(x), (
            of_partial_b * expansion
            - of_partial_q * attractive
            + outer(stored(mixed.partial_b), of_expansion)
            - outer(stored(mixed.partial_q), of_attractive)
            - of_ln_free[None]
        )

    def molar_volume(self, x: Vector) -> Scalar:
        return self.mix(x).b / self._packing(x)

    def residual_gibbs(self, x: Vector) -> Scalar:
        mixed = self.mix(x)
        return reduced.residual_gibbs(mixed.q, mixed.b * self.gas_density, self.branch)

    def reduced_density(self, x: Vector) -> Scalar:
        return self._packing(x) * (1 / reduced.CRITICAL_PACKING)

    def can_condense(self, x: Vector) -> Scalar:
        return self.mix(x).q > reduced.CRITICAL_ATTRACTION

    def ln_compression(self, x: Vector) -> Scalar:
        mixed = self.mix(x)
        return log(mixed.b * self.gas_density) - reduced.ln_saturation(mixed.q)[0]

    def affinity(self, x: Vector) -> Vector:
        mixed = self.mix(x)
        return mixed.partial_q - mixed.q[None]

    def less_ideal(self, margin: float, like: Vector) -> Self:
        pure_q = jax.vmap(self.mix)(corners(like)).q
        return replace(self, mix=_LessIdeal(self.mix, pure_q, margin))

    def _packing(self, x: Vector) -> Scalar:
        mixed = self.mix(x)
        return reduced.packing(mixed.q, mixed.b * self.gas_density, self.branch)


class _LessIdeal(Mix):
    mix: Mix
    pure_q: Vector
    margin: float = eqx.field(static=True)

    def __call__(self, x: Vector) -> Mixed:
        mixed = self.mix(x)
        excess = self.margin * (mixed.partial_q - self.pure_q)
        return mixed._replace(q=mixed.q + dot(x, excess), partial_q=mixed.partial_q + excess)
