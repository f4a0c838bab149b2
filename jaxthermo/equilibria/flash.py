"""The flash: the global minimum of the Gibbs energy, by adding phases in turn (Michelsen 1982).

1. Start with the feed as one liquid.
2. Test the present phases' tangent plane: first each ideal phase, then by `stability` any liquid.
3. If nothing lies below the plane, the split is final.
4. Otherwise add that phase with no material, and minimise the Gibbs energy: for the first split by
   `two_phase`, and for what that leaves and any later one by `gibbs`. A phase may vanish on the
   way, and two liquids that have become alike are merged.
5. Go back to 2. A state that has not converged goes on minimising instead.

Derivatives come from `flash_equations`, at the answer alone.
"""

import itertools
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from jaxthermo.equilibria.flash_equations import Equations
from jaxthermo.equilibria.gibbs import SEED, Candidates, Split, minimise_gibbs
from jaxthermo.equilibria.polymers import leeway, ratios, sizes_of
from jaxthermo.equilibria.stability import THRESHOLD, Trial, search_trial
from jaxthermo.equilibria.tangent import TangentPlane
from jaxthermo.equilibria.two_phase import split_in_two
from jaxthermo.numerics.arrays import Scalar, Vector, dot, largest, smallest, total
from jaxthermo.numerics.logarithm import log
from jaxthermo.numerics.roots import TOLERANCE, implicit_root
from jaxthermo.numerics.selection import choose, on_selected, width_for
from jaxthermo.numerics.status import Status, first_failure, flag
from jaxthermo.numerics.storage import stored

MOST_LIQUIDS = 3  # each place for a liquid enlarges every linear system, used or not
# The ln gamma of a component that an ideal phase cannot hold. Infinity would make gradients NaN.
EXCLUDED = 200.0

_MAX_ROUNDS = 20  # or one state that never settles would hold its whole block for ever
_STALLED = 5  # the round that tests even an unconverged split, which might else never finish
# The first round is cut short, so that its many easy states do not wait for the few hard ones.
_FIRST_STEPS, _LATER_STEPS = 7, 40
# After so many rounds, a phase must gain this much. Next to a critical point a split can gain less
# than rounding, and would be added and lost again in every round.
_PATIENCE, _UNRESOLVED = 6, 1e-10
_NOWHERE = -50.0  # the ln K of an absent liquid; with 0, the test would pass over the feed as known
_DISTINCT = 0.01  # in ln K; substitution can come to rest on two copies of the feed
_SPECK = 1e-20  # of a component in a new phase
_SMALLEST = 1e-307  # the least float for that phase's share
_SAME_PHASE = 1e-6  # in ln K; two copies of one liquid would make the equations singular


class _Round(NamedTuple):
    split: Split
    potential: Vector
    done: Scalar
    converged: Scalar


def flash(
    candidates: Candidates, selected: Scalar, *, with_shortcut: bool = True
) -> tuple[Split, Scalar]:
    """The ideal phases and then the liquids, in no particular order, and a status.

    The shortcut is `two_phase`, which a caller of few states can do without, to compile sooner.
    """
    count, ideal = len(candidates.z), len(candidates.ideal)
    # One spare place lets a new liquid come in before another has left.
    phases = ideal + min(count, MOST_LIQUIDS) + 1
    zeros = jnp.zeros_like(candidates.z)
    fraction = (jnp.arange(phases) == ideal)[:, None] + zeros[:1]
    one_liquid = Split(fraction, jnp.zeros((phases, *zeros.shape)))
    equations = Equations(candidates, phases)

    def search() -> tuple[Vector, Scalar]:
        end = _search(candidates, one_liquid, selected, with_shortcut)
        is_found = end.done & end.converged
        return equations.packed(choose(is_found, end.split, one_liquid), end.potential), is_found

    fallback = equations.packed(one_liquid, zeros)
    root, converged = implicit_root(equations.residual, search, fallback, equations.solve)
    split, _ = equations.unpacked(root)
    is_crowded = total((split.fraction[ideal:] > 0).astype(int)) > MOST_LIQUIDS
    status = first_failure(
        flag(~converged, Status.NOT_CONVERGED), flag(is_crowded, Status.TOO_MANY_LIQUIDS)
    )
    return split, status


def _search(candidates: Candidates, start: Split, selected: Scalar, with_shortcut: bool) -> _Round:
    ideal, width = len(candidates.ideal), width_for(len(candidates.z))

    def next_round(carry: tuple[_Round, jax.Array]) -> tuple[_Round, jax.Array]:
        state, rounds = carry
        # A phase inside its spinodal can hold the minimisation up, until it is split in turn.
        # A trace of liquid beside a solid is merely slow, and must be left to finish.
        is_stalled = (rounds == _STALLED) & (state.split.fraction[:ideal].sum(axis=0) == 0)
        is_tested = ~state.done & (state.converged | is_stalled)
        is_first = (rounds == 0) & with_shortcut
        phase, trial = _new_phase(candidates, state, is_tested, roughly=is_first)
        # With every place for a liquid taken, there are too many in any case.
        grows = (
            is_tested
            & (trial.distance < jnp.where(rounds < _PATIENCE, 0.0, -_UNRESOLVED))
            & (phase < len(start.fraction))
        )
        is_new = (jnp.arange(len(start.fraction))[:, None] == phase[None]) & grows[None]
        seeded = Split(
            jnp.where(is_new, _seed(candidates, trial), state.split.fraction),
            jnp.where(is_new[:, None], trial.ln_K[None], state.split.ln_K),
        )
        goes_on = grows | (~state.done & ~state.converged)
        steps = jnp.where(rounds, _LATER_STEPS, _FIRST_STEPS)
        outcome = state.split, state.potential, state.converged & trial.converged
        is_due = goes_on
        if with_shortcut:
            outcome, seeded, is_due = lax.cond(
                is_first,
                lambda: _first_split(candidates, outcome, seeded, phase, trial, grows),
                lambda: (outcome, seeded, goes_on),
            )
        # Inside its spinodal, a polymer solution's flipped response can be so stiff that it crawls.
        flips = None if sizes_of(candidates.ln_gamma) is None else rounds % 3 != 2
        minimise = partial(minimise_gibbs, max_steps=steps, flips=flips)
        outcome = on_selected(minimise, is_due, (candidates, seeded), outcome, width)
        split, potential, converged = outcome
        return _Round(_merged(split, ideal), potential, ~goes_on, converged), rounds + 1

    first = _Round(start, candidates.ln_gamma(candidates.z), ~selected, selected)
    end, _ = lax.while_loop(
        lambda carry: ~jnp.all(carry[0].done) & (carry[1] < _MAX_ROUNDS),
        next_round,
        (first, jnp.array(0)),
    )
    return end


