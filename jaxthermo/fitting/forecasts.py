"""What a measurement would give, and its slopes, at states where none has been made."""

from typing import NamedTuple

import numpy as np

from jaxthermo.errors import InputError
from jaxthermo.fitting.duals import Dual
from jaxthermo.fitting.kinds import KINDS, Kind
from jaxthermo.fitting.splits import one_phase_states
from jaxthermo.fitting.trials import Trials
from jaxthermo.measurements.points import Points
from jaxthermo.properties.evaluate import evaluate, require_for
from jaxthermo.properties.phases import flash_entry
from jaxthermo.properties.registry import MEASURABLE, for_system
from jaxthermo.systems.system import System, mixture_of


class Forecast(NamedTuple):
    kind: Kind  # as if these values had been measured
    dual: Dual  # [point, ..., 1 + parameters]
    exists: np.ndarray

    def only(self, kept: np.ndarray) -> "Forecast":
        kind = self.kind.at(self.kind.points.only(kept))
        return Forecast(kind, self.dual[kept], self.exists[kept])


def forecast(kind: Kind, trials: Trials, check_splits: bool) -> Forecast:
    """`kind` belongs to the system that the one trial stands for."""
    with np.errstate(all="ignore"):
        dual, status = (array[0] for array in kind.calculate(trials))
    exists = (status == 0) & np.isfinite(dual).reshape(len(dual), -1).all(axis=1)
    if kind.is_relative:
        exists &= dual[..., 0] > 0
    values = kind.measured.copy()
    values[exists] = dual[exists][..., 0]
    kind = kind.at(kind.points._replace(values=values))
    for place in one_phase_states([("", kind)]) if check_splits else ():
        exists &= ~place.is_split(mixture_of(kind.system))
    return Forecast(kind, dual, exists)


def kind_at(system: System, key: str, component: str | None, region: dict[str, np.ndarray]) -> Kind:
    """With stand-ins for values. A tie line is the one through each feed that splits."""
    takes = {"gamma": ("x", "T"), "vapor_composition": ("x", "T" if "T" in region else "P")}
    if key == "tie_line":
        values, states = _tie_lines(system, region)
    else:
        first, *conditions = takes.get(key) or for_system(MEASURABLE[key], system).arguments
        states = {"y" if first == "y" else "x": region["x"]}
        states |= {name: region[name] for name in conditions if name in region}
        values = np.full(len(region["x"]), 0.5)
    unstated = np.full(values.shape, np.nan), np.full(len(values), "")
    kind = KINDS[key](system, Points(key, values, states, component, "mole", *unstated))
    require_for(kind.entry, system, kind.solids)
    return kind


def _tie_lines(
    system: System, region: dict[str, np.ndarray]
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    entry = flash_entry(system, None)
    if missing := set(entry.arguments[1:]) - region.keys():
        raise InputError(f"it needs {missing.pop()}.")
    conditions = {name: region[name] for name in entry.arguments[1:]}
    shares, phases, *_ = map(np.asarray, evaluate(entry, system, region["x"], *conditions.values()))
    is_split = np.sum(shares > 0, axis=-1) == 2
    if not is_split.any():
        raise InputError("no state of the region splits in two.")
    ends = phases[is_split][shares[is_split] > 0].reshape(-1, 2, phases.shape[-1])
    return ends, {name: values[is_split] for name, values in conditions.items()}
