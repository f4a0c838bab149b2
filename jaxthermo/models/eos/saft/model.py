"""The parameters of PC-SAFT, and the sum of its terms."""

import math
from typing import ClassVar, NamedTuple

import equinox as eqx
import jax.numpy as jnp
from jax.tree_util import Partial

from jaxthermo.constants import AVOGADRO
from jaxthermo.models.activity.base import ActivityModel
from jaxthermo.models.eos.base import EquationOfState
from jaxthermo.models.eos.isopleth import Isopleth
from jaxthermo.models.eos.pairs import K_IJ, pair_means, pair_values, symmetric
from jaxthermo.models.eos.saft.association import Sites, association
from jaxthermo.models.eos.saft.chains import Chains, Segments, dispersion, hard_chain
from jaxthermo.models.eos.saft.polar import Multipole, Polarity, Poles, polar
from jaxthermo.models.parameter import Over, Parameter
from jaxthermo.numerics.arrays import Matrix, Scalar, Vector, matmul, outer, transpose
from jaxthermo.numerics.storage import stored

_PER_CUBIC_ANGSTROM = AVOGADRO * 1e-30  # molecules, at 1 mol/m3
_CLOSE_PACKING = math.pi / math.sqrt(18)
_SMALL_MOLECULE = 100.0  # its m sigma**3
# In T / epsilon, and below any triple point. Colder, few compounds have a liquid's branch left, and
# the polar terms have poles that would pass for one.
_COLDEST = 0.35
# In epsilon_ab / T, which a real bond reaches near 10 K. Beyond it, one that is not even there
# would overflow at the critical point of helium.
_STRONGEST = 300.0
_LIQUID_PACKING = 0.5  # on a liquid's branch, even far below its freezing point


class Interactions(NamedTuple):
    """All that depends on temperature alone."""

    segments: Segments
    sites: Sites | None
    polarity: Polarity


