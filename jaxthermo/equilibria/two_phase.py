"""Split a liquid in two, in a fraction of the time that `gibbs` takes (Michelsen 1982).

The unknowns are ln K_i = ln(y_i / x_i), where y is the new phase and x what is left of the feed.

1. Find the two phases' fractions by `rachford_rice`. The new one may take all of the feed.
2. Their ln gamma give the step of successive substitution.
3. The first steps are those. With many components they are extrapolated, which needs no Jacobian
   and finishes most states. The later steps are Newton's.
4. Keep the new point if its Gibbs energy is lower. Otherwise try 0.3 of the step.
"""

from functools import partial
from typing import NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
from jax import lax

from jaxthermo.equilibria.gibbs import Candidates, Split, rounding_of
from jaxthermo.equilibria.rachford_rice import balanced
from jaxthermo.equilibria.stability import Trial
from jaxthermo.equilibria.tangent import jacobian_of
from jaxthermo.models.slopes import with_slopes
from jaxthermo.numerics.anderson import History
from jaxthermo.numerics.arrays import Matrix, Scalar, Vector, dot, largest, matvec, total
from jaxthermo.numerics.linear import solve
from jaxthermo.numerics.logarithm import log
from jaxthermo.numerics.roots import TOLERANCE
from jaxthermo.numerics.selection import choose, on_selected, width_for
from jaxthermo.numerics.storage import stored

_FEW = 3  # components, whose Jacobian costs less than the further steps of substitution would
# For each go, its steps and how many of those are substitutions. With a single go, the many easy
# states would wait for the few hard ones.
_GOES_OF_A_FEW = (7, 2), (3, 0), (20, 0)
_GOES = (9, 9), (4, 0), (3, 0), (20, 0)
_TOLERANCE = TOLERANCE / 10  # substitution ends just inside its tolerance, and Newton's far inside
_LONGEST_LEAP = 2.0  # in ln K, beyond substitution's; near a spinodal a full step is huge


class Pair(NamedTuple):
    split: Split  # what is left of the feed, and the new phase
    potential: Vector
    gibbs: Scalar
    converged: Scalar


class _Iteration(NamedTuple):
    ln_K: Vector  # of the lowest point so far
    lowest: Scalar
    step: Vector
    pair: Pair  # at the latest point


_Carry: TypeAlias = tuple[_Iteration, History | None, jax.Array]


def split_in_two(
    candidates: Candidates, feed_gibbs: Scalar, place: Scalar, trial: Trial, selected: Scalar
) -> Pair:
    """From a `trial` below the feed's tangent plane, which has that `place` among the phases."""

    def go(state: _Iteration, steps: jax.Array) -> tuple[_Iteration, None]:
        is_due, width = selected & ~state.pair.converged, width_for(2 * len(zeros))
        inputs = candidates, place, state.pair.split.fraction, *state[:3]
        return on_selected(partial(_iterated, *steps), is_due, inputs, state, width), None

    zeros = jnp.zeros_like(trial.ln_K)
    # At the trial's own ln K the new phase has no material, and it gains some as all K rise.
    feed = _unsplit(jnp.stack([zeros[0] + 1, zeros[0]]), zeros)
    start = _Iteration(trial.ln_K, feed_gibbs, zeros - trial.distance[None], feed)
    return lax.scan(go, start, jnp.array(_GOES_OF_A_FEW if len(zeros) <= _FEW else _GOES))[0].pair


def _unsplit(shares: Vector, zeros: Vector) -> Pair:
    return Pair(Split(shares, jnp.stack([zeros, zeros])), zeros, zeros[0] + jnp.inf, zeros[0] > 0)


