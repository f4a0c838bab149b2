"""Hard chains, and the dispersion between them (Gross and Sadowski 2001)."""

import math
from typing import NamedTuple

from jaxthermo.models.eos.saft.series import CONSTANTS, series, shapes
from jaxthermo.numerics.arrays import Matrix, Scalar, Vector, dot, matvec, total
from jaxthermo.numerics.logarithm import log
from jaxthermo.numerics.storage import stored


class Packing(NamedTuple):
    """How the segments fill space."""

    density: Scalar  # molecules in a cubic Å, for each unit of amount
    eta: Scalar  # the share of the volume that they take
    per_free: Scalar  # 1 / (1 - eta)
    crowding: Scalar  # zeta_2 / (1 - eta)

    def contact(self, reach: Vector) -> Vector:
        """g_ij of hard spheres that touch, where `reach` is d_i d_j / (d_i + d_j)."""
        y = reach * self.crowding
        return (1 + y) * (1 + 2 * y) * self.per_free


class Chains(NamedTuple):
    """Of some amounts n. S_k is sum_i n_i m_i d_i**k."""

    segments: Scalar  # S_0
    area: Scalar  # S_2
    volume: Scalar  # S_3
    cross: Scalar  # S_1 S_2 / S_3
    cubed: Scalar  # S_2**3 / S_3**2
    bonds: Vector  # n_i (m_i - 1)
    radius: Vector
    length: Scalar  # the mean m
    shapes: tuple[Scalar, Scalar]
    attraction: tuple[Scalar, Scalar]  # sum_ij n_i n_j m_i m_j sigma_ij**3 (epsilon_ij / T)**(1, 2)

    @classmethod
    def of(cls, n: Vector, m: Vector, d: Vector, attractions: tuple[Matrix, Matrix]) -> "Chains":
        segments, first, area, volume = (stored(dot(n, m * d**power)) for power in range(4))
        ratio, length = stored(area / volume), stored(segments / total(n))
        once, twice = (stored(dot(n, matvec(one, n))) for one in attractions)
        return cls(
            segments,
            area,
            volume,
            stored(first * ratio),
            stored(area * ratio**2),
            stored(n * (m - 1)),
            d / 2,
            length,
            shapes(length),
            (once, twice),
        )

    def packing(self, density: Scalar) -> Packing:
        eta = math.pi / 6 * density * self.volume
        per_free = 1 / (1 - eta)
        return Packing(density, eta, per_free, math.pi / 6 * density * self.area * per_free)


def hard_chain(chains: Chains, packing: Packing) -> Scalar:
    """The spheres' energy by Boublík and Mansoori, less sum_i n_i (m_i - 1) ln g_ii."""
    _, eta, per_free, _ = packing
    spheres = (3 * chains.cross + chains.cubed * per_free) * eta * per_free
    spheres += (chains.cubed - chains.segments) * log(1 - eta)
    return spheres - dot(chains.bonds, log(packing.contact(chains.radius)))


def dispersion(chains: Chains, packing: Packing) -> Scalar:
    """-pi rho (2 I_1 <m2 epsilon sigma3> + m C_1 I_2 <m2 epsilon2 sigma3>)"""
    (density, eta, per_free, _), m = packing, chains.length
    first, second = (series(CONSTANTS["dispersion"][key], (1, *chains.shapes), eta) for key in "ab")
    of_spheres = eta * (8 - 2 * eta) * per_free**4
    of_bonds = eta * (20 + eta * (-27 + eta * (12 - 2 * eta))) * (per_free / (2 - eta)) ** 2
    compressibility = 1 / (1 + m * of_spheres + (1 - m) * of_bonds)
    once, twice = chains.attraction
    return -math.pi * density * (2 * first * once + m * compressibility * second * twice)
