"""Mixing rules for the Peng-Robinson equation."""

import abc
import math
from typing import ClassVar, NamedTuple

import jax
import jax.numpy as jnp

from jaxthermo.constants import REFERENCE_TEMPERATURE
from jaxthermo.models.activity.base import ActivityModel, LnGamma
from jaxthermo.models.eos.cubic_fluid import Mix, Mixed
from jaxthermo.models.eos.pairs import pair_means, pair_values, symmetric
from jaxthermo.models.eos.peng_robinson import PengRobinson
from jaxthermo.models.parameter import Over, Parameter
from jaxthermo.numerics.arrays import Matrix, Scalar, Vector, dot, matvec, outer, smallest
from jaxthermo.numerics.storage import stored

_C = math.log(math.sqrt(2) - 1) / math.sqrt(2)


class VanDerWaals(PengRobinson):
    """a = sum x_i x_j (1 - k_ij) sqrt(a_i a_j),    b = sum x_i x_j (1 - l_ij) (b_i + b_j) / 2"""

    l: Matrix  # noqa: E741  (its name in the literature)
    l_slope: Matrix

    parameters: ClassVar[tuple[Parameter, ...]] = (
        *PengRobinson.parameters,
        Parameter("l", Over.PAIRS, "", scale=0.02, main=True),
        Parameter("l_slope", Over.PAIRS, "1/K", scale=4e-4),
    )

    def interactions(self, activity: ActivityModel | None, T: Scalar) -> Mix:
        warmer, means = T - REFERENCE_TEMPERATURE, pair_means(self.covolume)
        attraction = _Sloping(1 - symmetric(self.k), -symmetric(self.k_slope), warmer)
        covolume = _Sloping(
            (1 - symmetric(self.l)) * means, -symmetric(self.l_slope) * means, warmer
        )
        least = smallest(smallest(covolume.whole))
        root = jnp.where(least[None] > 0, jnp.sqrt(self.attraction(T) * self.covolume), jnp.nan)
        return _Quadratic(stored(root), *jax.tree.map(stored, (attraction, covolume)))


class _Sloping(NamedTuple):
    """A matrix that is linear in T. In parts, it needs no copy for each state."""

    value: Matrix
    slope: Matrix
    warmer: Scalar

    @property
    def whole(self) -> Matrix:
        return self.value + self.slope * self.warmer[None, None]

    def times(self, x: Vector) -> Vector:
        return matvec(self.value, x) + self.warmer[None] * matvec(self.slope, x)


class _Quadratic(Mix):
    root: Vector  # sqrt(a_i / RT)
    attraction: _Sloping  # 1 - k_ij
    covolume: _Sloping

    def __call__(self, x: Vector) -> Mixed:
        a_sums = stored(self.root * self.attraction.times(stored(self.root * x)))
        b_sums = stored(self.covolume.times(x))
        b = dot(x, b_sums)
        per_b = 1 / b
        q, partial_b = stored(dot(x, a_sums) * per_b), 2 * b_sums * per_b[None] - 1
        return Mixed(q, b, 2 * a_sums * per_b[None] - q[None] * partial_b, partial_b)

    def slopes(self, x: Vector) -> tuple[Matrix, Matrix]:
        q, b, partial_q, partial_b = self(x)
        q, per_b = q[None, None], (1 / b)[None, None]
        partial_q, partial_b = stored(partial_q), stored(partial_b)
        of_b = 2 * per_b * self.covolume.whole - outer(partial_b + 1, partial_b)
        crossed = outer(partial_q + q[0] * partial_b, partial_b) + outer(
            partial_b, partial_q - q[0]
        )
        return 2 * per_b * outer(self.root) * self.attraction.whole - crossed - q * of_b, of_b


class WongSandler(PengRobinson):
    """a / bRT = D = sum x_i a_i / b_i RT + gE / CRT,    b = sum x_i x_j B_ij / (1 - D)

    C = ln(sqrt 2 - 1) / sqrt 2, and gE is the system's activity model's.
    """

    @abc.abstractmethod
    def virial(self, T: Scalar) -> Matrix:
        """B_ij"""

    def interactions(self, activity: ActivityModel | None, T: Scalar) -> Mix:
        assert activity is not None
        parts = stored(self.attraction(T)), stored(self.virial(T)), activity.ln_gamma_at(T)
        return _WongSandler(*parts)


class WongSandler1992(WongSandler):
    """B_ij = (1 - k_ij) (b_i - a_i / RT + b_j - a_j / RT) / 2    (Wong and Sandler 1992)"""

    def virial(self, T: Scalar) -> Matrix:
        pure = self.covolume * (1 - self.attraction(T))
        return (1 - pair_values(self.k, self.k_slope, T)) * pair_means(pure)


class WongSandler1995(WongSandler):
    """B_ij = (b_i + b_j) / 2 - (1 - k_ij) sqrt(a_i a_j) / RT    (Orbey and Sandler 1995)"""

    def virial(self, T: Scalar) -> Matrix:
        return pair_means(self.covolume) - self.cross_attraction(T)


class _WongSandler(Mix):
    attraction: Vector
    virial: Matrix
    ln_gamma: LnGamma

    def __call__(self, x: Vector) -> Mixed:
        partial_q = stored(self.attraction + self.ln_gamma(x) * (1 / _C))
        sums = stored(matvec(self.virial, x))
        q, Q = dot(x, partial_q), dot(x, sums)
        per_rest = 1 / (1 - q)
        b = Q * per_rest
        partial_b = 2 * sums * (1 / Q)[None] - (1 - partial_q) * per_rest[None]
        # The rule breaks down where D passes through 1, and that must not pass for an answer.
        return Mixed(q, jnp.where(b > 0, b, jnp.nan), partial_q, partial_b)

    def slopes(self, x: Vector) -> tuple[Matrix, Matrix]:
        (q, _, partial_q, _), sums = self(x), stored(matvec(self.virial, x))
        per_Q, per_rest = 1 / dot(x, sums)[None], 1 / (1 - q)[None]
        share, rest = stored(sums * per_Q), stored((1 - partial_q) * per_rest)
        of_q = stored(self.ln_gamma.with_slopes(x)[1] * (1 / _C))
        of_virial = 2 * (self.virial * per_Q[None] + outer(share, 1 - 2 * share))
        return of_q, of_virial + of_q * per_rest[None] + outer(rest, rest - 1)
