"""The equations that a finished flash obeys, from which its derivatives follow.

The unknowns are each phase's ln K, the common potentials and the fractions. In the same order, the
equations say that each phase has those potentials, that the feed is used up, and that each phase's
mole fractions add up to 1. For an absent phase they say that ln K and the fraction are 0.

To solve their linear form:

1. Read the blocks of the Jacobian from a few directional derivatives.
2. Invert each phase's own block, which gives its ln K in terms of the potentials.
3. Solve what is left, `Balances`, for the potentials and the fractions, and substitute back.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp

from jaxthermo.equilibria.gibbs import Balances, Candidates, Split
from jaxthermo.equilibria.polymers import ratios
from jaxthermo.numerics.arrays import Matrix, Vector, matvec, total, vecmat
from jaxthermo.numerics.linear import positive_inverse
from jaxthermo.numerics.storage import stored


class Equations(NamedTuple):
    candidates: Candidates
    phases: int

    def packed(self, split: Split, potential: Vector) -> Vector:
        return jnp.concatenate([*split.ln_K, potential, split.fraction])

    def unpacked(self, unknowns: Vector) -> tuple[Split, Vector]:
        size = self.phases * len(self.candidates.z)
        ln_K = unknowns[:size].reshape(self.phases, *self.candidates.z.shape)
        return Split(unknowns[-self.phases :], ln_K), unknowns[size : -self.phases]

    def residual(self, unknowns: Vector) -> Vector:
        (split, potential), z = self.unpacked(unknowns), self.candidates.z
        is_present = split.fraction > 0
        potentials = jax.vmap(self.candidates.potential)(jnp.arange(self.phases), split.ln_K)
        mismatch = jnp.where(is_present[:, None], potentials - potential[None], split.ln_K)
        balance = vecmat(split.fraction, ratios(split.ln_K)) - 1
        sums = jnp.where(is_present, 1 - total(split.compositions(z), 1), split.fraction)
        return self.packed(Split(sums, mismatch), balance)

    def solve(self, derivative: Callable[[Vector], Vector], rhs: Vector) -> Vector:
        """Each phase's ln K is eliminated by itself, which leaves a system as small as a step's."""
        (sums, mismatch), balance = self.unpacked(rhs)
        count, zeros = len(balance), jnp.zeros_like(balance)

        def response(fraction: Vector, ln_K: Matrix, potential: float) -> tuple[Split, Vector]:
            change = Split(fraction + jnp.zeros_like(sums), ln_K + jnp.zeros_like(mismatch))
            return self.unpacked(derivative(self.packed(change, zeros + potential)))

        # Phases do not enter one another's equations, so one change serves them all.
        no, each = jnp.zeros((1, 1)), jnp.eye(self.phases)[..., None]
        (minus_x, jacobians), _ = jax.vmap(lambda i: response(no, i[None], 0.0), out_axes=-2)(
            jnp.eye(count)[..., None]
        )
        shares = jax.vmap(lambda k: response(no, k[:, None], 0.0)[1])(each)
        (if_absent, _), K = jax.vmap(lambda k: response(k, no[None], 0.0))(each)
        is_present = -response(no, no[None], 1.0)[0].ln_K[:, :1]

        inverses = jax.vmap(positive_inverse)(stored(jacobians))
        follows = stored(inverses * is_present[:, None])  # d ln K / d potential
        alone = stored(jax.vmap(matvec)(inverses, mismatch))
        balances = Balances(K, shares, follows, jax.vmap(vecmat)(minus_x, follows), if_absent)
        potential, fraction = balances.solve(
            balance - total(shares * alone), sums - total(minus_x * alone, 1)
        )
        ln_K = alone + jax.vmap(matvec, (0, None))(follows, potential)
        return self.packed(Split(fraction, ln_K), potential)
