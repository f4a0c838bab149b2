"""The pressure at which a third fluid phase appears, as a feed is let down.

1. Flash at the ceiling, and then at ever lower pressures.
2. Where the phases have changed only a little, move on, and lengthen the step.
3. Otherwise halve the step. A change that outlasts all halving is a jump.
4. At a jump from two phases, take the phase that is least like them for the third.
5. Solve for the three phases and the pressure by Newton's method.

That needs no names for the phases, and serves a binary too, whose third phase at once ousts one.
"""

import math
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from jaxthermo.equilibria.flash import flash
from jaxthermo.equilibria.gibbs import Candidates
from jaxthermo.equilibria.lines import Isotherm, Line
from jaxthermo.equilibria.polymers import ratios
from jaxthermo.numerics.arrays import (
    Matrix,
    Scalar,
    Vector,
    are_largest,
    largest,
    matvec,
    smallest,
    total,
    vecmat,
)
from jaxthermo.numerics.roots import found_root, newton, with_exchanges
from jaxthermo.numerics.selection import choose
from jaxthermo.numerics.status import Status, all_ok, first_failure, flag

_LONGEST_STEP = 0.5  # in ln P; a split that opens and closes within one step is missed
_RESOLUTION = 1e-9  # in ln P; with a coarser one, a steep but smooth change would pass for a jump
# The most that a mole fraction or a weighted density changes in one step. A larger limit would take
# the small jump near a critical end point for a smooth change.
_GRADUAL = 0.015
_DENSITY_WEIGHT = 0.2531  # puts reduced densities in 0 to 1; unweighted, they would slow the walk
_GAS = 0.05  # a reduced density at which one phase stays one; walking on would only waste flashes
_LN_LOWEST = math.log(1e-3)  # Pa; with a heavy component two phases last to any vacuum
_MAX_FLASHES = 500  # or one state that never settles would hold its whole block for ever


class _Phases(NamedTuple):
    """In order of rising reduced density. Absent ones repeat the densest."""

    number: Scalar
    fraction: Vector
    ln_K: Matrix
    looks: Matrix  # [phase, its mole fractions and then its weighted density]

    def novelty(self, other: "_Phases") -> Vector:
        """How far each phase is from the nearest of the others."""
        apart = jnp.abs(self.looks[None] - other.looks[:, None])
        return smallest(largest(jnp.moveaxis(apart, 2, 0)))


class _Walk(NamedTuple):
    ln_P: Scalar
    here: _Phases
    step: Scalar
    barrier: Scalar  # the highest ln P at which the phases were found changed
    third: Vector  # ln K
    status: Scalar
    done: Scalar


def three_phase_pressure(
    line: Isotherm, z: Vector, ln_ceiling: Scalar, selected: Scalar
) -> tuple[Scalar, Matrix, Scalar]:
    """The pressure, the three compositions from the densest to the lightest, and a status."""
    root, status = search(*lax.stop_gradient((line, z, ln_ceiling)), selected)
    ln_P, x = differentiable(line, z, root, status == int(Status.OK))
    order = jnp.argsort(-line(ln_P).reduced_densities(x, jnp.ones_like(x[:, 0], bool)), axis=0)
    return jnp.exp(ln_P), jnp.take_along_axis(x, order[:, None], axis=0), status


def search(
    line: Isotherm, z: Vector, ln_ceiling: Scalar, selected: Scalar
) -> tuple[Vector, Scalar]:
    """The unknowns of `_residual`, and a status."""
    end = _walk(line, z, ln_ceiling, selected)
    status = first_failure(end.status, flag(~end.done | ~selected, Status.NOT_CONVERGED))
    near = jnp.vstack([*end.here.ln_K[:2], end.third, end.here.fraction[0], end.ln_P])
    root, converged = newton(partial(_residual, line, z), near, status == int(Status.OK), len(near))
    return root, first_failure(status, flag(~converged, Status.NOT_CONVERGED))


def differentiable(line: Line, z: Vector, root: Vector, is_found: Scalar) -> tuple[Scalar, Matrix]:
    """The position on the line, and the compositions, of which the last has just appeared."""
    fallback = jnp.zeros_like(root).at[-1].set(line.ambient)
    root = found_root(partial(_residual, line, z), root, is_found, fallback, with_exchanges)
    return root[-1], compositions(z, root)


