"""Dipoles (Gross and Vrabec 2006), quadrupoles (Gross 2005), and both (Vrabec and Gross 2008).

Each term is A2 / (1 - A3 / A2), where A2 sums over pairs of poles and A3 over triples.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp

from jaxthermo.constants import AVOGADRO, GAS_CONSTANT
from jaxthermo.models.eos.pairs import pair_means
from jaxthermo.models.eos.saft.chains import Packing
from jaxthermo.models.eos.saft.series import CONSTANTS, coefficients, series, weighted_sums
from jaxthermo.numerics.arrays import Matrix, Scalar, Vector, matvec, outer, transpose
from jaxthermo.numerics.storage import stored
from jaxthermo.numerics.tangents import reciprocal

DIPOLES, QUADRUPOLES, BOTH = "dipoles", "quadrupoles", "dipoles_with_quadrupoles"

_DEBYE_SQUARED = 1e-19 * AVOGADRO / GAS_CONSTANT  # in K Å^3
_POWERS = 5  # in the series of a pair, and one fewer in that of a triple
_LONGEST = 2.0  # a pole spans no more segments than this
_NEGLIGIBLE = 1e-40  # a smaller A2 would overflow in the derivatives of A3 / A2
# Is added to each amount if there are both kinds. Without one, their A3 / A2 would be 0 / 0.
_TRACE = 1e-13


def terms_for(has_dipoles: bool, has_quadrupoles: bool) -> tuple[str, ...]:
    are_needed = has_dipoles, has_quadrupoles, has_dipoles and has_quadrupoles
    return tuple(itertools.compress((DIPOLES, QUADRUPOLES, BOTH), are_needed))


class Poles(NamedTuple):
    """The parameters of the polar components."""

    m: Vector
    sigma: Vector
    epsilon_k: Vector
    dipole: Vector
    quadrupole: Vector

    def tensors(self, term: str, T: Scalar) -> tuple[jax.Array, jax.Array]:
        """For each power of eta, A2 of each pair, and A3 of each triple at 1 K."""
        pair, triple = self._couplings(term)
        m = jnp.minimum(self.m, _LONGEST)
        a, b = (coefficients(term, key, outer(jnp.sqrt(m)), _POWERS) for key in "ab")
        c = coefficients(term, "c", _cubed(jnp.cbrt(m)), _POWERS - 1)
        energy = outer(jnp.sqrt(self.epsilon_k / T[None]))
        return (pair / T[None, None] ** 2)[None] * (a + b * energy[None]), triple[None] * c

    def _couplings(self, term: str) -> tuple[Matrix, jax.Array]:
        d, q = (_DEBYE_SQUARED * moment**2 / self.m for moment in (self.dipole, self.quadrupole))
        across = pair_means(self.sigma)
        around = across[:, :, None] * across[:, None] * across[None]
        if term == DIPOLES:
            return -math.pi * outer(d) / across**3, -4 / 3 * math.pi**2 * _cubed(d) / around
        if term == QUADRUPOLES:
            pair = -9 / 16 * math.pi * outer(q) / across**7
            return pair, 9 / 16 * math.pi**2 * _cubed(q) / around**3
        pair = -9 / 4 * math.pi * outer(d, q) / across**5
        d, q = d * self.sigma, q / self.sigma
        triple = outer(d, q)[:, :, None] * (d + CONSTANTS[BOTH]["alpha"] * q)[None, None]
        orders = [jnp.transpose(triple, (*order, 3)) for order in itertools.permutations(range(3))]
        return (pair + transpose(pair)) / 2, math.pi**2 * sum(orders) / 6 / around**2


class Multipole(NamedTuple):
    """One term's series in eta: for each pair and triple of poles, or summed over some amounts."""

    pairs: jax.Array
    triples: jax.Array
    per_T: Scalar


class Polarity(NamedTuple):
    chosen: Matrix  # [pole, component]
    terms: tuple[Multipole, ...]

    @classmethod
    def of(cls, chosen: Matrix, poles: Poles, terms: Sequence[str], T: Scalar) -> "Polarity":
        if not terms:
            return cls(chosen, ())
        # A row that chooses nothing only fills up a stack, and must stay finite.
        sizes = (1 + matvec(chosen, one - 1) for one in poles[:3])
        own = Poles(*sizes, *(matvec(chosen, one) for one in poles[3:]))
        tensors = (own.tensors(term, T) for term in terms)
        return cls(chosen, tuple(Multipole(stored(a), stored(c), 1 / T) for a, c in tensors))

    def summed(self, amounts: Vector) -> list[Multipole]:
        own = (
            matvec(self.chosen, amounts) + _TRACE * (len(self.terms) > 1) if self.terms else amounts
        )
        return [
            Multipole(weighted_sums(pairs, own), weighted_sums(triples, own), per_T)
            for pairs, triples, per_T in self.terms
        ]


def polar(term: Multipole, packing: Packing) -> Scalar:
    second = series([*term.pairs], packing.eta)
    third = packing.density * term.per_T**3 * series([*term.triples], packing.eta)
    is_there = jnp.abs(term.pairs[0]) > _NEGLIGIBLE
    ratio = third * reciprocal(jnp.where(is_there, second, 1.0))
    return packing.density * second * reciprocal(1 - ratio)


def _cubed(values: Vector) -> jax.Array:
    return outer(values)[:, :, None] * values[None, None]
