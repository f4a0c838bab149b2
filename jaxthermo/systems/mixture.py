"""The numbers of a system."""

import equinox as eqx

from jaxthermo.models.activity.base import ActivityModel
from jaxthermo.models.density import ExcessVolume
from jaxthermo.models.eos.base import EquationOfState
from jaxthermo.models.pure import PureLiquids
from jaxthermo.models.solid import PureSolids, Sublimation
from jaxthermo.models.supercritical.base import DensityModel
from jaxthermo.models.surface import PowerRule, SprowPrausnitz
from jaxthermo.models.viscosity import ViscosityModel

SECTIONS = (
    "activity",
    "surface_tension",
    "viscosity",
    "density",
    "solid",
    "eos",
    "sublimation",
    "solubility",
)


class Mixture(eqx.Module):
    """All that a kernel sees. It holds no names, so mixtures of one shape share compiled code.

    The models are named after the sections of a system file.
    """

    pure: PureLiquids
    activity: ActivityModel | None
    surface_tension: SprowPrausnitz | PowerRule
    viscosity: ViscosityModel | None
    density: ExcessVolume | None
    solid: PureSolids
    eos: EquationOfState | None
    sublimation: Sublimation | None
    solubility: DensityModel | None
