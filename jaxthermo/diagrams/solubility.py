"""Solubility against the ratio of two solvents."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from jaxthermo.catalog.positions import position_of
from jaxthermo.diagrams.view import View
from jaxthermo.errors import InputError, warn
from jaxthermo.numerics.arguments import as_array
from jaxthermo.properties.failures import summarise_failures
from jaxthermo.properties.registry import PROPERTIES
from jaxthermo.properties.solubility import solubility
from jaxthermo.systems.assumptions import says_once
from jaxthermo.systems.system import System, require

_RATIOS = np.linspace(0, 1, 401)


@dataclass(frozen=True, eq=False)
class SolubilityDiagram:
    """`solubility[T, ratio]` is the solute's fraction in the saturated liquid, by `basis`.

    `components` are the solute and the two solvents. `ratio` is the first solvent's fraction in
    the solute-free solvent.
    """

    components: tuple[str, ...]
    basis: str
    T: np.ndarray
    ratio: np.ndarray = field(repr=False)
    solubility: np.ndarray = field(repr=False)
    stable: np.ndarray = field(repr=False)
    _view: View = field(repr=False)

    def to_frame(self) -> pd.DataFrame:
        T, ratio = np.meshgrid(self.T, self.ratio, indexing="ij")
        columns = {
            "T [K]": T,
            f"solvent {self._view.symbol} {self.components[1]}": ratio,
            f"{self._view.symbol} {self.components[0]}": self.solubility,
            "stable": self.stable,
        }
        return pd.DataFrame({title: values.ravel() for title, values in columns.items()})


@says_once()
def solubility_diagram(
    system: System,
    solute: str,
    T: ArrayLike,
    *,
    basis: str = "mass",
    solvents: Sequence[str] | None = None,
) -> SolubilityDiagram:
    """A curve for each temperature. `solvents` picks two, and their order, from a larger system."""
    require(system, ("no_eos",))
    index = position_of(system, solute)
    if solvents is None:
        solvents = [name for name in system.components if name != system.components[index]]
    if isinstance(solvents, str) or len(solvents) != 2:
        raise InputError("This diagram needs two solvents beside the solute; name them.")
    view, T = View.of(system, [solute, *solvents], 3, basis), as_array(T, "T").ravel()
    x = view.to_moles(np.stack([0 * _RATIOS, _RATIOS, 1 - _RATIOS], axis=-1))
    found = solubility(system, solute, x, T[:, None])
    if (status := np.asarray(found.status)).any():
        entry = PROPERTIES["solubility"]
        warn(summarise_failures(entry, system, (x, T[:, None]), status, [index]))
    fractions = view.from_moles(found.x)[..., 0]
    return SolubilityDiagram(
        view.names, basis, T, _RATIOS, fractions, np.asarray(found.stable), view
    )
