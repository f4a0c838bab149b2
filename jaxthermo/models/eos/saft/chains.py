"""Hard chains, and the dispersion between them (Gross and Sadowski 2001)."""

import math
from typing import NamedTuple

import jax
from jax import lax

from jaxthermo.models.eos.saft.series import coefficients, series, weighted_sums
from jaxthermo.numerics.arrays import Matrix, Scalar, Vector, dot
from jaxthermo.numerics.logarithm import log_of_normal as log
from jaxthermo.numerics.storage import stored
from jaxthermo.numerics.tangents import reciprocal


class Packing(NamedTuple):
    """How the segments fill space."""

    density: Scalar  # molecules in a cubic Å, for each unit of amount
    eta: Scalar  # the share of the volume that they take
    per_free: Scalar  # 1 / (1 - eta)
    crowding: Scalar  # zeta_2 / (1 - eta)

    def contact(self, reach: Vector) -> Vector:
        """g_ij of hard spheres that touch, where `reach` is d_i d_j / (d_i + d_j)."""
        y = reach * lax.broadcast_to_rank(self.crowding, reach.ndim)
        return (1 + y) * (1 + 2 * y) * lax.broadcast_to_rank(self.per_free, reach.ndim)


class Segments(NamedTuple):
    """Of each component, at one temperature."""

    m: Vector
    diameter: Vector
    powers: Matrix  # 1, and then m d**k for k = 0 to 3
    attraction: jax.Array  # m_i m_j sigma_ij**3 (epsilon_ij / T)**k for k = 1 and 2

    def summed(self, amounts: Vector) -> "Chains":
        whole, segments, length, area, volume = weighted_sums(self.powers, amounts)
        once, twice = weighted_sums(self.attraction, amounts)
        m, ratio = stored(segments * reciprocal(whole)), stored(area * reciprocal(volume))
        return Chains(
            m,
            twice / once,
            math.pi / 6 * area,
            math.pi / 6 * volume,
            (3 * length * ratio, stored(area * ratio**2), segments),
            amounts * (self.m - 1),
            self.diameter / 2,
            stored(2 * once[None] * coefficients("dispersion", "a", m)),
            stored((m * twice)[None] * coefficients("dispersion", "b", m)),
        )


class Chains(NamedTuple):
    """Of some amounts n, where S_k = sum_i n_i m_i d_i**k."""

    m: Scalar  # the mean
    coldness: Scalar  # the mean epsilon / T
    area: Scalar  # zeta_2 over the density
    volume: Scalar  # zeta_3 likewise
    spheres: tuple[Scalar, Scalar, Scalar]  # 3 S_1 S_2 / S_3, S_2**3 / S_3**2 and S_0
    bonds: Vector  # n_i (m_i - 1)
    radius: Vector
    first_order: Vector  # the series 2 I_1 <m2 epsilon sigma3>
    second_order: Vector  # and m I_2 <m2 epsilon2 sigma3>

    def packing(self, density: Scalar) -> Packing:
        per_free = reciprocal(1 - density * self.volume)
        return Packing(density, density * self.volume, per_free, density * self.area * per_free)


def hard_chain(chains: Chains, packing: Packing) -> Scalar:
    """The spheres' energy by Boublík and Mansoori, less sum_i n_i (m_i - 1) ln g_ii."""
    (cross, cubed, segments), (_, eta, per_free, _) = chains.spheres, packing
    spheres = (cross + cubed * per_free) * eta * per_free + (cubed - segments) * log(1 - eta)
    return spheres - dot(chains.bonds, log(packing.contact(chains.radius)))


def dispersion(chains: Chains, packing: Packing) -> Scalar:
    """-pi rho (2 I_1 <m2 epsilon sigma3> + m C_1 I_2 <m2 epsilon2 sigma3>)"""
    (density, eta, per_free, _), m = packing, chains.m
    of_spheres = eta * (8 - 2 * eta) * per_free**4
    of_bonds = eta * (20 + eta * (-27 + eta * (12 - 2 * eta)))
    of_bonds *= (per_free * reciprocal(2 - eta)) ** 2
    compressibility = reciprocal(1 + m * of_spheres + (1 - m) * of_bonds)
    first, second = series([*chains.first_order], eta), series([*chains.second_order], eta)
    return -math.pi * density * (first + compressibility * second)
