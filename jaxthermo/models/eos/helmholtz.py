"""A fluid of which only the Helmholtz energy is known. All else is a derivative or a root of it.

With a the residual energy over RT and rho the molar density,

    P / RT = rho + rho**2 da/drho,    ln phi_i = d(rho a)/drho_i - ln Z.

1. A density is found by Newton's method. P is concave in rho for a vapour and convex for a liquid,
   so from the ideal gas it meets the lowest root first, and from the densest packing the highest.
2. The stable density is whichever of those two has the lower Gibbs energy.
3. A fluid boils where the two energies are equal, which is found by Newton's method in ln P.
4. A pure critical point is where the least dP/drho is zero, found likewise in ln T.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, Self

import jax
import jax.numpy as jnp
from jax import lax
from jax.tree_util import Partial

from jaxthermo.constants import REFERENCE_TEMPERATURE
from jaxthermo.models.eos.fluid import LIQUID, VAPOR, Fluid
from jaxthermo.numerics.arrays import Scalar, Vector, corners, dot, total
from jaxthermo.numerics.logarithm import log
from jaxthermo.numerics.roots import find_crossing, found_root, increasing_root

_COLDEST, _HOTTEST = 2.0, 5000.0  # K; the search for a critical point would run off without them
# Each zoom narrows the critical density eightfold. Fewer leave the temperature short of 1e-11.
_CELLS, _ZOOMS = 16, 7
_DISTINCT = 1e-6  # in ln density; closer than this, rounding would pass for two phases
_DILUTE = 0.01  # of the densest; a denser start might lie past a vapour's spinodal
_VACUUM = 200.0  # in ln P, below the critical point; a lower boiling pressure is not found
_LIQUID_LIKE = 2.0  # a reduced density; at 1, attraction would hardly outweigh size

Energy = Callable[[Vector, Scalar], Scalar]


class Critical(NamedTuple):
    temperature: Vector
    volume: Vector  # per mole


class Helmholtz(NamedTuple):
    """A model at one temperature."""

    energy: Energy  # of a composition and a molar density
    densest: Callable[[Vector], Scalar]

    def pressure(self, x: Vector, density: Scalar) -> Scalar:
        """P / RT"""
        return density + density**2 * _slope(partial(self.energy, x), density)

    def stiffness(self, x: Vector, density: Scalar) -> Scalar:
        """d(P / RT)/drho, which is below zero between a vapour and its liquid."""
        return _slope(partial(self.pressure, x), density)

    def potentials(self, x: Vector, density: Scalar) -> Vector:
        """d(rho a)/drho_i"""

        def per_volume(densities: Vector) -> Scalar:
            whole = total(densities)
            return jnp.sum(whole * self.energy(densities / whole[None], whole))

        return jax.grad(per_volume)(x * density[None])

    def density(self, x: Vector, pressure: Scalar, branch: Scalar) -> Scalar:
        """At that P / RT. It is NaN if no density up to the densest has it."""

        frozen, liquid, wanted = lax.stop_gradient((self, x, pressure))
        excess, top = partial(frozen._excess, liquid, wanted), frozen.densest(liquid)
        start = jnp.where(branch == LIQUID, top, jnp.minimum(wanted, _DILUTE * top))
        start += _zero_like(excess, start)
        end = find_crossing(lambda density: (excess(density), None), 0 * start, top, start)
        # One more step, since the stability test tells distances apart down to 1e-12.
        step = excess(end.point) / _slope(excess, end.point)
        root = end.point - jnp.where(jnp.abs(step) < _DISTINCT * end.point, step, 0.0)
        (root,) = found_root(
            lambda one: self._excess(x, pressure, one[0])[None],
            root[None],
            end.converged,
            start[None],
        )
        return jnp.where(end.converged, root, jnp.nan)

    def _excess(self, x: Vector, pressure: Scalar, density: Scalar) -> Scalar:
        """As a difference in Z, so that one tolerance suits a gas and a liquid."""
        return (self.pressure(x, density) - pressure) / lax.stop_gradient(density)


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class HelmholtzFluid(Fluid):
    model: Helmholtz
    critical_volumes: Callable[[Vector], Vector]  # of the pure components

    @jax.jit
    def __call__(self, x: Vector) -> Vector:
        density = self._density(x)
        return self.model.potentials(x, density) - log(self.gas_density / density)[None]

    def molar_volume(self, x: Vector) -> Scalar:
        return 1 / self._density(x)

    def residual_gibbs(self, x: Vector) -> Scalar:
        return self._gibbs(x, self._density(x))

    def reduced_density(self, x: Vector) -> Scalar:
        return self._density(x) / self._critical_density(x)

    def can_condense(self, x: Vector) -> Scalar:
        return self.model.stiffness(x, self._critical_density(x)) < 0

    @jax.jit
    def ln_compression(self, x: Vector) -> Scalar:
        critical = self._critical_density(x)

        def gain_on_condensing(ln_pressure: Scalar) -> Scalar:
            """With only one density, its side of the critical one gives the sign."""
            densities, gibbs = replace(self, gas_density=jnp.exp(ln_pressure))._both(x)
            ln_liquid, ln_vapor = log(densities / critical[None])
            return jnp.where(ln_liquid - ln_vapor > _DISTINCT, gibbs[1] - gibbs[0], ln_liquid)

        ideal = lax.stop_gradient(log(critical))
        ideal += _zero_like(gain_on_condensing, ideal)
        ln_boiling, converged = increasing_root(
            gain_on_condensing, ideal - _VACUUM, ideal + 1, ideal - 2
        )
        return jnp.where(converged, log(self.gas_density) - ln_boiling, jnp.nan)

    def affinity(self, x: Vector) -> Vector:
        density = jnp.minimum(_LIQUID_LIKE * self._critical_density(x), self.model.densest(x))
        potentials = self.model.potentials(
            x, density + _zero_like(partial(self.model.energy, x), density)
        )
        return dot(x, potentials)[None] - potentials

    def less_ideal(self, margin: float, like: Vector) -> Self:
        energy = Partial(
            partial(_less_ideal, margin), self.model.energy, self.critical_volumes(like)
        )
        return replace(self, model=self.model._replace(energy=energy))

    @jax.jit
    def _density(self, x: Vector) -> Scalar:
        if self.branch is not None:
            return self.model.density(x, self.gas_density, self.branch)
        (liquid, vapor), gibbs = self._both(x)
        return jnp.where(gibbs[0] < gibbs[1], liquid, vapor + 0 * liquid)

    def _both(self, x: Vector) -> tuple[Vector, Vector]:
        """The densities and the Gibbs energies of the liquid and of the vapour."""

        def on_branch(branch: Scalar) -> tuple[Scalar, Scalar]:
            density = self.model.density(x, self.gas_density, branch)
            return density, self._gibbs(x, density)

        return jax.vmap(on_branch)(jnp.array([[LIQUID], [VAPOR]]))

    def _gibbs(self, x: Vector, density: Scalar) -> Scalar:
        Z = self.gas_density / density
        return self.model.energy(x, density) + Z - 1 - log(Z)

    def _critical_density(self, x: Vector) -> Scalar:
        return 1 / dot(x, self.critical_volumes(x))


def critical_points(model_at: Callable[[Scalar], Helmholtz], count: int) -> Critical:
    """Of each pure component: where the least stiffness over all densities is zero.

    This is a search, and cannot be differentiated.
    """

    def of_one(x: Vector) -> Critical:
        def least_stiffness(ln_T: Scalar) -> tuple[Scalar, Scalar]:
            # The stiffness is stationary there, so its slope needs no derivative of the search.
            softest = _softest(model_at(jnp.exp(lax.stop_gradient(ln_T))), x)
            return model_at(jnp.exp(ln_T)).stiffness(x, softest), softest

        start = jnp.full(1, math.log(REFERENCE_TEMPERATURE))
        zero = _zero_like(lambda ln_T: least_stiffness(ln_T)[0], start)
        low, high = zero + math.log(_COLDEST), zero + math.log(_HOTTEST)
        end = find_crossing(least_stiffness, low, high, zero + start, zero)
        return Critical(jnp.exp(end.point), 1 / end.by_product)

    return jax.vmap(of_one)(corners(jnp.zeros((count, 1))))


def _softest(model: Helmholtz, x: Vector) -> Scalar:
    """The density of least stiffness, by ever finer grids, which need no further derivative."""
    places = (jnp.arange(_CELLS)[:, None] + 0.5) / _CELLS - 0.5

    def zoom(window: tuple[Scalar, Scalar], _: None) -> tuple[tuple[Scalar, Scalar], None]:
        middle, width = window
        densities = jnp.clip(middle[None] + places * width[None], _DILUTE * top[None], top[None])
        place = jnp.argmin(jax.vmap(partial(model.stiffness, x))(densities), axis=0)
        return (jnp.take_along_axis(densities, place[None], 0)[0], 2 * width / _CELLS), None

    top = model.densest(x)
    top += _zero_like(partial(model.energy, x), top)
    return lax.scan(zoom, (top / 2, top), length=_ZOOMS)[0][0]


def _less_ideal(
    margin: float, energy: Energy, volumes: Vector, x: Vector, density: Scalar
) -> Scalar:
    """Against the pure components at the same reduced density."""
    mixed, alike = energy(x, density), (density * dot(x, volumes))[None] / volumes
    return mixed + margin * (mixed - dot(x, jax.vmap(energy)(corners(x), alike)))


def _zero_like(function: Callable[[Scalar], Scalar], point: Scalar) -> Scalar:
    """A zero for each state. A composition, T, P or a parameter may each have one or many."""
    return jnp.zeros(jax.eval_shape(function, point).shape)


def _slope(function: Callable[[Scalar], Scalar], point: Scalar) -> Scalar:
    return jax.jvp(function, (point,), (jnp.ones_like(point),))[1]
