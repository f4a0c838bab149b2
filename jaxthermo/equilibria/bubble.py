"""Bubble points by an equation of state. As with an activity model, the liquid is taken as one.

The pressure:

1. Start where the liquid would boil whole. If it has a bubble point, it is split there.
2. Guess the bubble from the liquid's own vapour, or else from an ideal gas.
3. `incipient.follow` that bubble up in pressure, until it is in balance with the liquid.
4. Reject it if it has merged with the feed, or is a second liquid.

The temperature is found by Newton's method on ln P of that search, with bisection as a guard.
"""

import math

import jax.numpy as jnp
from jax import lax

from jaxthermo.equilibria.incipient import Incipient, balanced, cautious, follow
from jaxthermo.equilibria.lines import Approach, Isobar, along_isobar, along_isotherm
from jaxthermo.equilibria.polymers import ratios
from jaxthermo.equilibria.saturation import Saturation
from jaxthermo.equilibria.stability import curvature
from jaxthermo.models.activity.base import ActivityModel
from jaxthermo.models.eos.base import EquationOfState
from jaxthermo.models.eos.fluid import LIQUID, VAPOR
from jaxthermo.numerics.arrays import Scalar, Vector, largest, normalised
from jaxthermo.numerics.logarithm import log
from jaxthermo.numerics.roots import Crossing, close_in
from jaxthermo.numerics.selection import choose
from jaxthermo.numerics.status import Status, first_failure, flag

_LN_HIGHEST = math.log(1e9)  # Pa; some bubble curves never close, and would be followed for ever
# A phase that is so like the feed is real only if the feed is outside its spinodal. Without that
# test, a feed past the critical composition would get its spinodal for a bubble point.
_NEAR = 0.02
_COOLING = 0.25  # a step along an isobar where it is too hot, and no bubble curve gives a slope


def bubble_pressure(
    eos: EquationOfState, activity: ActivityModel | None, x: Vector, T: Scalar, selected: Scalar
) -> Saturation:
    approach, boiling = along_isotherm(eos, activity, x, T, side=1.0)
    ln_P, bubble, status = _search(approach, boiling, eos.is_subcritical(x, T), selected)
    ln_P, y = balanced(approach, ln_P, bubble, status == int(Status.OK))
    return jnp.exp(ln_P), y, status


def bubble_temperature(
    eos: EquationOfState, activity: ActivityModel | None, x: Vector, P: Scalar, selected: Scalar
) -> Saturation:
    """Where the bubble pressure, rising with temperature, reaches `P`."""
    approach, (hottest, boiling, coldest) = along_isobar(eos, activity, x, P, side=1.0)
    isobar, eos, activity, x, P = lax.stop_gradient((approach, eos, activity, x, P))

    def shortfall(state: Crossing) -> tuple[Scalar, Scalar, Incipient]:
        T = Isobar.temperature(state.point)
        isotherm, start = along_isotherm(eos, activity, x, T, side=1.0)
        ln_P, bubble, status = _search(isotherm, start, eos.is_subcritical(x, T), ~state.done)
        y, through = normalised(x * ratios(bubble.ln_K)), Isobar(eos, activity, jnp.exp(ln_P))
        cooling = isobar._replace(line=through).slope(state.point, VAPOR, y)
        value, slope = log(P) - ln_P, cooling / isotherm.slope(ln_P, VAPOR, y)
        # Past the top of the curve, or its end, it is too hot.
        is_rising = (status == int(Status.OK)) & (slope > 0)
        return *choose(
            is_rising, (value, cautious(value, slope)), (0 * T - _COOLING, 0 * T + 1)
        ), bubble

    zero = jnp.zeros_like(boiling)
    first = Crossing.starting_at(boiling, Incipient.unseen(0 * x, zero))._replace(done=~selected)
    end = close_in(shortfall, hottest, coldest, first, max_steps=150, narrowest=1e-7)
    position, y = balanced(approach, end.point, end.by_product, end.converged)
    status = first_failure(
        flag(~end.done, Status.NOT_CONVERGED), flag(~end.converged, Status.NO_SOLUTION)
    )
    return Isobar.temperature(position), y, status


def _search(
    approach: Approach, boiling: Scalar, is_subcritical: Scalar, selected: Scalar
) -> tuple[Scalar, Incipient, Scalar]:
    """A liquid is split where it would boil whole, so a bubble that is not there is nowhere."""
    approach, zero = lax.stop_gradient(approach), jnp.zeros_like(boiling)
    x, fluid = approach.z, approach.fluid(boiling)
    # From the feed's own vapour if it has one, and otherwise from an ideal gas.
    ideal, own = lax.map(lambda side: fluid.on(zero + side)(x), jnp.array([LIQUID, VAPOR]))
    ln_K = choose(largest(jnp.abs(ideal - own)) > 1e-9, ideal - own, ideal)
    first = Incipient.unseen(ln_K, zero + VAPOR)
    end = follow(approach, first, (boiling, zero + _LN_HIGHEST), selected, only_lighter=True)

    ln_P, bubble = end.point, end.by_product
    # Past the critical composition, the lighter phase merges with the feed at its spinodal.
    is_trivial = (bubble.gap < _NEAR) & (curvature(approach.feed(ln_P), x) <= 0)
    is_liquid = is_subcritical & (bubble.density > 1)
    status = first_failure(
        flag(~end.done, Status.NOT_CONVERGED),
        flag(~end.converged | is_trivial | is_liquid, Status.NO_SOLUTION),
    )
    return ln_P, bubble, status
