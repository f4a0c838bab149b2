"""Leads on a fluid's other density, which a survey of the stable one would miss.

Next to an azeotrope or a pure component, it is stable over so few compositions that no grid meets
it.

1. Start from the ideal gas, and from each known phase boiled or condensed whole.
2. Take a few steps of successive substitution, on that density.
3. Drop an end to which G rises steeply from a known phase.
"""

from functools import reduce

import jax
import jax.numpy as jnp
from jax import lax

from jaxthermo.equilibria.leads import Leads
from jaxthermo.equilibria.survey import STEEP
from jaxthermo.equilibria.tangent import TangentPlane
from jaxthermo.models.eos.fluid import LIQUID, VAPOR, Fluid
from jaxthermo.numerics.arrays import Matrix, Scalar, Vector, dot, transpose
from jaxthermo.numerics.selection import choose
from jaxthermo.numerics.storage import stored

_SUBSTITUTIONS = 4  # with fewer, a start is judged before it nears its valley
_CONDENSING = 0.1  # of the affinity; a fluid of one density would never leave a known phase
_ROUNDING = 1e-13  # or a start that fell back on a known phase would be searched again


def on_the_other_density(plane: TangentPlane, known: Matrix) -> Leads:
    """One place for the ideal gas, and one for each `known` phase."""
    fluid = plane.ln_gamma
    assert isinstance(fluid, Fluid)
    known_x, is_known = plane.phases(known)
    roots, zero = stored(jnp.sqrt(known_x)), jnp.zeros_like(plane.z[0])

    def changed(phase: jax.Array) -> tuple[Vector, Scalar]:
        x, ln_K = choose(is_known[phase], known_x[phase], plane.z), known[phase]
        sides = jnp.array([LIQUID, VAPOR])
        liquid, vapor = stored(jax.vmap(lambda side: fluid.on(side).residual_gibbs(x))(sides))
        # With one density only, a denser phase would hold more of what attracts most.
        enriched = ln_K + _CONDENSING * fluid.affinity(x)
        return choose(liquid == vapor, enriched, ln_K), jnp.where(liquid < vapor, VAPOR, LIQUID)

    def lead(phase: jax.Array) -> tuple[Vector, Scalar]:
        start, branch = lax.cond(
            phase < 0, lambda: (plane.potential, zero + VAPOR), lambda: changed(phase)
        )
        ln_K, w, height = _substituted(plane._replace(ln_gamma=fluid.on(branch)), start)
        root = stored(jnp.sqrt(w))
        apart = reduce(jnp.minimum, (2 - 2 * dot(root, other) for other in roots))
        is_lead = ~(stored(height - STEEP * apart) >= -_ROUNDING) & ((phase < 0) | is_known[phase])
        return ln_K, jnp.where(is_lead, Leads.listed(height), jnp.inf)

    def if_any(phase: jax.Array) -> tuple[Vector, Scalar]:
        is_wanted = (phase < 0) | jnp.any(is_known[phase])
        return lax.cond(is_wanted, lead, lambda _: (0 * plane.z, zero + jnp.inf), phase)

    ln_K, heights = lax.map(if_any, jnp.arange(-1, len(known)))
    return Leads(transpose(ln_K), heights)


def _substituted(plane: TangentPlane, start: Vector) -> tuple[Vector, Vector, Scalar]:
    """The ln K, composition and height at the last point that was evaluated."""

    def step(_: jax.Array, before: tuple[Vector, ...]) -> tuple[Vector, ...]:
        w = plane.composition(before[0])
        return stored(plane.potential - stored(plane.ln_gamma(w))), before[0], w

    after, ln_K, w = lax.fori_loop(0, _SUBSTITUTIONS, step, (start, start, start))
    return ln_K, w, stored(dot(w, ln_K - after) - plane.ln_sum(ln_K)[0])
