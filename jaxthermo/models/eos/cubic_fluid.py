"""A Peng-Robinson fluid, in closed form."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, Self

import jax
from jax.tree_util import Partial

from jaxthermo.models.eos import reduced
from jaxthermo.models.eos.fluid import Fluid
from jaxthermo.numerics.arrays import Scalar, Vector, corners, dot
from jaxthermo.numerics.logarithm import log
from jaxthermo.numerics.storage import stored


class Mixed(NamedTuple):
    """What a mixing rule gives."""

    q: Scalar  # a / bRT
    b: Scalar
    partial_q: Vector  # d(n q) / dn_i
    partial_b: Vector  # d(n b) / dn_i / b


Mix = Callable[[Vector], Mixed]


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
        return replace(self, mix=Partial(partial(_less_ideal, margin), self.mix, pure_q))

    def _packing(self, x: Vector) -> Scalar:
        mixed = self.mix(x)
        return reduced.packing(mixed.q, mixed.b * self.gas_density, self.branch)


def _less_ideal(margin: float, mix: Mix, pure_q: Vector, x: Vector) -> Mixed:
    mixed = mix(x)
    excess = margin * (mixed.partial_q - pure_q)
    return mixed._replace(q=mixed.q + dot(x, excess), partial_q=mixed.partial_q + excess)