class PcSaft(EquationOfState):
    """A = hard chain + dispersion + association + polar terms, by Gross and Sadowski (2001, 2002).

    A molecule is m segments of diameter sigma (Å) and attraction epsilon_k (K). It may have a
    dipole (D), a quadrupole (D Å), and sites that bond with energy epsilon_k_ab (K) and volume
    kappa_ab. Between two components,

        epsilon_ij = sqrt(epsilon_i epsilon_j) (1 - k - k_slope (T - 298.15 K)),
        epsilon_ab_ij = (epsilon_ab_i + epsilon_ab_j) (1 - k_ab) / 2,
        kappa_ab_ij = sqrt(kappa_ab_i kappa_ab_j),

    unless the pair has cross values of its own for the last two.
    """

    m: Vector
    sigma: Vector
    epsilon_k: Vector
    dipole: Vector
    quadrupole: Vector
    epsilon_k_ab: Vector
    kappa_ab: Vector
    k: Matrix
    k_slope: Matrix
    k_ab: Matrix
    cross_epsilon_k_ab: Matrix
    cross_kappa_ab: Matrix  # 0 for a pair that follows the rule

    units: Vector  # of `m` in a molecule: 1, unless it is given per unit of molar mass
    # A row for each component that has them, so that a term costs only what its members need.
    donors: Matrix  # with its number of sites in its own column
    acceptors: Matrix
    polar: Matrix  # with a 1 there
    polar_terms: tuple[str, ...] = eqx.field(static=True)
    has_polymers: bool = eqx.field(static=True)

    parameters: ClassVar[tuple[Parameter, ...]] = (
        Parameter("m", Over.COMPONENTS, "", 0.1, limits=(0.0, 1e7), is_relative=True),
        Parameter("sigma", Over.COMPONENTS, "Å", 0.1, limits=(1.0, 10.0)),
        Parameter("epsilon_k", Over.COMPONENTS, "K", 10.0, limits=(1.0, 2000.0)),
        Parameter("dipole", Over.COMPONENTS, "D", 0.3, limits=(0.0, 20.0)),
        Parameter("quadrupole", Over.COMPONENTS, "D Å", 0.5, limits=(0.0, 50.0)),
        Parameter("epsilon_k_ab", Over.COMPONENTS, "K", 150.0, limits=(0.0, 2e4)),
        Parameter("kappa_ab", Over.COMPONENTS, "", 0.3, limits=(1e-12, 10.0), is_relative=True),
        *K_IJ,
        Parameter("k_ab", Over.PAIRS, "", 0.05, limits=(-10.0, 1.0)),
        Parameter("cross_epsilon_k_ab", Over.PAIRS, "K", 150.0, limits=(0.0, 2e4)),
        Parameter("cross_kappa_ab", Over.PAIRS, "", 0.3, limits=(1e-12, 10.0), is_relative=True),
    )

    def residual_helmholtz(self, x: Vector, density: Scalar, interactions: Interactions) -> Scalar:
        return self.isopleth(x, interactions).energy(density)

    def densest(self, x: Vector, interactions: Interactions) -> Scalar:
        return self.isopleth(x, interactions).densest

    def interactions(self, activity: ActivityModel | None, T: Scalar) -> Interactions:
        m, reduced = self.m * self.units, self.epsilon_k / T[None]
        diameter = stored(self.sigma * (1 - 0.12 * jnp.exp(-3 * reduced)))
        powers = jnp.broadcast_arrays(jnp.ones_like(m), *(m * diameter**k for k in range(4)))
        between = outer(jnp.sqrt(reduced)) * (1 - pair_values(self.k, self.k_slope, T))
        first = outer(m) * pair_means(self.sigma) ** 3 * between
        attraction = jnp.stack([first, first * between])
        poles = Poles(m, self.sigma, self.epsilon_k, self.dipole, self.quadrupole)
        return Interactions(
            Segments(m, diameter, stored(jnp.stack(powers)), stored(attraction)),
            self._sites(diameter, T) if len(self.donors) else None,
            Polarity.of(self.polar, poles, self.polar_terms, T),
        )

    def isopleth(self, amounts: Vector, interactions: Interactions) -> Isopleth:
        segments, sites, polarity = interactions
        chains, sites = segments.summed(amounts), sites and sites.summed(amounts)
        energy = Partial(_energy, chains, sites, polarity.summed(amounts))
        filled = 1 / (_PER_CUBIC_ANGSTROM * chains.volume)
        densest = jnp.where(chains.coldness < 1 / _COLDEST, _CLOSE_PACKING * filled, 0.0)
        return Isopleth(energy, _LIQUID_PACKING * filled, densest)

    def sizes(self) -> Vector | None:
        return self.m * self.units * self.sigma**3 / _SMALL_MOLECULE if self.has_polymers else None

    def _sites(self, diameter: Vector, T: Scalar) -> Sites:
        def between_sites(values: Matrix) -> Matrix:
            donor, acceptor = (1.0 * (rows > 0) for rows in (self.donors, self.acceptors))
            return matmul(donor, matmul(values, transpose(acceptor)))

        has_volume = self.kappa_ab > 0
        root = jnp.where(has_volume, jnp.sqrt(jnp.where(has_volume, self.kappa_ab, 1.0)), 0.0)
        own_volume, own_energy = symmetric(self.cross_kappa_ab), symmetric(self.cross_epsilon_k_ab)
        by_rule = pair_means(self.epsilon_k_ab) * (1 - symmetric(self.k_ab))
        energy = jnp.where(own_volume > 0, own_energy, by_rule)
        volume = jnp.where(own_volume > 0, own_volume, outer(root)) * outer(self.sigma**1.5)
        exponent = jnp.minimum(between_sites(energy) / T[None, None], _STRONGEST)
        strength = between_sites(volume) * (jnp.exp(exponent) - 1)
        reach = between_sites(outer(diameter) / (2 * pair_means(diameter)))
        return Sites(self.donors, self.acceptors, stored(strength), stored(reach))


def _energy(chains: Chains, sites: Sites | None, poles: list[Multipole], density: Scalar) -> Scalar:
    packing = chains.packing(_PER_CUBIC_ANGSTROM * density)
    energy = hard_chain(chains, packing) + dispersion(chains, packing)
    if sites is not None:
        energy += association(sites, packing)
    return sum((polar(term, packing) for term in poles), energy)
