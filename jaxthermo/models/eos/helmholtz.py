"""A fluid of which only the Helmholtz energy is known. All else is a derivative or a root of it.

With A the residual energy over RT of the amounts n in a fixed volume, and F its Hessian,

    ln phi_i = dA/dn_i - ln Z,    n d ln phi_i / dn_j = F_ij + 1 - p_i p_j / sum_k x_k p_k,

where p_i = 1 + sum_j F_ij x_j. A fluid boils where its liquid and its vapour have one Gibbs energy,
which is found by Newton's method in ln P.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar, Self

import jax
import jax.numpy as jnp
from jax import lax
from jax.tree_util import Partial

from jaxthermo.models.eos.fluid import Fluid
from jaxthermo.models.eos.isopleth import Isopleth
from jaxthermo.numerics.arrays import Matrix, Scalar, Vector, corners, dot, matvec, outer, total
from jaxthermo.numerics.logarithm import log
from jaxthermo.numerics.roots import Crossing, close_in
from jaxthermo.numerics.storage import stored
from jaxthermo.numerics.tangents import Change, with_tangent

_DISTINCT = 1e-6  # in ln density; closer than this, rounding would pass for two phases
# In ln P, below the critical density's ideal gas. A polymer solution could not boil whole at any
# pressure that a float holds, and is taken to do so there.
_VACUUM = 100.0
_USUAL_BOILING = 5.0  # likewise; most fluids have both densities there, which saves bisection
_LIQUID_LIKE = 2.0  # a reduced density; at 1, attraction would hardly outweigh size

Helmholtz = Callable[[Vector], Isopleth]  # of the amounts; the density is then 1 / volume


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class HelmholtzFluid(Fluid):
    is_costly: ClassVar[bool] = True

    model: Helmholtz
    critical_volumes: Vector  # of the pure components

    @jax.jit
    def __call__(self, x: Vector) -> Vector:
        density, is_found = self._density(x)
        return self._ln_phi(self._potentials(x, density), density, is_found)

    @jax.jit
    def with_slopes(self, x: Vector) -> tuple[Vector, Matrix]:
        density, is_found = self._density(x)
        potentials = self._potentials(x, density)
        hessian = _gradient(lambda amounts: self._potentials(amounts, density), x)
        push = stored(1 + matvec(hessian, x))
        slopes = hessian + 1 - outer(push, stored(push / dot(x, push)[None]))
        return self._ln_phi(potentials, density, is_found), stored(slopes)

    def molar_volume(self, x: Vector) -> Scalar:
        density, is_found = self._density(x)
        return jnp.where(is_found, 1 / density, jnp.nan)

    @jax.jit
    def residual_gibbs(self, x: Vector) -> Scalar:
        density, is_found = self._density(x)
        return jnp.where(is_found, self.model(x).gibbs(self.gas_density, density), jnp.nan)

    def reduced_density(self, x: Vector) -> Scalar:
        return dot(x, self.critical_volumes) / lax.stop_gradient(self).molar_volume(x)

    def is_overpacked(self, x: Vector) -> Scalar:
        return ~self._density(x)[1]

    def can_condense(self, x: Vector) -> Scalar:
        return self.model(x).stiffness(1 / dot(x, self.critical_volumes)) < 0

    @jax.jit
    def ln_compression(self, x: Vector) -> Scalar:
        isopleth, critical = self.model(x), 1 / dot(x, self.critical_volumes)
        ln_boiling = _boiling(isopleth, *_search_boiling(*lax.stop_gradient((isopleth, critical))))
        return log(self.gas_density) - ln_boiling

    def affinity(self, x: Vector) -> Vector:
        isopleth = self.model(x)
        density = jnp.minimum(_LIQUID_LIKE / dot(x, self.critical_volumes), isopleth.liquid)
        potentials = self._potentials(x, density + isopleth.zeros())
        return dot(x, potentials)[None] - potentials

    def less_ideal(self, margin: float, like: Vector) -> Self:
        return replace(self, model=Partial(partial(_less_ideal, margin), self.model))

    @jax.jit
    def _density(self, x: Vector) -> tuple[Scalar, Scalar]:
        return self.model(x).density(self.gas_density, self.branch)

    def _potentials(self, x: Vector, density: Scalar) -> Vector:
        return _gradient(lambda amounts: self.model(amounts).energy(density), x)

    def _ln_phi(self, potentials: Vector, density: Scalar, is_found: Scalar) -> Vector:
        ln_Z = stored(jnp.where(is_found, log(self.gas_density / density), jnp.nan))
        return stored(potentials - ln_Z[None])


def _gradient(function: Callable[[Vector], jax.Array], x: Vector) -> jax.Array:
    """Forward, which XLA makes a few loops of. The reverse mode would be dozens."""
    return stored(jax.vmap(lambda way: jax.jvp(function, (x,), (way,))[1])(corners(x)))


def _search_boiling(isopleth: Isopleth, critical: Scalar) -> tuple[Scalar, Vector]:
    """ln(P / RT), and the liquid's and the vapour's densities, which are alike if there is one."""

    def gain_on_condensing(state: Crossing) -> tuple[Scalar, Scalar, Vector]:
        """With only one density, its side of the critical one gives the sign."""
        pressure = jnp.exp(state.point)
        densities, are_found = isopleth.both(pressure)
        densities = stored(jnp.where(are_found, densities, densities[::-1]))
        (liquid, vapor), gibbs = densities, jax.vmap(partial(isopleth.gibbs, pressure))(densities)
        are_two = liquid - vapor > _DISTINCT * liquid
        value = jnp.where(are_two, gibbs[1] - gibbs[0], log(liquid / critical))
        lone = pressure / (liquid * isopleth.stiffness(liquid))
        # A lone liquid is so stiff that Newton's step would leap to the vacuum.
        lone = jnp.maximum(lone, jnp.abs(value) / _USUAL_BOILING)
        slope = jnp.where(are_two, pressure * (1 / vapor - 1 / liquid), lone)
        return jnp.where(are_found[0] | are_found[1], value, jnp.nan), slope, densities

    ideal = log(critical) + isopleth.zeros()
    first = Crossing.starting_at(ideal - _USUAL_BOILING, jnp.stack([ideal, ideal]))
    end = close_in(gain_on_condensing, ideal - _VACUUM, ideal + 1, first, narrowest=1e-13)
    is_found = end.converged | (end.above - end.below < 1e-12) | (end.above <= ideal - _VACUUM)
    return jnp.where(is_found, end.point, jnp.nan), end.by_product


def _boiling_tangent(
    change: Change, ln_pressure: Scalar, isopleth: Isopleth, _: Scalar, densities: Vector
) -> Scalar:
    pressure = jnp.exp(ln_pressure)
    liquid, vapor = both = jax.vmap(partial(isopleth.at_root, pressure))(densities)
    are_two = liquid - vapor > _DISTINCT * liquid
    energies = change(lambda isopleth, *_: jax.vmap(isopleth.energy)(both))
    work = pressure * jnp.where(are_two, 1 / vapor - 1 / liquid, 1.0)
    lone = change(lambda isopleth, *_: isopleth.pressure(liquid))
    return jnp.where(are_two, energies[0] - energies[1], lone) / work


@with_tangent(_boiling_tangent)
def _boiling(isopleth: Isopleth, ln_pressure: Scalar, densities: Vector) -> Scalar:
    return ln_pressure


def _less_ideal(margin: float, model: Helmholtz, amounts: Vector) -> Isopleth:
    mixed, pure = model(amounts), jax.vmap(model)(corners(amounts[:, :1]))
    return mixed._replace(energy=Partial(partial(_stretched, margin), mixed, pure, amounts))


def _stretched(
    margin: float, mixed: Isopleth, pure: Isopleth, amounts: Vector, density: Scalar
) -> Scalar:
    """Against the pure components, each packed as closely as the mixture."""
    alone = jax.vmap(lambda one: one.energy(one.liquid * density / mixed.liquid))(pure)
    return (1 + margin) * mixed.energy(density) - margin * total(amounts * alone)