def compositions(z: Vector, root: Vector) -> Matrix:
    return z[None] * ratios(root[:-2].reshape(3, *z.shape))


def _residual(line: Line, z: Vector, unknowns: Vector) -> Vector:
    """Of each phase's ln K, the first one's share, and the position. The third is empty."""
    ln_K, share, at = unknowns[:-2].reshape(3, *z.shape), unknowns[-2], unknowns[-1]
    K = ratios(ln_K)
    sums = matvec(K, z)
    potentials = ln_K + jax.vmap(line(at))(z[None] * K / sums[:, None])
    balance = vecmat(jnp.stack([share, 1 - share]), K[:2]) - 1
    return jnp.vstack([*(potentials[1:] - potentials[:1]), balance, sums[0] - sums[1], sums[2] - 1])


def _walk(line: Isotherm, z: Vector, ln_ceiling: Scalar, selected: Scalar) -> _Walk:
    def advance(carry: tuple[_Walk, jax.Array]) -> tuple[_Walk, jax.Array]:
        state, flashes = carry
        here, ln_P = state.here, state.ln_P - state.step
        there, failure = _phases_at(line, z, ln_P, ~state.done)
        novelty = there.novelty(here)
        is_gradual = (there.number == here.number) & (largest(novelty) < _GRADUAL)
        is_abrupt = ~is_gradual & (state.step < _RESOLUTION)
        is_found = is_abrupt & (here.number == 2) & (there.number >= 2)
        moves = (is_gradual | is_abrupt) & ~is_found

        is_newest = are_largest(novelty)
        third = total(jnp.where(is_newest[:, None], there.ln_K, 0.0)) / total(1.0 * is_newest)[None]
        is_gas = (there.number == 1) & (there.looks[0, -1] < _GAS * _DENSITY_WEIGHT)
        status = first_failure(
            failure,
            flag((flashes == 0) & (there.number > 2), Status.SPLIT_AT_CEILING),
            flag(moves & (there.number > 2), Status.NOT_CONVERGED),
            flag(moves & (is_gas | (ln_P < _LN_LOWEST)), Status.NO_TRANSITION),
        )

        # Halve the way to a change that is known to lie ahead; otherwise lengthen the step.
        barrier = jnp.where(moves, jnp.where(ln_P <= state.barrier, -jnp.inf, state.barrier), ln_P)
        ln_P, here = choose(moves, (ln_P, there), (state.ln_P, here))
        room = ln_P - barrier
        longer = jnp.where(flashes == 0, _LONGEST_STEP, jnp.minimum(2 * state.step, _LONGEST_STEP))
        step = jnp.where(moves, jnp.minimum(longer, room), state.step / 2)
        new = _Walk(ln_P, here, step, barrier, third, status, is_found | (status != int(Status.OK)))
        return choose(state.done, state, new), flashes + 1

    zero, count = jnp.zeros_like(ln_ceiling), len(z)
    blank = _Phases(
        zero, *(jnp.zeros((3, *shape, len(zero))) for shape in ((), (count,), (count + 1,)))
    )
    first = _Walk(ln_ceiling, blank, zero, zero - jnp.inf, 0 * z, all_ok(zero), ~selected)
    return lax.while_loop(
        lambda carry: ~jnp.all(carry[0].done) & (carry[1] < _MAX_FLASHES),
        advance,
        (first, jnp.array(0)),
    )[0]


def _phases_at(line: Isotherm, z: Vector, ln_P: Scalar, selected: Scalar) -> tuple[_Phases, Scalar]:
    fluid = line(ln_P)
    split, status = flash(
        Candidates(z, jnp.zeros((0, *z.shape)), fluid), selected, with_shortcut=False
    )
    x, is_present = split.compositions(z), split.fraction > 0
    density, count = fluid.reduced_densities(x, is_present), total(1.0 * is_present)
    order = jnp.argsort(density, axis=0)
    places = jnp.minimum(jnp.arange(3)[:, None], count[None].astype(int) - 1)
    order = jnp.take_along_axis(order, places, axis=0)
    looks = jnp.concatenate([x, _DENSITY_WEIGHT * density[:, None]], axis=1)
    ln_K, looks = (jnp.take_along_axis(one, order[:, None], axis=0) for one in (split.ln_K, looks))
    return _Phases(count, jnp.take_along_axis(split.fraction, order, axis=0), ln_K, looks), status
