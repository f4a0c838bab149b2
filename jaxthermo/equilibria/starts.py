"""Where the substitutions of a stability test start (Michelsen 1982). The likeliest come first.

- The ideal gas, or the ideal solution.
- For a fluid, each known phase boiled whole, condensed whole, and a little lighter or denser.
  A gas is also made much denser.
- Each two known phases, mixed.
- Each component, nearly pure.
"""

import math
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxthermo.equilibria.tangent import TangentPlane, stride
from jaxthermo.models.eos.fluid import LIQUID, VAPOR, Fluid
from jaxthermo.numerics.arrays import Matrix, Scalar, Vector, are_largest, largest, total
from jaxthermo.numerics.logarithm import log
from jaxthermo.numerics.storage import stored

_TRACE = 1e-4  # of the others in a nearly pure start; with none, their ln K would be -inf
_NEARBY = 0.25  # of ln phi; from much further off, a shallow minimum is taken for the known one
_CONDENSED = 0.6  # as a `stride`; from a pure heavy component, a step can leap the dense phase
_LIKE_A_GAS = -0.7  # the mean ln phi, which is about -0.45 at a critical point
_TINY = 1e-300  # keeps the logarithm of an absent component finite


class Starts(NamedTuple):
    """Each has a place: first the `listed` ones, and then the nearly pure components."""

    listed: Matrix  # ln K[start, component]
    on_vapor: tuple[int, ...]  # the places that keep to a fluid's lowest density
    traces: Vector  # the ln K of each component as a trace
    wanted: Vector  # each start's place; -1 for one that this state does not need

    @classmethod
    def of(cls, plane: TangentPlane, known: Matrix) -> "Starts":
        K, (x, is_known) = stored(jnp.exp(known)), plane.phases(known)
        always = jnp.ones_like(plane.z[:1], bool)
        ln_z = log(jnp.maximum(plane.z, _TINY))
        pure = stored(jnp.where(plane.z > 0, -ln_z, 0.0))
        traces, is_corner = pure + math.log(_TRACE), plane.z > 0
        on_vapor: tuple[int, ...] = ()
        if isinstance(plane.ln_gamma, Fluid):
            # Near a critical point there is no other density, and the new phase lies close by, in
            # or against the direction of ln phi.
            ln_phi = plane.potential[None] - known
            sides = known, known - _NEARBY * ln_phi, known, known + _NEARBY * ln_phi
            groups = [(plane.potential[None], always), *((side, is_known) for side in sides)]
            on_vapor = (0, *range(1 + 2 * len(known), 1 + 4 * len(known)))
            is_gas = is_known & (stored(total(x * ln_phi, axis=1)) > _LIKE_A_GAS)
            groups.append((known - jax.vmap(partial(stride, length=_CONDENSED))(x, ln_phi), is_gas))
        else:
            is_most_active = are_largest(ln_z + plane.potential)
            is_most_active &= total(is_most_active.astype(float))[None] == 1
            most_active = jnp.where(is_most_active, pure, traces)
            groups = [(most_active[None], always), (plane.potential[None], always)]
            is_corner &= ~is_most_active
        first, second = np.triu_indices(len(known), 1)
        groups.append((log(K[first] + K[second]), is_known[first] & is_known[second]))
        listed, flags = zip(*groups, strict=True)
        is_wanted = jnp.concatenate([*flags, is_corner])
        wanted = jnp.where(is_wanted, jnp.arange(len(is_wanted))[:, None], -1.0)
        return cls(stored(jnp.concatenate(listed)), on_vapor, traces, stored(wanted))

    def next_after(self, place: Scalar) -> Scalar:
        """Infinite if there is none."""
        following = jnp.full_like(place, jnp.inf)
        for other in reversed([*self.wanted]):
            following = jnp.where(other > place, other, following)
        return following

    def ln_K(self, place: Scalar) -> Vector:
        is_pure = (
            place[None] == len(self.listed) + jnp.arange(len(self.traces), dtype=float)[:, None]
        )
        ln_K = jnp.where(is_pure, self.traces - math.log(_TRACE), self.traces)
        for index, listed in enumerate(self.listed):
            ln_K = jnp.where(place[None] == index, listed, ln_K)
        return ln_K

    def branch(self, place: Scalar) -> Scalar:
        return jnp.where(
            largest(place[None] == jnp.array(self.on_vapor, float)[:, None]), VAPOR, LIQUID
        )
