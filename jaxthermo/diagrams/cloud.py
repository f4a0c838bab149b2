"""The P-T diagram of fixed feeds."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from jaxthermo.catalog.positions import in_order
from jaxthermo.diagrams.view import View
from jaxthermo.errors import InputError, warn
from jaxthermo.numerics.arguments import as_array
from jaxthermo.numerics.status import Status
from jaxthermo.properties.functions import dew_pressure
from jaxthermo.properties.phases import cloud_pressure, three_phase_pressure
from jaxthermo.properties.states import DEFAULT_CEILING
from jaxthermo.systems.assumptions import says_once
from jaxthermo.systems.system import System, record_of

_POINTS = 61
_REFINEMENTS = 5  # each divides by 4 the intervals in which a curve ends or changes its kind


@dataclass(frozen=True, eq=False)
class CloudDiagram:
    """Pressures are [feed, temperature], and NaN where there is no such boundary.

    `kind` is that of the cloud point, or else why there is none. `feeds` are by `basis`.
    """

    components: tuple[str, ...]
    basis: str
    feeds: np.ndarray
    ceiling: float
    T: np.ndarray = field(repr=False)
    cloud_pressure: np.ndarray = field(repr=False)
    kind: np.ndarray = field(repr=False)
    three_phase_pressure: np.ndarray = field(repr=False)
    dew_pressure: np.ndarray = field(repr=False)
    _view: View = field(repr=False)

    def to_frame(self) -> pd.DataFrame:
        feeds = np.repeat(self.feeds, len(self.T), axis=0)
        return pd.DataFrame(
            {f"{self._view.symbol} {name}": feeds[:, i] for i, name in enumerate(self.components)}
            | {
                "T [K]": np.tile(self.T, len(self.feeds)),
                "cloud_pressure [Pa]": self.cloud_pressure.ravel(),
                "kind": self.kind.ravel(),
                "three_phase_pressure [Pa]": self.three_phase_pressure.ravel(),
                "dew_pressure [Pa]": self.dew_pressure.ravel(),
            }
        )


@says_once()
def cloud_diagram(
    system: System,
    z: ArrayLike,
    limits: tuple[float, float],
    ceiling: float = DEFAULT_CEILING,
    *,
    basis: str = "mole",
) -> CloudDiagram:
    """The cloud, three-phase and dew pressures of each feed, between the temperature `limits`.

    `z` holds mole fractions, and `basis` says how the feeds are shown.
    """
    view = View.of(system, None, len(record_of(system).names), basis)
    z = np.atleast_2d(as_array(in_order(z, system), "z"))
    if z.ndim > 2 or not z.size:
        raise InputError("z is one feed, or a list of feeds.")
    low, high = view.limits(limits, "T")
    ceiling, T = view.condition(ceiling, "ceiling"), np.linspace(low, high, _POINTS)

    for refinements in range(_REFINEMENTS + 1):
        cloud = cloud_pressure(system, z[:, None], T, ceiling)
        third = three_phase_pressure(system, z[:, None], T, ceiling)
        dew = dew_pressure(system, z[:, None], T)
        marks = np.concatenate([cloud.transition, cloud.status, third.status, dew.status])
        changes = np.diff(marks).any(axis=0)
        if refinements == _REFINEMENTS or not changes.any():
            break
        T = np.union1d(T, np.linspace(T[:-1][changes], T[1:][changes], 5)[1:-1])

    # Refinement seeks out critical points, so a failure counts only if it leaves a visible gap.
    has_failed = np.any(marks[len(z) :] == Status.NOT_CONVERGED, axis=0)
    if np.gradient(T)[has_failed].sum() > 0.002 * (high - low):
        warn(f"The diagram has gaps: a search did not converge, first at {T[has_failed][0]:g} K.")
    kind = np.where(cloud.ok, cloud.kind, cloud.reason)
    lower = np.where(np.asarray(dew.P) <= ceiling, dew.P, np.nan)
    curves = np.asarray(cloud.P), kind, np.asarray(third.P), lower
    return CloudDiagram(view.names, basis, view.from_moles(z), ceiling, T, *curves, view)
