"""A feed on an isotherm or an isobar of an equation of state.

Both are lines along which a fluid condenses as the position rises, so one search serves for both.
"""

import math
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
from jax import lax

from jaxthermo.constants import ATMOSPHERE, REFERENCE_TEMPERATURE
from jaxthermo.equilibria.tangent import TangentPlane
from jaxthermo.models.activity.base import ActivityModel
from jaxthermo.models.eos.base import EquationOfState
from jaxthermo.models.eos.fluid import Branch, Fluid
from jaxthermo.numerics.arrays import Scalar, Vector, dot, largest, smallest
from jaxthermo.numerics.logarithm import log
from jaxthermo.numerics.roots import find_crossing
from jaxthermo.numerics.storage import stored

# d ln P / d ln T at a typical critical point. Without it, steps that suit an isotherm would be
# seven times too long on an isobar.
_WARMING = 7.0
# Of the lowest and the highest critical temperature. Without these limits, a search that has no
# root would run off to where the model overflows.
_COLDEST, _HOTTEST = 0.25, 1.05


class Isotherm(NamedTuple):
    """Positions are ln P."""

    at_one_pascal: Fluid

    @property
    def ambient(self) -> float:
        return math.log(ATMOSPHERE)

    def __call__(self, position: Scalar) -> Fluid:
        fluid = self.at_one_pascal
        return replace(fluid, gas_density=fluid.gas_density * jnp.exp(position))


class Isobar(NamedTuple):
    """Positions are -7 ln T, so that a step along it condenses about as much as one in ln P."""

    eos: EquationOfState
    activity: ActivityModel | None
    P: Scalar

    @property
    def ambient(self) -> float:
        return -_WARMING * math.log(REFERENCE_TEMPERATURE)

    @jax.jit
    def __call__(self, position: Scalar) -> Fluid:
        return self.eos.fluid(self.activity, self.temperature(position), self.P)

    @staticmethod
    def temperature(position: Scalar) -> Scalar:
        return jnp.exp(-position / _WARMING)

    @staticmethod
    def position(T: Scalar) -> Scalar:
        return -_WARMING * log(T)


Line: TypeAlias = Isotherm | Isobar


class Approach(NamedTuple):
    """A feed on a line. It is one phase at large s, where the position is `side` times s."""

    line: Line
    z: Vector
    side: Scalar  # 1 or -1
    root: Scalar  # the branch that the feed is held on

    def fluid(self, s: Scalar) -> Fluid:
        return self.line(self.side * s)

    def feed(self, s: Scalar) -> Fluid:
        return self.fluid(s).on(self.root)

    def plane(self, s: Scalar, branch: Branch) -> TangentPlane:
        potential = stored(self.feed(s)(self.z))
        return TangentPlane(self.fluid(s).on(branch), self.z, potential, jnp.ones((len(self.z), 1)))

    def slope(self, s: Scalar, branch: Branch, w: Vector) -> Scalar:
        """That of the distance at `w`, along s."""

        def distance(s: Scalar) -> Scalar:
            return self.fluid(s).on(branch).residual_gibbs(w) - dot(w, self.feed(s)(self.z))

        return stored(jax.jvp(distance, (s,), (jnp.ones_like(s),))[1])


def along_isotherm(
    eos: EquationOfState, activity: ActivityModel | None, z: Vector, T: Scalar, side: float
) -> tuple[Approach, Scalar]:
    """Also ln P where the feed would boil whole."""
    fluid = eos.fluid(activity, T, jnp.ones(1))
    boiling = -lax.stop_gradient(fluid).ln_compression(lax.stop_gradient(z))
    return Approach(Isotherm(fluid), z, jnp.full(1, side), jnp.full(1, -side)), boiling


def along_isobar(
    eos: EquationOfState, activity: ActivityModel | None, z: Vector, P: Scalar, side: float
) -> tuple[Approach, tuple[Scalar, Scalar, Scalar]]:
    """Also three positions: the hottest, where the feed would boil whole, and the coldest."""
    isobar = Isobar(eos, activity, P)
    approach = Approach(isobar, z, jnp.full(1, side), jnp.full(1, -side))
    isobar, z = lax.stop_gradient((isobar, z))
    critical = isobar.eos.critical_points().temperature
    hottest = Isobar.position(_HOTTEST * largest(jnp.where(z > 0, critical, 0.0)))
    coldest = Isobar.position(_COLDEST * smallest(jnp.where(z > 0, critical, jnp.inf)))
    start = Isobar.position(0.8 * dot(z, critical))
    end = find_crossing(lambda at: (isobar(at).ln_compression(z), None), hottest, coldest, start)
    return approach, (hottest, end.point, coldest)