def _seed(candidates: Candidates, trial: Trial) -> Scalar | float:
    """Even `SEED` of a melt could hold more polymer than the feed has."""
    if sizes_of(candidates.ln_gamma) is None:
        return SEED
    richest = largest(jnp.where(candidates.z > 0, trial.ln_K, 0.0))
    return jnp.clip(_SPECK * jnp.exp(-richest), _SMALLEST, SEED)[None]


def _first_split(
    candidates: Candidates,
    feed: tuple[Split, Vector, Scalar],
    seeded: Split,
    place: Scalar,
    trial: Trial,
    grows: Scalar,
) -> tuple[tuple[Split, Vector, Scalar], Split, Scalar]:
    """The outcome so far, where Newton's method is to start, and for which states."""
    feed_gibbs = dot(candidates.z, feed[1])
    pair = split_in_two(candidates, feed_gibbs, place, trial, grows)
    places = jnp.arange(len(seeded.fraction))[:, None]
    old, new = places == len(candidates.ideal), places == place[None]
    fraction = old * pair.split.fraction[:1] + new * pair.split.fraction[1:]
    ln_K = jnp.where(new[:, None], pair.split.ln_K[1:], pair.split.ln_K[:1])
    split = Split(fraction, jnp.where(fraction[:, None] > 0, ln_K, 0.0))
    gain = feed_gibbs - pair.gibbs
    is_apart = largest(jnp.abs(pair.split.ln_K[1] - pair.split.ln_K[0])) > _DISTINCT
    is_done = pair.converged & (pair.split.fraction[1] > 0) & is_apart & (gain > -_UNRESOLVED)
    is_nearer = (smallest(pair.split.fraction) > 0) & (gain > _UNRESOLVED)
    outcome = choose(is_done, (split, pair.potential, is_done), feed)
    return outcome, choose(is_nearer, split, seeded), grows & ~is_done


def _new_phase(
    candidates: Candidates, state: _Round, selected: Scalar, roughly: jax.Array
) -> tuple[Scalar, Trial]:
    """A phase below the tangent plane, and its place. Ideal phases are cheap, so come first."""
    z, ideal, is_present = candidates.z, len(candidates.ideal), state.split.fraction > 0
    zero = jnp.zeros_like(z[0])
    place, best = zero.astype(int), Trial(jnp.zeros_like(z), zero, zero == 0)
    for phase, ln_gamma in enumerate(candidates.ideal):
        ln_K = state.potential - ln_gamma
        distance = -log(dot(z, ratios(ln_K)))
        is_lower = ~is_present[phase] & (distance < jnp.minimum(best.distance, -THRESHOLD))
        trial = Trial(ln_K + distance[None], distance, best.converged)
        place, best = choose(is_lower, (jnp.array(phase), trial), (place, best))

    # Lowered by the tolerance of the split, so that no liquid that is present lies below it.
    slack = jnp.where(total(is_present.astype(int)) > 1, TOLERANCE, 0.0)
    lowered = state.potential - slack[None] * leeway(candidates.ln_gamma)
    plane = TangentPlane(candidates.ln_gamma, z, lowered, jnp.ones((len(z), 1)))
    known = jnp.where(is_present[:, None], state.split.ln_K, _NOWHERE)[ideal:][:MOST_LIQUIDS]
    liquid = search_trial(plane, known, selected & (best.distance == 0), roughly=roughly)
    places = jnp.arange(len(is_present))[:, None]
    first_free = smallest(jnp.where(is_present, len(places), places)[ideal:])
    return choose(best.distance == 0, (first_free, liquid), (place, best))


def _merged(split: Split, ideal: int) -> Split:
    """Two liquids that have become alike are one."""
    fractions = list(split.fraction)
    pairs = [*itertools.combinations(range(ideal, len(fractions)), 2)]
    gaps = stored(jnp.stack([largest(jnp.abs(split.ln_K[a] - split.ln_K[b])) for a, b in pairs]))
    for (first, second), gap in zip(pairs, gaps, strict=True):
        moved = jnp.where((gap < _SAME_PHASE) & (fractions[first] > 0), fractions[second], 0.0)
        fractions[first], fractions[second] = fractions[first] + moved, fractions[second] - moved
    return Split(jnp.stack(fractions), split.ln_K)
