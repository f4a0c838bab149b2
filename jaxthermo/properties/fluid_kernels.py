"""The kernels of a system that has an equation of state."""

import math
from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import lax

from jaxthermo.constants import GAS_CONSTANT
from jaxthermo.equilibria import bubble, three_phase
from jaxthermo.equilibria.flash import EXCLUDED
from jaxthermo.equilibria.flash import flash as minimum_of_gibbs
from jaxthermo.equilibria.gibbs import Candidates
from jaxthermo.equilibria.lines import Isotherm
from jaxthermo.equilibria.polymers import leeway
from jaxthermo.models.eos.fluid import Branch, Fluid
from jaxthermo.numerics.arrays import Scalar, Vector, corners, dot, largest, smallest, total
from jaxthermo.numerics.linear import diagonal_of
from jaxthermo.numerics.logarithm import log
from jaxthermo.numerics.status import Status, first_failure, flag
from jaxthermo.properties.crystals import crystal_of
from jaxthermo.properties.kernels import SURELY_ABOVE_ONE, Outputs, eos_of, fluid_of, packing_status
from jaxthermo.properties.phase_kernels import Request, heaviest_first, present_phases
from jaxthermo.systems.mixture import Mixture


def density(branch: Branch, mixture: Mixture, x: Vector, T: Scalar, P: Scalar) -> Outputs:
    fluid = fluid_of(mixture, T, P).on(branch)
    value = dot(x, mixture.pure.molar_mass) / fluid.molar_volume(x)
    return value, _phase_status(fluid, x)


def ln_phi(branch: Branch, mixture: Mixture, x: Vector, T: Scalar, P: Scalar) -> Outputs:
    fluid = fluid_of(mixture, T, P).on(branch)
    return fluid(x), _phase_status(fluid, x)


def residual_properties(
    branch: Branch, mixture: Mixture, x: Vector, T: Scalar, P: Scalar
) -> Outputs:
    def gibbs(T: Scalar) -> Scalar:
        return GAS_CONSTANT * T * fluid_of(mixture, T, P).on(branch).residual_gibbs(x)

    ones, fluid = jnp.ones_like(T), fluid_of(mixture, T, P).on(branch)
    (value, slope), (_, bend) = jax.jvp(lambda T: jax.jvp(gibbs, (T,), (ones,)), (T,), (ones,))
    Z = fluid.molar_volume(x) * fluid.gas_density
    return value, value - T * slope, -slope, -T * bend, Z, _phase_status(fluid, x)


def _phase_status(fluid: Fluid, x: Vector) -> Scalar:
    return first_failure(packing_status(fluid, x), flag(fluid.lacks_branch(x), Status.NO_SOLUTION))


def pure_saturation(name: str, mixture: Mixture, corner: Vector, T: Scalar) -> Outputs:
    P, volumes, status = eos_of(mixture).saturation(corner, T)
    liquid, vapor = dot(corner, mixture.pure.molar_mass)[None] / volumes
    return {"vapor_pressure": P, "density": liquid, "vapor_density": vapor}[name], status


def on_the_envelope(
    solver: Callable[..., Outputs], mixture: Mixture, request: Request, *state: jax.Array
) -> Outputs:
    return solver(eos_of(mixture), mixture.activity, *state, request.selected)


def bubble_pressure(mixture: Mixture, request: Request, x: Vector, T: Scalar) -> Outputs:
    P, y, status = on_the_envelope(bubble.bubble_pressure, mixture, request, x, T)
    return P, y, _must_split(fluid_of(mixture, T, P), x), status


def bubble_temperature(mixture: Mixture, request: Request, x: Vector, P: Scalar) -> Outputs:
    T, y, status = on_the_envelope(bubble.bubble_temperature, mixture, request, x, P)
    return T, y, _must_split(fluid_of(mixture, T, P), x), status


def _must_split(fluid: Fluid, x: Vector) -> Scalar:
    """A component whose fugacity exceeds its pure fluid's would rather be pure."""
    # At its bubble point, the liquid is the stable density of x.
    ln_phi = lax.map(lax.stop_gradient(fluid), jnp.concatenate([x[None], corners(x)]))
    return largest(log(x) + ln_phi[0] - diagonal_of(ln_phi[1:])) > math.log(SURELY_ABOVE_ONE)


def three_phase_pressure(
    mixture: Mixture, request: Request, z: Vector, T: Scalar, ceiling: Scalar
) -> Outputs:
    line = Isotherm(fluid_of(mixture, T, jnp.ones(1)))
    P, x, status = three_phase.three_phase_pressure(line, z, log(ceiling), request.selected)
    return P, *x, status


def flash(mixture: Mixture, request: Request, z: Vector, T: Scalar, P: Scalar) -> Outputs:
    """The phases in the same places as without an equation of state."""
    fluid, holds, count = fluid_of(mixture, T, P), request.named > 0, len(request.named)
    ideal, status = jnp.zeros((0, *z.shape)), packing_status(fluid, z)
    if count:
        solids = jax.vmap(lambda corner: crystal_of(mixture, corner, T, P))(request.named)
        is_solid = holds & (T[None] < mixture.solid.melting_point)[None]
        ideal = jnp.where(
            is_solid, solids.ln_phi[:, None], EXCLUDED * jnp.atleast_2d(leeway(fluid))[None]
        )
        is_used = jnp.any(is_solid & (z > 0)[None], axis=1)
        status = first_failure(status, *jnp.where(is_used, solids.status, int(Status.OK)))
    selected = request.selected & (status == int(Status.OK))
    split, outcome = minimum_of_gibbs(
        Candidates(z, ideal, fluid), selected, with_shortcut=not fluid.is_costly
    )
    fraction, x = present_phases(split, z)

    is_fluid = fraction[count:] > 0
    densities = fluid.reduced_densities(x[count:], is_fluid)
    is_lightest = is_fluid & (densities == smallest(densities)[None])
    light, next_lightest = smallest(densities), smallest(jnp.where(is_lightest, jnp.inf, densities))
    is_vapor = is_lightest & ~eos_of(mixture).are_liquids(light, next_lightest, z, T)[None]
    liquid_fraction, liquid_x = heaviest_first(
        mixture.pure.molar_mass, ~is_vapor * fraction[count:], ~is_vapor[:, None] * x[count:]
    )
    vapor_fraction, y = total(is_vapor * fraction[count:]), total(is_vapor[:, None] * x[count:])
    return (
        jnp.concatenate([liquid_fraction, vapor_fraction[None], fraction[:count]]),
        jnp.concatenate([liquid_x, y[None], jnp.where(holds, x[:count], 0.0)]),
        first_failure(status, outcome),
    )
