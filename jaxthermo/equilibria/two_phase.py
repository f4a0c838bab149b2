"""Split a liquid in two, in a fraction of the time that `gibbs` takes (Michelsen 1982).

The unknowns are ln K_i = ln(y_i / x_i), where y is the new phase and x what is left of the feed.

1. Find the two phases' fractions by `rachford_rice`. The new one may take all of the feed.
2. Their ln gamma give the step of successive substitution.
3. The first steps are those. With many components they are extrapolated, which needs no Jacobian
   and finishes most states. The later steps are Newton's.
4. Keep the new point if its Gibbs energy is lower. Otherwise try 0.3 of the step.
"""

from collections.abc import Callable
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
from jaxthermo.numerics.arrays import Matrix, Scalar, Vector, dot, largest, matvec, smallest, total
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
    shares: Vector
    pair: Pair  # at the latest point


_Carry: TypeAlias = tuple[_Iteration, History | None, jax.Array]


def split_in_two(
    candidates: Candidates, feed_gibbs: Scalar, place: Scalar, trial: Trial, selected: Scalar
) -> Pair:
    """From a `trial` below the feed's tangent plane, which has that `place` among the phases."""

    def go(state: _Iteration, steps: jax.Array) -> tuple[_Iteration, None]:
        is_due, width = selected & ~state.pair.converged, width_for(len(zeros))
        inputs = candidates, place, *state[:4]
        return on_selected(partial(_iterated, *steps), is_due, inputs, state, width), None

    zeros = jnp.zeros_like(trial.ln_K)
    # At the trial's own ln K the new phase has no material, and it gains some as all K rise.
    shares = jnp.stack([zeros[0] + 1, zeros[0]])
    start = _Iteration(
        trial.ln_K, feed_gibbs, zeros - trial.distance[None], shares, _unsplit(shares, zeros)
    )
    return lax.scan(go, start, jnp.array(_GOES_OF_A_FEW if len(zeros) <= _FEW else _GOES))[0].pair


def _unsplit(shares: Vector, zeros: Vector) -> Pair:
    return Pair(Split(shares, jnp.stack([zeros, zeros])), zeros, zeros[0] + jnp.inf, zeros[0] > 0)


class _Phases(NamedTuple):
    """The two phases' models, which are worked out as one block of twice the states."""

    candidates: Candidates
    place: Scalar  # of the new one among the candidates
    of_both: Callable[[Vector], Vector]

    @classmethod
    def of(cls, candidates: Candidates, place: Scalar) -> "_Phases":
        def doubled(array: jax.Array) -> jax.Array:
            return array if array.shape[-1] == 1 else jnp.tile(array, 2)

        return cls(candidates, place, jax.tree.map(doubled, candidates.ln_gamma))

    @property
    def is_ideal(self) -> Scalar:
        return self.place < len(self.candidates.ideal)

    def ln_gamma(self, x: Matrix) -> Matrix:
        old, new = jnp.split(stored(self.of_both(jnp.hstack([*x]))), 2, axis=-1)
        for phase, fixed in enumerate(self.candidates.ideal):
            new = choose(self.place == phase, fixed, new)
        return jnp.stack([old, new])

    def slopes(self, x: Matrix) -> tuple[Matrix, Matrix]:
        old, new = jnp.split(stored(with_slopes(self.of_both, jnp.hstack([*x]))[1]), 2, axis=-1)
        return old, choose(self.is_ideal, 0 * new, new) if len(self.candidates.ideal) else new


class _Division(NamedTuple):
    """Of the feed. It is used up exactly, even while the `shares` are not yet the root."""

    shares: Vector
    split: Split
    K: Matrix  # each phase's amounts over the feed's and over its share
    x: Matrix
    weight: Vector  # x y / z
    per_spread: Scalar  # times the weight, the new share's slopes by ln K; 0 with one phase

    @classmethod
    def of(cls, z: Vector, ln_K: Vector, ratio: Vector, shares: Vector) -> "_Division":
        mean = stored(shares[:1] + shares[1:] * ratio)
        K = stored(jnp.stack([jnp.ones_like(ratio), ratio]) * (1 / mean)[None])
        sums = stored(matvec(K, z))
        of_each = jnp.stack([jnp.zeros_like(ln_K), ln_K]) - log(mean)[None] - log(sums)[:, None]
        per_spread = jnp.where(smallest(shares) > 0, 1 / dot(z, (K[1] - K[0]) ** 2), 0.0)
        x, weight = z[None] * K * (1 / sums)[:, None], z * K[0] * K[1]
        split = Split(shares * sums, stored(of_each))
        return cls(shares, split, K, stored(x), stored(weight), stored(per_spread))

    def newton(self, phases: _Phases, residual: Vector) -> Vector:
        (old, new), apart = phases.slopes(self.x), self.K[1] - self.K[0]
        by_share = stored(matvec(old, self.x[0] * apart) - matvec(new, self.x[1] * apart))
        slopes = self.shares[1:, None] * old + self.shares[:1, None] * new
        slopes += by_share[:, None] * self.per_spread[None, None]
        return solve(jacobian_of(slopes, self.weight), residual)

    def downhill(self, residual: Vector) -> Vector:
        """Minus the Gibbs energy's gradient by ln K; with one phase, that of the other's height."""
        mixing = jnp.where(self.per_spread > 0, self.shares[0] * self.shares[1], 1.0)
        by_share = stored(self.per_spread * dot(self.weight, residual))
        return self.weight * (mixing[None] * residual + by_share[None])


def _iterated(
    steps: jax.Array,
    substitutions: jax.Array,
    candidates: Candidates,
    place: Scalar,
    ln_K: Vector,
    lowest: Scalar,
    step: Vector,
    shares: Vector,
) -> _Iteration:
    z, phases = candidates.z, _Phases.of(candidates, place)

    def advance(carry: _Carry) -> _Carry:
        state, history, count = carry
        ln_K = stored(state.ln_K + state.step)
        ratio = stored(jnp.exp(ln_K))
        shares, is_balanced = balanced(z, ratio, state.shares, state.pair.converged)
        division = _Division.of(z, ln_K, ratio, shares)
        ln_gamma = phases.ln_gamma(division.x)
        potential = stored(total(shares[:, None] * division.K * (division.split.ln_K + ln_gamma)))
        image = ln_gamma[0] - ln_gamma[1]
        residual, gibbs = stored(image - ln_K), stored(dot(z, potential))

        converged = is_balanced & (stored(largest(jnp.abs(residual))) < _TOLERANCE)
        is_lower = converged | (
            stored(state.lowest + rounding_of(candidates, potential) - gibbs) >= 0
        )
        # A liquid that has taken all of the feed is the feed again.
        is_lower &= (smallest(shares) > 0) | phases.is_ideal

        step = residual
        if history is not None:
            step, history = history.extrapolated(image, residual, division.weight, is_lower)
        newton = partial(division.newton, phases, residual)
        step = lax.cond(count < substitutions, lambda: step, newton)
        step = _guarded(stored(step), residual, division.downhill(residual))
        kept = choose(
            is_lower,
            (ln_K, gibbs, jnp.where(converged[None], 0.0, step)),
            (state.ln_K, state.lowest, 0.3 * state.step),
        )
        pair = Pair(division.split, potential, gibbs, converged & is_lower)
        return _Iteration(*kept, shares, pair), history, count + 1

    start = _Iteration(ln_K, lowest, step, shares, _unsplit(shares, jnp.zeros_like(z)))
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
