"""A vertical axis that holds all that a binary diagram has to show."""

from collections.abc import Sequence

import numpy as np

from jaxthermo.catalog.positions import positions_of
from jaxthermo.diagrams.view import View
from jaxthermo.errors import InputError
from jaxthermo.properties.evaluate import evaluate
from jaxthermo.properties.failures import summarise_failures
from jaxthermo.properties.registry import PROPERTIES, for_system
from jaxthermo.properties.states import lowest_condition
from jaxthermo.systems.system import mixture_of

_WITHOUT_SOLIDS = (273.15, 373.15)
_OF_POLYMERS = (293.15, 473.15)  # from storage to extrusion
_NEVER_MELTS = 5000.0  # K; a solid without a melting point has a higher one in its place


def default_limits(
    view: View, T: float | None, P: float | None, solids: str | Sequence[str]
) -> tuple[float, float]:
    first = np.linspace(0.0, 1.0, 101)
    x = view.to_moles(np.stack([first, 1 - first], axis=-1))
    if T is not None:
        pressures = _answers(view, "bubble_pressure", x, T)
        return 0.8 * pressures.min(), 1.08 * pressures.max()

    pure, crystals = mixture_of(view.system).pure, positions_of(view.system, solids, "solids")
    if mixture_of(view.system).eos is not None:
        if P is None:
            raise InputError("With an equation of state, give T or P, such as P=101325.")
        melting = np.asarray(mixture_of(view.system).solid.melting_point)[crystals]
        if len(melting := melting[melting < _NEVER_MELTS]):
            return min(melting.min() - 60, _WITHOUT_SOLIDS[0] + 20), melting.max() + 20
        if view.has_polymers:
            return _OF_POLYMERS
        temperatures = _answers(view, "bubble_temperature", x, P)
        return 0.95 * temperatures.min(), 1.05 * temperatures.max()

    marks = [_answers(view, "saturation_temperature", x[5:-5], solids=[one]) for one in crystals]
    if len(crystals) == 2 and all(len(one) == len(x) - 10 for one in marks):
        marks = [np.max(marks, axis=0)]  # the liquidus, whose lowest point is the eutectic
    marks += [np.asarray(mixture_of(view.system).solid.melting_point)[crystals]]
    if P is not None:
        marks += [_answers(view, "bubble_temperature", x, P)]
    low, high = _WITHOUT_SOLIDS
    if len(temperatures := np.concatenate(marks)):
        margin = max(0.15 * np.ptp(temperatures), 3.0)
        low, high = temperatures.min() - margin, temperatures.max() + margin

    lows, highs = [float(lowest_condition(pure, "T"))], [pure.critical_temperature]
    if P is not None:
        lows.append(np.asarray(pure.vapor_pressure.valid_low)[view.indices].max())
        highs.append(pure.vapor_pressure.valid_high)
    return max(low, max(lows) + 0.01), min(high, np.array(highs)[:, view.indices].min() - 0.01)


def _answers(
    view: View, name: str, *arguments: np.ndarray | float, solids: Sequence[int] = ()
) -> np.ndarray:
    entry = for_system(PROPERTIES[name], view.system)
    values, *_, status = evaluate(entry, view.system, *arguments, solids=solids)
    if status.all() and not solids:
        raise InputError(summarise_failures(entry, view.system, arguments, status))
    return values[status == 0]
