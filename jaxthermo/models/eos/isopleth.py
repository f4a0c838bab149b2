"""A fluid of one composition and temperature, as a function of its density.

With a the residual Helmholtz energy over RT and rho the molar density,
P / RT = rho + rho**2 da/drho. To find the density at a pressure:

1. Start from the ideal gas for a vapour, and from a usual packing for a liquid. P is concave in rho
   on the first branch and convex on the second, so Newton's method keeps to its own.
2. Each value narrows a bracket. Where P falls above the liquid's start, the density counts as too
   high. So the further dense branch that PC-SAFT has in the cold is never reached.
3. Where P falls below that start, this branch has no root. Go on from the other one's start.
4. A step that would leave the bracket halves it instead.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from jaxthermo.models.eos.fluid import LIQUID, VAPOR
from jaxthermo.numerics.arrays import Scalar, Vector
from jaxthermo.numerics.logarithm import log_of_normal as log
from jaxthermo.numerics.storage import stored
from jaxthermo.numerics.tangents import Change, slope, value_and_slope, with_tangent

_LAST_STEP = 3e-9  # relative; it leaves only rounding, as the stability test needs
_ROUNDING = 1e-13  # of Z; at a critical point P is too flat for any step to be short
_MAX_STEPS = 60  # enough for bisection alone
_DENSE = 0.5  # of the liquid's start; above it, P is convex even in rho**4, which saves steps
_GROWTH = 1.06  # the most in a step above the liquid's start; more could leap to the further branch

_GOING, _FOUND, _ABSENT, _LOST = 0.0, 1.0, 2.0, 3.0


class Isopleth(NamedTuple):
    energy: Callable[[Scalar], Scalar]  # of the molar density
    liquid: Scalar  # a density on the liquid's branch, to start from
    densest: Scalar  # 0 where the model has no fluid

    def pressure(self, density: Scalar) -> Scalar:
        """P / RT"""
        return density + density**2 * slope(self.energy, density)

    def stiffness(self, density: Scalar) -> Scalar:
        """d(P / RT)/drho, which is below zero between a vapour and its liquid."""
        return slope(self.pressure, density)

    def gibbs(self, pressure: Scalar, density: Scalar) -> Scalar:
        """The residual Gibbs energy over RT, at a density that has that P / RT."""
        return _gibbs(self, pressure, density)

    def density(self, pressure: Scalar, branch: Scalar | None) -> tuple[Scalar, Scalar]:
        """At that P / RT, and whether there is one. If not, it is only a safe stand-in."""
        frozen, wanted, branch = lax.stop_gradient((self, pressure, branch))
        if branch is None:
            both, outcomes = frozen._both(wanted)
            gibbs = stored(jax.vmap(partial(frozen.gibbs, wanted))(both))
            is_liquid = (outcomes[1] == _ABSENT) | (
                (outcomes[0] != _ABSENT) & ~(gibbs[0] > gibbs[1])
            )
            root = jnp.where(is_liquid, both[0], both[1])
            is_found = jnp.where(is_liquid, outcomes[0], outcomes[1]) == _FOUND
            is_found &= outcomes[0] != _LOST
        else:
            (root,), (outcome,) = _search(frozen, wanted, branch[None], may_change=True)
            is_found = outcome == _FOUND
        return self.at_root(pressure, stored(root)), is_found

    def at_root(self, pressure: Scalar, density: Scalar) -> Scalar:
        """A density that was found to have that P / RT, made differentiable."""
        return _root(self, pressure, density)

    def both(self, pressure: Scalar) -> tuple[Vector, Vector]:
        """The liquid's and the vapour's densities, and whether each is there. A search."""
        densities, outcomes = self._both(pressure)
        return densities, outcomes == _FOUND

    def zeros(self) -> Scalar:
        """One for each state. The composition, T or a parameter may each have one or many."""
        return jnp.zeros(jnp.broadcast_shapes(*(one.shape[-1:] for one in jax.tree.leaves(self))))

    def _both(self, pressure: Scalar) -> tuple[Vector, Vector]:
        return _search(self, pressure, jnp.array([[LIQUID], [VAPOR]]), may_change=False)


def _root_tangent(
    change: Change, root: Scalar, isopleth: Isopleth, pressure: Scalar, found: Scalar
) -> Scalar:
    shortfall = change(lambda isopleth, pressure, _: pressure - isopleth.pressure(root))
    return stored(shortfall * stored(1 / isopleth.stiffness(root)))


@with_tangent(_root_tangent)
def _root(isopleth: Isopleth, pressure: Scalar, found: Scalar) -> Scalar:
    return found


def _gibbs_tangent(
    change: Change, _: Scalar, isopleth: Isopleth, pressure: Scalar, density: Scalar
) -> Scalar:
    """It is stationary in the density."""
    return change(lambda isopleth, pressure, _: _gibbs_at(isopleth, pressure, density))


def _gibbs_at(isopleth: Isopleth, pressure: Scalar, density: Scalar) -> Scalar:
    Z = pressure / density
    return isopleth.energy(density) + Z - 1 - log(Z)


_gibbs = with_tangent(_gibbs_tangent)(_gibbs_at)


class _Bracket(NamedTuple):
    point: Scalar
    below: Scalar
    above: Scalar
    outcome: Scalar


@partial(jax.jit, static_argnames="may_change")
def _search(
    isopleth: Isopleth, pressure: Scalar, branch: Vector, *, may_change: bool
) -> tuple[Vector, Vector]:
    """Each branch's density and outcome. Unless it `may_change`, one without a root is absent."""
    liquid, pressure = isopleth.liquid[None], pressure[None]
    ideal, densest = jnp.minimum(pressure, liquid), isopleth.densest[None]

    def step(carry: tuple[_Bracket, jax.Array]) -> tuple[_Bracket, jax.Array]:
        (point, below, above, outcome), steps = carry
        # As one complex number, since XLA would work out each real one in a loop of its own.
        both = stored(lax.complex(*jax.vmap(partial(value_and_slope, isopleth.pressure))(point)))
        value, stiffness = both.real, both.imag
        excess, is_falling = value - pressure, stiffness <= 0
        is_high = (excess > 0) | (is_falling & (point >= liquid))
        below, above = jnp.where(is_high, below, point), jnp.where(is_high, point, above)

        fall = stored(excess / (stiffness * point))
        is_steep = (point > _DENSE * liquid) & (fall < 0.2)
        factor = jnp.where(is_steep, jnp.sqrt(jnp.sqrt(jnp.abs(1 - 4 * fall))), 1 - fall)
        ahead = stored(jnp.minimum(point * factor, jnp.maximum(liquid, _GROWTH * point)))
        is_inside = ~is_falling & (ahead > below) & (ahead < above)
        onward = jnp.where(
            is_high,
            jnp.where((below < ideal) & (ideal < above), ideal, (below + above) / 2),
            jnp.where((below < liquid) & (liquid < above), liquid, (below + above) / 2),
        )
        is_close = ~is_falling & (jnp.abs(fall) < _LAST_STEP)
        is_there = is_close | (jnp.abs(excess) < _ROUNDING * point)
        onward = jnp.where(is_close, ahead, jnp.where(is_there, point, onward))
        onward = jnp.where(is_inside & ~is_there, ahead, onward)

        has_no_liquid = is_falling & (point == liquid)
        is_lost = jnp.isnan(excess) | (above - below < _ROUNDING * point) | has_no_liquid
        ending = jnp.where(is_there, _FOUND, jnp.where(is_lost, _LOST, _GOING))
        if not may_change:
            ending = jnp.where(is_falling & (point < liquid), _ABSENT, ending)
        is_going = outcome == _GOING
        point, outcome = jnp.where(is_going, onward, point), jnp.where(is_going, ending, outcome)
        return _Bracket(point, below, above, outcome), steps + 1

    zero = isopleth.zeros()[None] + jnp.zeros_like(pressure * branch)
    start = zero + jnp.where(branch == LIQUID, liquid, ideal)
    outcome = zero + jnp.where(densest > 0, _GOING, _LOST)
    end, _ = lax.while_loop(
        lambda carry: jnp.any(carry[0].outcome == _GOING) & (carry[1] < _MAX_STEPS),
        step,
        (_Bracket(start, zero, zero + densest, outcome), jnp.array(0)),
    )
    outcome = jnp.where(end.outcome == _GOING, _LOST, end.outcome)
    return jnp.where(outcome == _FOUND, end.point, start), outcome
