"""The phase that first touches a tangent plane.

Dew points, surface layers and the stability test are all this.
Find a composition w and a level s with

    ln(w_i / z_i) + ln gamma_i(w) = potential_i + weight_i s    for every i.

These are the stationary points of

    s(w) = sum_i w_i (ln(w_i / z_i) + ln gamma_i(w) - potential_i) / sum_i w_i weight_i.

A liquid that can split has several, and the lowest is the one that forms. The unknowns are
ln K_i = ln(w_i / z_i), which stay finite where z_i = 0.

`descend` finds one minimum:

1. Normalise w, and find s and the Jacobian there.
2. Take a Newton step, with negative curvature flipped so that it goes downhill.
3. Keep the new point if s is lower. Otherwise try 0.3 of the step.

`search_contact` does so from each pure component and from the ideal solution, and keeps the lowest.
`contact_at_level` repeats a search while it moves T, or another parameter, until s is as wanted.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from jaxthermo.equilibria.polymers import leeway, ratios, sizes_of, step_length
from jaxthermo.models.slopes import with_slopes
from jaxthermo.numerics.arrays import (
    Matrix,
    Scalar,
    Vector,
    dot,
    largest,
    matvec,
    smallest,
    total,
)
from jaxthermo.numerics.linear import positive_inverse
from jaxthermo.numerics.logarithm import log
from jaxthermo.numerics.roots import TOLERANCE, find_crossing, implicit_root
from jaxthermo.numerics.selection import choose
from jaxthermo.numerics.storage import stored

CLEARLY_BELOW = 1e-9  # a point this far below the plane is a new phase, whatever the rounding

_MAX_STEPS = 100  # or one state that never settles would hold its whole block for ever
_LONGEST_STEP = 3.0  # in ln K; near a spinodal a full step is huge, and exp(ln K) would overflow
_ROUNDING = 1e-13  # of the level; without this allowance, the last steps would be refused
REACH = 0.35  # of the way to a known minimum; a longer step could leap a shallow one
# A step that leaves only this share of the way to a known minimum is bound for it. Following it to
# the end would spend most of a stable state's steps on what is known already.
_HOMING = 0.2
_VALLEY = 0.5  # of an ideal solution's curvature; with more, a sidestep could undo a trace's step
_SIDESTEP = 0.5  # in ln K; a longer one would throw the traces about


class TangentPlane(NamedTuple):
    ln_gamma: Callable[[Vector], Vector]
    z: Vector
    potential: Vector
    weight: Vector

    def composition(self, ln_K: Vector) -> Vector:
        return self.normalised(ln_K)[1]

    def normalised(self, ln_K: Vector) -> tuple[Vector, Vector]:
        """The ln K whose mole fractions add up to 1, and those."""
        if sizes_of(self.ln_gamma) is not None:
            top = largest(jnp.where(self.z > 0, ln_K + log(self.z), -jnp.inf))
            ln_K = ln_K - lax.stop_gradient(top)[None]
        amounts = stored(self.z * ratios(ln_K))
        whole = stored(total(amounts))[None]
        return stored(ln_K - log(whole)), stored(amounts * (1 / whole))

    def phases(self, known: Matrix) -> tuple[Matrix, Vector]:
        """The compositions that have these ln K, and which are there. The others hold nothing."""
        x = stored(self.z[None] * ratios(known))
        return x, total(x, axis=1) > 0.5

    def imbalance(self, ln_K: Vector) -> Vector:
        return ln_K + self.ln_gamma(self.composition(ln_K)) - self.potential

    def ln_sum(self, ln_K: Vector) -> Vector:
        return log(dot(self.z, ratios(ln_K)))[None]

    def level(self, ln_K: Vector) -> Scalar:
        w = self.composition(ln_K)
        return dot(w, self.imbalance(ln_K) - self.ln_sum(ln_K)) / dot(w, self.weight)

    def residual(self, ln_K: Vector) -> Vector:
        return self.imbalance(ln_K) - self.weight * self.level(ln_K)[None]


def jacobian_of(slopes: Matrix, w: Vector) -> Matrix:
    """That of an imbalance by ln K, from the `slopes` of ln gamma at the composition w."""
    return stored(jnp.eye(len(w))[..., None] + slopes * w[None])


def stride(x: Vector, direction: Vector, length: float) -> Vector:
    """A change in ln K that moves 2 sqrt(x) by about that length, however small the traces are."""
    centred = stored(direction - dot(x, direction)[None])
    half = centred * stored(length / 2 * lax.rsqrt(dot(x, centred**2) + _ROUNDING**2))[None]
    return stored(2 * jnp.sign(half) * log(1 + jnp.abs(half)))


class Contact(NamedTuple):
    composition: Vector
    level: Scalar
    converged: Scalar


def lowest_contact(plane: TangentPlane) -> Contact:
    """`search_contact`, made differentiable."""
    search = partial(search_contact, plane)
    ln_K, converged = implicit_root(plane.residual, search, jnp.zeros_like(plane.z))
    return Contact(plane.composition(ln_K), plane.level(ln_K), converged)


def contact_at_level(
    plane_at: Callable[[Scalar], TangentPlane],
    search: Callable[[TangentPlane], tuple[Vector, Scalar]],
    level: Scalar,
    low: Scalar,
    high: Scalar,
    start: Scalar,
) -> tuple[Scalar, Contact]:
    """The value of a parameter at which the contact, which rises with it, is at `level`."""
    zeros = jnp.zeros_like(plane_at(start).z)

    def mismatch(value: Scalar) -> tuple[Scalar, tuple[Vector, Scalar]]:
        # The level is stationary in ln K, so its slope needs no derivative of the search.
        ln_K, converged = search(plane_at(lax.stop_gradient(value)))
        return plane_at(value).level(ln_K) - level, (ln_K, converged)

    def search_both() -> tuple[Vector, Scalar]:
        end = find_crossing(mismatch, low, high, start, (zeros, zeros[0] > 0))
        ln_K, converged = end.by_product
        return jnp.vstack([ln_K, end.point]), converged & end.converged

    def residual(unknowns: Vector) -> Vector:
        ln_K, plane = unknowns[:-1], plane_at(unknowns[-1])
        return jnp.vstack([plane.residual(ln_K), plane.level(ln_K) - level])

    root, converged = implicit_root(residual, search_both, jnp.vstack([zeros, start]))
    return root[-1], Contact(plane_at(root[-1]).composition(root[:-1]), level, converged)


def search_contact(plane: TangentPlane) -> tuple[Vector, Scalar]:
    """ln K at the lowest minimum reached from each pure component and from the ideal solution."""
    count, states = plane.z.shape

    def try_start(
        start: jax.Array, best: tuple[Vector, Scalar, Scalar]
    ) -> tuple[Vector, Scalar, Scalar]:
        best_ln_K, best_level, all_converged = best
        corner = jnp.broadcast_to((jnp.arange(count) == start % count)[:, None], plane.z.shape)
        ln_gamma = jnp.where(start < count, plane.ln_gamma(corner.astype(float)), 0.0)
        end = descend(plane, _at_fixed_gamma(plane, ln_gamma))
        is_lower = end.level < best_level
        return (
            jnp.where(is_lower[None], end.ln_K, best_ln_K),
            jnp.where(is_lower, end.level, best_level),
            all_converged & end.converged,
        )

    nothing_yet = jnp.zeros_like(plane.z), jnp.full(states, jnp.inf), jnp.ones(states, bool)
    ln_K, _, converged = lax.fori_loop(0, count + 1, try_start, nothing_yet)
    return ln_K, converged


def _at_fixed_gamma(plane: TangentPlane, ln_gamma: Vector) -> Vector:
    """Roughly the ln K that would solve the problem if gamma were constant."""
    offset = plane.potential - ln_gamma
    # At this level one component alone fills the phase; Newton's method falls from there.
    level = smallest(-(offset + log(plane.z)) / plane.weight)[None]
    ln_K = offset + plane.weight * level
    fall = plane.ln_sum(ln_K) / dot(plane.composition(ln_K), plane.weight)[None]
    return ln_K - plane.weight * fall


class Descent(NamedTuple):
    ln_K: Vector
    level: Scalar
    step: Vector
    converged: Scalar
    steps: jax.Array


def descend(
    plane: TangentPlane,
    ln_K: Vector,
    known: Matrix | None = None,
    max_steps: Any = _MAX_STEPS,
    *,
    selected: Scalar | bool = True,
    roughly: bool = False,
) -> Descent:
    """Newton steps on s(w), each shortened until it goes downhill.

    Given the ln K of `known` minima at zero, it stops once it is plain that it is bound for one
    of them, or on which side of zero it will end. `roughly`, it stops once the level is within 1 %.
    """

    def advance(state: Descent) -> Descent:
        trial, w = plane.normalised(state.ln_K + state.step)
        ln_gamma, slopes = with_slopes(plane.ln_gamma, w)
        imbalance = stored(trial + ln_gamma - plane.potential)
        mean_weight = dot(w, plane.weight)
        level = stored(dot(w, imbalance) / mean_weight)
        residual = imbalance - plane.weight * level[None]

        jacobian = jacobian_of(slopes, w)
        newton = stored(-matvec(positive_inverse(jacobian), residual))
        length = step_length(plane.ln_gamma, plane.z, trial, newton)
        shortening = jnp.minimum(1.0, _LONGEST_STEP / length)
        rounding = jnp.maximum(leeway(plane.ln_gamma), jnp.atleast_2d(leeway(plane.ln_gamma, w)))
        is_at_rest = largest(jnp.abs(residual) / rounding) < TOLERANCE
        if known is not None:
            gap = trial[None] - known
            now, then = (total(w[None] * one**2, axis=1) for one in (gap, gap + newton[None]))
            is_at_rest |= (length < 1) & (stored(smallest(then - _HOMING**2 * now)) < 0)
            reach = REACH * jnp.sqrt(smallest(now) / dot(w, newton**2))
            shortening = jnp.where(level > 0, jnp.fmin(shortening, reach), shortening)
        if known is not None or roughly:
            slack = 0.01 * jnp.abs(level) + (0.0 if roughly else _ROUNDING / 10)
            is_at_rest |= (length < 0.1) & (-dot(w * residual, newton) < slack)

        noise = _ROUNDING * (1 + dot(w, jnp.abs(plane.potential))) / mean_weight
        accepted = (stored(state.level + noise - level) >= 0) & ~state.converged
        step = newton * stored(shortening)[None]
        if known is not None:
            step += _to_the_floor(jacobian, w, residual, newton, 1 - shortening)
        shorter = jnp.where(state.converged, 1.0, 0.3)[None] * state.step
        return Descent(
            *choose(accepted, (trial, level, step), (state.ln_K, state.level, shorter)),
            state.converged | (accepted & is_at_rest),
            state.steps + 1,
        )

    states = ln_K.shape[-1]
    start = Descent(
        ln_K, jnp.full(states, jnp.inf), jnp.zeros_like(ln_K), jnp.zeros(states, bool), jnp.array(0)
    )
    return lax.while_loop(
        lambda state: jnp.any(selected & ~state.converged) & (state.steps < max_steps),
        advance,
        start,
    )


def _to_the_floor(
    jacobian: Matrix, w: Vector, residual: Vector, newton: Vector, left_out: Scalar
) -> Vector:
    """Across a shortened step, the way down that it has `left_out`.

    On a valley's side the curvature along it is misjudged, and a step can aim anywhere.
    """
    along = stored(-dot(w * residual, newton) / dot(w, newton**2))  # the curvature that way
    across = stored(residual + along[None] * newton)
    curvature = dot(w * across, matvec(jacobian, across)) / dot(w, across**2)
    length = jnp.minimum(left_out / jnp.fmax(curvature, 1.0), _SIDESTEP / largest(jnp.abs(across)))
    length = stored(jnp.where(along < _VALLEY, length, 0.0))[None]
    return jnp.where(length > 0, -length * across, 0.0)
