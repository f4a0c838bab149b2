"""A fluid at one temperature and pressure, as a function of its composition."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import jax
import jax.numpy as jnp

from jaxthermo.models.eos import reduced
from jaxthermo.numerics.arrays import Scalar, Vector
from jaxthermo.numerics.logarithm import log
from jaxthermo.numerics.storage import stored


class Mixed(NamedTuple):
    """What a mixing rule gives."""

    q: Scalar  # a / bRT
    b: Scalar
    partial_q: Vector  # d(n q) / dn_i
    partial_b: Vector  # d(n b) / dn_i / b


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Fluid:
    """Called, it gives ln phi. So the solvers take it in the place of a liquid's ln gamma."""

    mix: Callable[[Vector], Mixed]
    gas_density: Scalar  # P / RT
    branch: Scalar | None = reduced.STABLE

    @jax.jit
    def __call__(self, x: Vector) -> Vector:
        mixed = self.mix(x)
        B = stored(mixed.b * self.gas_density)
        eta = reduced.packing(mixed.q, B, self.branch)
        expansion, ln_free, attractive = (term[None] for term in reduced.fugacity_terms(B, eta))
        return stored(mixed.partial_b * expansion - ln_free - mixed.partial_q * attractive)

    def on(self, branch: reduced.Branch) -> "Fluid":
        held = None if branch is None else jnp.atleast_1d(jnp.asarray(branch, float))
        return replace(self, branch=held)

    def packing(self, x: Vector) -> Scalar:
        mixed = self.mix(x)
        return reduced.packing(mixed.q, mixed.b * self.gas_density, self.branch)

    def molar_volume(self, x: Vector) -> Scalar:
        return self.mix(x).b / self.packing(x)

    def residual_gibbs(self, x: Vector) -> Scalar:
        mixed = self.mix(x)
        return reduced.residual_gibbs(mixed.q, mixed.b * self.gas_density, self.branch)

    def lacks_branch(self, x: Vector) -> Scalar:
        """Whether a liquid was asked for where there is only a vapour, or the other way round."""
        if self.branch is None:
            return jnp.zeros(x.shape[1:], bool)
        side = self.branch * (self.packing(x) - reduced.CRITICAL_PACKING)
        return (side > 0) & (self.mix(x).q > reduced.CRITICAL_ATTRACTION)

    def ln_compression(self, x: Vector) -> Scalar:
        """ln(P / P0), where P0 is the pressure at which `x` would boil if it could not separate.

        Unless `x` is pure or an azeotrope, P0 lies between its dew and bubble points.
        """
        mixed = self.mix(x)
        return log(mixed.b * self.gas_density) - reduced.ln_saturation(mixed.q)[0]
