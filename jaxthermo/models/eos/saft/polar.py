"""Dipoles (Gross and Vrabec 2006), quadrupoles (Gross 2005), and both (Vrabec and Gross 2008).

Each term is A2 / (1 - A3 / A2), where A2 sums over pairs of poles and A3 over triples.
"""

import math
from typing import NamedTuple

import jax
import jax.numpy as jnp

from jaxthermo.constants import AVOGADRO, GAS_CONSTANT
from jaxthermo.models.eos.saft.chains import Packing
from jaxthermo.models.eos.saft.series import CONSTANTS, series, shapes
from jaxthermo.numerics.arrays import Matrix, Scalar, Vector, dot, matvec, total
from jaxthermo.numerics.storage import stored

_DEBYE_SQUARED = 1e-19 * AVOGADRO / GAS_CONSTANT  # in K Å^3
_LONGEST = 2.0  # a pole spans no more segments than this
_NEGLIGIBLE = 1e-40  # a smaller A2 would overflow in the derivatives of A3 / A2
# Of each pole, in the term between the two kinds. With none of one kind, A3 / A2 would be 0 / 0.
_TRACE = 1e-13


class Poles(NamedTuple):
    """The components that have one kind of moment."""

    chosen: Matrix  # [pole, component]
    strength: Vector  # the moment squared, over m and T
    m: Vector
    sigma: Vector
    epsilon: Vector  # over T

    @classmethod
    def of(
        cls, chosen: Matrix, moment: Vector, m: Vector, sigma: Vector, epsilon: Vector, T: Scalar
    ) -> "Poles":
        # A row that chooses nothing only fills up a stack, and must stay finite.
        m, sigma, epsilon = (1 + matvec(chosen, one - 1) for one in (m, sigma, epsilon))
        strength = _DEBYE_SQUARED * matvec(chosen, moment) ** 2 / m
        return cls(chosen, strength / T[None], jnp.minimum(m, _LONGEST), sigma, epsilon / T[None])


class Coupling(NamedTuple):
    """What weighs each column of the constants a, b and c, for a pair or a triple of poles."""

    a: tuple[Matrix, ...]
    b: tuple[Matrix, ...]
    c: tuple[jax.Array, ...]

    @classmethod
    def of(cls, poles: tuple[Poles, ...], powers: tuple[int, int], scales: tuple[float, float]) -> "Coupling":
        """The `powers` are those of sigma_ij that divide, in a pair and in a triple."""
        i, j, k = poles
        across = _mean_sigma(i, j)
        pair = scales[0] / across ** powers[0]
        a = tuple(pair * one for one in (1, *shapes(jnp.sqrt(i.m[:, None] * j.m[None]))))
        energy = jnp.sqrt(i.epsilon)[:, None] * jnp.sqrt(j.epsilon)[None]
        around = across[:, :, None] * _mean_sigma(i, k)[:, None] * _mean_sigma(j, k)[None]
        m = jnp.cbrt(i.m)[:, None, None] * jnp.cbrt(j.m)[None, :, None] * jnp.cbrt(k.m)[None, None]
        c = tuple(scales[1] / around ** powers[1] * one for one in (1, *shapes(m)))
        return cls(a, tuple(energy * one for one in a), c)

    def summed(self, i: Vector, j: Vector, k: Vector) -> "Sums":
        """Over poles of these weights."""
        a, b = (tuple(stored(dot(i, matvec(one, j))) for one in own) for own in (self.a, self.b))
        c = (total(one * k[None, None], axis=2) for one in self.c)
        return Sums(a, b, tuple(stored(dot(i, matvec(one, j))) for one in c))


class Sums(NamedTuple):
    a: tuple[Scalar, ...]
    b: tuple[Scalar, ...]
    c: tuple[Scalar, ...]


class Polarity(NamedTuple):
    """At one temperature. The keys are those of the universal constants."""

    dipoles: Poles
    quadrupoles: Poles
    couplings: dict[str, Coupling]

    @classmethod
    def of(cls, dipoles: Poles, quadrupoles: Poles) -> "Polarity":
        pi, couplings = math.pi, {}
        if len(dipoles.m):
            couplings["dipoles"] = Coupling.of((dipoles,) * 3, (3, 1), (-pi, -4 / 3 * pi**2))
        if len(quadrupoles.m):
            scales = -9 / 16 * pi, 9 / 16 * pi**2
            couplings["quadrupoles"] = Coupling.of((quadrupoles,) * 3, (7, 3), scales)
        if len(couplings) == 2:
            poles = dipoles, quadrupoles, jax.tree.map(_joined, dipoles, quadrupoles)
            couplings[_BOTH] = Coupling.of(poles, (5, 2), (-9 / 4 * pi, pi**2))
        return cls(dipoles, quadrupoles, couplings)

    def summed(self, amounts: Vector) -> dict[str, Sums]:
        sums = {}
        for key, poles in (("dipoles", self.dipoles), ("quadrupoles", self.quadrupoles)):
            if key in self.couplings:
                weight = stored(poles.strength * matvec(poles.chosen, amounts))
                sums[key] = self.couplings[key].summed(weight, weight, weight)
        if _BOTH in self.couplings:
            d, q = (stored(one.strength * (matvec(one.chosen, amounts) + _TRACE)) for one in self[:2])
            # A triple has each dipole times its sigma, and each quadrupole over its own.
            in_triples = d * self.dipoles.sigma, q / self.quadrupoles.sigma
            third = _joined(in_triples[0], CONSTANTS[_BOTH]["alpha"] * in_triples[1])
            coupling = self.couplings[_BOTH]
            sums[_BOTH] = coupling.summed(d, q, third)._replace(c=coupling.summed(*in_triples, third).c)
        return sums


_BOTH = "dipoles_with_quadrupoles"


def polar(key: str, sums: Sums, packing: Packing) -> Scalar:
    a, b, c = (series(CONSTANTS[key][name], own, packing.eta) for name, own in zip("abc", sums, strict=True))
    pairs = a + b
    is_there = jnp.abs(sums.a[0]) > _NEGLIGIBLE
    ratio = packing.density * jnp.where(is_there, c, 0.0) / jnp.where(is_there, pairs, 1.0)
    return packing.density * pairs / (1 - ratio)


def _mean_sigma(i: Poles, j: Poles) -> Matrix:
    return (i.sigma[:, None] + j.sigma[None]) / 2


def _joined(first: jax.Array, second: jax.Array) -> jax.Array:
    return jnp.concatenate([first, second])
