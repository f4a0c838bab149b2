"""From bench readings to compositions and properties, after Johnson et al. (2018)."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from jaxthermo.constants import STANDARD_GRAVITY
from jaxthermo.errors import InputError
from jaxthermo.numerics.arguments import as_array
from jaxthermo.numerics.executor import is_traced
from jaxthermo.properties.results import Printable


class SealedLiquid(Printable):
    """The liquid in a sealed vessel."""

    w_cosolvent: jax.Array  # mass fraction
    density: jax.Array  # kg/m3
    headspace_mass: jax.Array  # kg of propellant in the vapour


def correct_for_headspace(
    *,
    propellant_mass: ArrayLike,
    cosolvent_mass: ArrayLike,
    vessel_volume: ArrayLike,
    vapor_density: ArrayLike,
    liquid_volume: ArrayLike | None = None,
    liquid_density: ArrayLike | None = None,
) -> SealedLiquid:
    """The liquid's composition and density, less the propellant that fills the headspace.

    Give the liquid's volume if it was read off, and otherwise its density. The headspace is
    taken as pure propellant of `vapor_density`. Units: kg, m3 and kg/m3.
    """
    if (liquid_volume is None) == (liquid_density is None):
        raise InputError("Give either liquid_volume or liquid_density.")
    propellant, cosolvent, vessel, vapor = _not_negative(
        propellant_mass=propellant_mass,
        cosolvent_mass=cosolvent_mass,
        vessel_volume=vessel_volume,
        vapor_density=vapor_density,
    )
    if liquid_volume is None:
        (density,) = _not_negative(liquid_density=liquid_density)
        density = _where(density > vapor, density, "liquid_density must exceed vapor_density.")
        volume = (propellant + cosolvent - vapor * vessel) / (density - vapor)
    else:
        (volume,) = _not_negative(liquid_volume=liquid_volume)
    volume = _where(
        (volume > 0) & (volume <= vessel),
        volume,
        "The liquid's volume must be above zero and at most vessel_volume.",
    )
    headspace = vapor * (vessel - volume)
    headspace = _where(
        headspace <= propellant,
        headspace,
        "The headspace would hold more than propellant_mass. Check the units; "
        "for a vessel without propellant, give vapor_density=0.",
    )
    liquid = propellant + cosolvent - headspace
    density = _as_a_liquids(liquid / volume, "The masses and volumes")
    return SealedLiquid(cosolvent / liquid, density, headspace)


def capillary_surface_tension(
    *,
    height: ArrayLike,
    radius: ArrayLike,
    density: ArrayLike,
    vapor_density: ArrayLike = 0.0,
    contact_angle: ArrayLike = 0.0,
    gravity: ArrayLike = STANDARD_GRAVITY,
) -> jax.Array:
    """Surface tension in N/m from capillary rise: (rho - rho_vapor) g r h / (2 cos angle).

    Johnson et al. leave out the vapour's density, which for HFA134a at 20 degC is 2.3 % of the
    liquid's. Units: m, kg/m3, radians and m/s2.
    """
    h, r, liquid, vapor, angle, g = _not_negative(
        height=height,
        radius=radius,
        density=density,
        vapor_density=vapor_density,
        contact_angle=contact_angle,
        gravity=gravity,
    )
    angle = _where(angle < np.pi / 2, angle, "contact_angle is in radians, and must be below pi/2.")
    liquid = _where(liquid > vapor, liquid, "density must exceed vapor_density.")
    liquid = _as_a_liquids(liquid, "The arguments")
    r = _where(
        (r < 0.01) & (h * r < 1e-4), r, "height and radius are in metres; these are too large."
    )
    return (liquid - vapor) * g * r * h / (2 * jnp.cos(angle))


def _as_a_liquids(density: jax.Array, culprits: str) -> jax.Array:
    complaint = f"{culprits} give no liquid's density. Units are kg, m3 and kg/m3."
    return _where((density > 50) & (density < 25000), density, complaint)


def _not_negative(**arguments: Any) -> list[jax.Array]:
    arrays = {name: jnp.asarray(as_array(value, name), float) for name, value in arguments.items()}
    return [
        _where((array >= 0) & (array < jnp.inf), array, f"{name} must be finite and not negative.")
        for name, array in arrays.items()
    ]


def _where(holds: jax.Array, value: jax.Array, complaint: str) -> jax.Array:
    """`value`, given a condition. A breach raises, or inside a trace gives NaN."""
    if not is_traced(holds) and not np.all(holds):
        raise InputError(complaint)
    return jnp.where(holds, value, jnp.nan)
