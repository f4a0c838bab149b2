"""Minimise the Gibbs energy of a given set of phases, by Newton's method.

Phase k holds the share `fraction[k]` of the feed z, and has the composition z exp(ln_K[k]).

1. Find each phase's potentials, and how its ln K responds to them. Inside a spinodal the response
   is made positive definite, so that the step goes downhill.
2. Solve for the changes in the common potentials and the fractions, as in the modified RAND method.
3. Shorten the step so that no fraction falls below zero. A phase that reaches zero is gone.
4. Apply it to ln K, which suits traces, and scale back to the mass balance.
5. Keep the new point if its Gibbs energy is lower. Otherwise try 0.3 of the step.

It ends when all phases have the same potentials. Every iterate is a real division of the feed.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from jaxthermo.equilibria.polymers import leeway, ratios, sizes_of, step_length
from jaxthermo.equilibria.tangent import TangentPlane, jacobian_of
from jaxthermo.models.slopes import with_slopes
from jaxthermo.numerics.arrays import (
    Matrix,
    Scalar,
    Vector,
    dot,
    largest,
    matvec,
    normalised,
    smallest,
    total,
    transpose,
    vecmat,
)
from jaxthermo.numerics.linear import positive_inverse, solve
from jaxthermo.numerics.logarithm import log
from jaxthermo.numerics.roots import TOLERANCE
from jaxthermo.numerics.selection import choose
from jaxthermo.numerics.storage import stored

# The fraction of a phase that has just been added. Zero would mean absent, and a real amount could
# raise the Gibbs energy.
SEED = 1e-200

_LONGEST_STEP = 3.0  # in ln K; near a spinodal a full step is huge, and exp(ln K) would overflow
_UNSEEN, _MUCH = 1e-10, 1e-3  # a fraction that G cannot judge, and a share of a trace that it holds
_OF_A_SEGMENT = 3e-13  # the rounding of a polymer's potential, for each unit of its size


class Candidates(NamedTuple):
    """The feed, and the phases that it may form: first the ideal ones, then liquids.

    An ideal phase has a ln gamma that does not depend on its composition. An ideal gas is one,
    and so is a pure solid, in which every other component's gamma is huge.
    """

    z: Vector
    ideal: Matrix  # [phase, component]
    ln_gamma: Callable[[Vector], Vector]

    def potential(self, phase: jax.Array, ln_K: Vector) -> Vector:
        """ln(activity / z)"""
        liquid = TangentPlane(self.ln_gamma, self.z, jnp.zeros((1, 1)), jnp.ones((1, 1)))
        if not len(self.ideal):
            return liquid.imbalance(ln_K)
        fixed = lax.dynamic_index_in_dim(self.ideal, phase, keepdims=False)
        return jnp.where(phase < len(self.ideal), ln_K + fixed, liquid.imbalance(ln_K))


class Split(NamedTuple):
    fraction: Vector  # [phase]; 0 for an absent one
    ln_K: Matrix  # [phase, component]

    def compositions(self, z: Vector) -> Matrix:
        return z[None] * ratios(self.ln_K)


class Balances(NamedTuple):
    """The flash, linearised, with each phase's ln K eliminated. Steps and derivatives share it.

    The unknowns are the changes in the common potentials, and then in the fractions. The equations
    are each component's mass balance, and then that each phase's mole fractions add up to 1.
    """

    K: Matrix  # [phase, component]
    shares: Matrix  # fraction times K
    responses: jax.Array  # [phase, d ln K, d potential]
    sums_by_potential: Matrix  # [phase, d potential]
    if_absent: Matrix  # [phase, phase]; a 1 holds an absent phase's fraction at zero

    def solve(
        self, of_components: Vector, of_phases: Vector, *, force_positive: bool = False
    ) -> tuple[Vector, Vector]:
        by_potential = total(self.shares[:, :, None] * self.responses)
        matrix = jnp.concatenate(
            [
                jnp.concatenate([by_potential, transpose(self.K)], axis=1),
                jnp.concatenate([self.sums_by_potential, self.if_absent], axis=1),
            ]
        )
        rhs = jnp.concatenate([of_components, of_phases])
        solution = stored(solve(stored(matrix), stored(rhs), force_positive=force_positive))
        return solution[: len(of_components)], solution[len(of_components) :]


class _Newton(NamedTuple):
    split: Split
    potential: Vector  # ln(activity / z), as all phases will have it
    gibbs: Scalar
    step: Split
    slope: Scalar  # of the Gibbs energy along the step
    converged: Scalar


def minimise_gibbs(
    candidates: Candidates, split: Split, max_steps: jax.Array, flips: jax.Array | None = None
) -> tuple[Split, Vector, Scalar]:
    """The split, its ln(activity / z), and whether it converged. Phases may vanish on the way.

    If `flips` is false, a phase inside its spinodal keeps its true response.
    """

    def advance(carry: tuple[_Newton, jax.Array]) -> tuple[_Newton, jax.Array]:
        state, steps = carry
        new = _linearised(candidates, _moved(candidates, state.split, state.step), flips)
        noise = rounding_of(candidates, new.potential)
        accepted = (
            stored(state.gibbs + 0.01 * state.slope + noise - new.gibbs) >= 0
        ) & ~state.converged
        # A new phase starts without any material, so the first point is never the answer.
        new = new._replace(converged=new.converged & (steps > 0))
        shorter = state._replace(
            step=jax.tree.map(lambda step: 0.3 * step, state.step), slope=0.3 * state.slope
        )
        state = choose(accepted, new, shorter)
        return state._replace(slope=stored(state.slope)), steps + 1

    zero = jnp.zeros_like(candidates.z[0])
    no_step = jax.tree.map(jnp.zeros_like, split)
    start = _Newton(split, jnp.zeros_like(candidates.z), zero + jnp.inf, no_step, zero, zero > 0)
    end, _ = lax.while_loop(
        lambda carry: ~jnp.all(carry[0].converged) & (carry[1] < max_steps),
        advance,
        (start, jnp.array(0)),
    )
    return end.split, end.potential, end.converged


def rounding_of(candidates: Candidates, potential: Vector) -> Scalar:
    """Of the Gibbs energy. Without this allowance, the last steps would be refused."""
    z, model = candidates.z, candidates.ln_gamma
    rounding = 4e-15 * (5 + dot(z, jnp.abs(potential)))
    return rounding if sizes_of(model) is None else rounding + _OF_A_SEGMENT * leeway(model, z)


def _moved(candidates: Candidates, split: Split, step: Split) -> Split:
    z, has_polymers = candidates.z, sizes_of(candidates.ln_gamma) is not None
    fraction = split.fraction + step.fraction
    fraction = jnp.where(fraction > 1e-12 * split.fraction, fraction, 0.0)
    ln_K = jnp.where(fraction[:, None] > 0, split.ln_K + step.ln_K, 0.0)
    if has_polymers:  # a trace's step may take its K out of range in every phase
        ln_K -= largest(ln_K + log(fraction)[:, None])[None]
    K = ratios(ln_K)
    accounted_for = vecmat(fraction, K)
    sums = matvec(K, z / accounted_for)
    ln_K = ln_K - log(accounted_for)[None] - log(sums)[:, None]
    return Split(stored(fraction * sums), stored(ln_K))


def _linearised(candidates: Candidates, split: Split, flips: jax.Array | None) -> _Newton:
    z, (fraction, ln_K) = candidates.z, split
    is_present = fraction > 0
    potentials, responses = _potentials_and_responses(candidates, split, flips)

    K = jnp.where(is_present[:, None], ratios(ln_K), 0.0)
    x, shares = z[None] * K, stored(fraction[:, None] * K)
    mean = stored(total(shares * potentials))
    excess = stored(jnp.where(is_present[:, None], potentials - mean[None], 0.0))
    distances = total(x * excess, axis=1)

    def responded(change: Matrix) -> Matrix:
        return total(responses * change[:, None], axis=2)

    if_absent = jnp.eye(len(fraction))[..., None] * ~is_present[None]
    balances = Balances(K, shares, responses, -x, if_absent)
    solved = partial(balances.solve, total(shares * responded(excess)), -distances)
    potential_step, fraction_step = solved(force_positive=True)
    if flips is not None:
        potential_step, fraction_step = choose(flips, (potential_step, fraction_step), solved())
    shortfall = jnp.where(is_present[:, None], potential_step[None] - excess, 0.0)
    step = Split(fraction_step, stored(responded(shortfall)))

    until_empty = smallest(jnp.where(step.fraction < 0, fraction / -step.fraction, 1.0))
    # A phase that is only being tried must not swallow another whole, or the two just swap.
    is_tried = is_present & (fraction < 2 * SEED)
    if sizes_of(candidates.ln_gamma) is not None:  # nor may a speck of melt be lost by overshooting
        holds = largest(transpose(jnp.where(z[None] > 0, shares, 0.0)))
        is_tried = is_present & jnp.where(holds > _MUCH, fraction < _UNSEEN, is_tried)
    until_empty *= jnp.where(largest(is_tried) & (until_empty < 1), 0.5, 1.0)
    longest = largest(
        jax.vmap(partial(step_length, candidates.ln_gamma, z))(ln_K, step.ln_K, fraction)
    )
    length = stored(jnp.minimum(jnp.minimum(until_empty, 1.0), _LONGEST_STEP / longest))
    slope = dot(step.fraction, distances) + dot(z, total(shares * step.ln_K * excess))
    return _Newton(
        split,
        mean,
        stored(dot(z, mean)),
        Split(length[None] * step.fraction, length[None, None] * step.ln_K),
        length * jnp.minimum(slope, 0.0),
        stored(largest(largest(jnp.abs(excess)) / leeway(candidates.ln_gamma))) < TOLERANCE,
    )


def _potentials_and_responses(
    candidates: Candidates, split: Split, flips: jax.Array | None
) -> tuple[Matrix, jax.Array]:
    """For each phase, its potentials, and d ln K / d potential made positive definite."""
    count, states = candidates.z.shape

    def evaluate(phase: jax.Array, ln_K: Vector) -> tuple[Vector, Matrix]:
        x = stored(normalised(stored(candidates.z * ratios(ln_K))))
        ln_gamma, slopes = with_slopes(candidates.ln_gamma, x)
        if len(candidates.ideal):
            is_ideal = phase < len(candidates.ideal)
            fixed = lax.dynamic_index_in_dim(candidates.ideal, phase, keepdims=False)
            ln_gamma, slopes = (
                jnp.where(is_ideal, fixed, ln_gamma),
                jnp.where(is_ideal, 0.0, slopes),
            )
        response = positive_inverse(jacobian_of(slopes, x), flips)
        # Inside the spinodal a pivot was flipped, which spoils the Gibbs-Duhem relation.
        response = stored(response - stored(total(response, axis=1))[:, None] * x[None])
        return stored(ln_K + ln_gamma), stored(response + stored(x - vecmat(x, response))[None])

    def skip(phase: jax.Array, ln_K: Vector) -> tuple[Vector, Matrix]:
        return jnp.zeros((count, states)), jnp.zeros((count, count, states))

    return lax.map(
        lambda one: lax.cond(jnp.any(one[0] > 0), evaluate, skip, *one[1:]),
        (split.fraction, jnp.arange(len(split.fraction)), split.ln_K),
    )