def _iterated(
    steps: jax.Array,
    substitutions: jax.Array,
    candidates: Candidates,
    place: Scalar,
    shares: Vector,
    ln_K: Vector,
    lowest: Scalar,
    step: Vector,
) -> _Iteration:
    z, is_ideal = candidates.z, place < len(candidates.ideal)

    # Both phases are worked out as one block of twice the states.
    of_both = jax.tree.map(
        lambda one: one if one.shape[-1] == 1 else jnp.tile(one, 2), candidates.ln_gamma
    )

    def ln_gamma_of(x: Matrix) -> Matrix:
        old, new = jnp.split(stored(of_both(jnp.hstack([*x]))), 2, axis=-1)
        for phase, fixed in enumerate(candidates.ideal):
            new = choose(place == phase, fixed, new)
        return jnp.stack([old, new])

    def slopes_of(x: Matrix) -> tuple[Matrix, Matrix]:
        old, new = jnp.split(stored(with_slopes(of_both, jnp.hstack([*x]))[1]), 2, axis=-1)
        return old, choose(is_ideal, 0 * new, new) if len(candidates.ideal) else new

    def advance(carry: _Carry) -> _Carry:
        state, history, count = carry
        ln_K = stored(state.ln_K + state.step)
        ratio = stored(jnp.exp(ln_K))
        shares, is_balanced = balanced(z, ratio, state.pair.split.fraction, state.pair.converged)
        spread = stored(shares[:1] + shares[1:] * ratio)
        K = stored(jnp.stack([jnp.ones_like(ratio), ratio]) * (1 / spread)[None])
        sums = stored(matvec(K, z))
        x = stored(z[None] * K * (1 / sums)[:, None])
        ln_gamma = ln_gamma_of(x)
        image = ln_gamma[0] - ln_gamma[1]

        # These phases use the feed up exactly, even if the fractions are not yet the root.
        ln_K_of_each = (
            jnp.stack([jnp.zeros_like(ln_K), ln_K]) - log(spread)[None] - log(sums)[:, None]
        )
        split = Split(shares * sums, stored(ln_K_of_each))
        potential = stored(total(shares[:, None] * K * (split.ln_K + ln_gamma)))
        residual, gibbs = stored(image - ln_K), stored(dot(z, potential))
        weight = stored(z * K[0] * K[1])
        converged = is_balanced & (stored(largest(jnp.abs(residual))) < _TOLERANCE)

        apart, mixing = stored(K[1] - K[0]), shares[0] * shares[1]
        per_spread = stored(jnp.where(mixing > 0, 1 / dot(z, apart**2), 0.0))
        by_ln_K = stored(weight * per_spread[None])  # the new phase's fraction's

        def newton() -> Vector:
            old, new = slopes_of(x)
            by_fraction = stored(matvec(old, x[0] * apart) - matvec(new, x[1] * apart))
            slopes = shares[1:, None] * old + shares[:1, None] * new
            slopes += by_fraction[:, None] * per_spread[None, None]
            return solve(jacobian_of(slopes, weight), residual)

        is_lower = converged | (stored(state.lowest + rounding_of(z, potential) - gibbs) >= 0)
        # A liquid that has taken all of the feed is the feed again.
        is_lower &= (mixing > 0) | is_ideal
        if history is None:
            step = jnp.where(count < substitutions, residual, newton())
        else:
            step, history = history.extrapolated(image, residual, weight, is_lower)
            step = lax.cond(count < substitutions, lambda: step, newton)
        downhill = weight * jnp.where(mixing > 0, mixing, 1.0)[None] * residual
        downhill += by_ln_K * stored(dot(weight, residual))[None]
        step = _guarded(stored(step), residual, downhill)
        kept = choose(
            is_lower,
            (ln_K, gibbs, jnp.where(converged[None], 0.0, step)),
            (state.ln_K, state.lowest, 0.3 * state.step),
        )
        pair = Pair(split, potential, gibbs, converged & is_lower)
        return _Iteration(*kept, pair), history, count + 1

    start = _Iteration(ln_K, lowest, step, _unsplit(shares, jnp.zeros_like(z)))
    return lax.while_loop(
        lambda carry: ~jnp.all(carry[0].pair.converged) & (carry[2] < steps),
        advance,
        (start, None if len(z) <= _FEW else History.empty(z), jnp.array(0)),
    )[0]


def _guarded(step: Vector, plain: Vector, downhill: Vector) -> Vector:
    """What a step adds to the `plain` one is kept short, and turned round if it goes uphill."""
    leap = step - plain
    reach = jnp.minimum(1.0, _LONGEST_LEAP / largest(jnp.abs(leap)))
    factor = stored(jnp.sign(dot(downhill, step)) * reach)[None]
    return plain + jnp.where(jnp.abs(factor) > 0, factor * leap, 0.0)
