"""`jt.band`: how sure a fitted system's predictions are."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from jaxthermo.errors import InputError
from jaxthermo.fitting.result import checked_level
from jaxthermo.fitting.stored import stored_fit
from jaxthermo.systems.assumptions import says_once
from jaxthermo.systems.slots import with_values
from jaxthermo.systems.system import System, mixture_of, record_of, slots_of

_STEP = 1e-5  # in typical changes


class Band(NamedTuple):
    value: np.ndarray
    low: np.ndarray
    high: np.ndarray
    error: np.ndarray  # the standard error


@says_once(handled=())
def band(system: System, prediction: Callable[[System], Any], level: float = 0.95) -> Band:
    """The confidence band of any array that `prediction` calculates from a fitted system.

        jt.band(fitted, lambda system: jt.bubble_pressure(system, x, T).P)

    It is linear in the parameters, and holds their uncertainty alone: not the scatter of a new
    measurement, nor the model's own error. It is infinite where the data do not decide.
    """
    covariance = stored_fit(system).covariance
    reach = covariance.reach(checked_level(level))
    value, gradient = sensitivities(system, prediction)
    error = covariance.propagated(gradient)
    return Band(value, value - reach * error, value + reach * error, error)


def sensitivities(
    system: System, prediction: Callable[[System], Any]
) -> tuple[np.ndarray, np.ndarray]:
    """A prediction, and on a last axis its slope in each fitted parameter.

    Central differences suit any function, and use the programs that are compiled already.
    """
    slots, record = slots_of(system), record_of(system)

    def predicted(system: System) -> np.ndarray:
        result = prediction(system)
        if not hasattr(result, "status"):
            with suppress(TypeError, ValueError):
                return np.asarray(result, float)
        raise InputError("prediction must return an array, such as the .P of a bubble point.")

    value, slopes = predicted(system), []
    for name, fitted in stored_fit(system).values.items():
        step = _STEP * slots[name].parameter.scale_at(fitted)
        above, below = (
            predicted(System(with_values(mixture_of(system), [slots[name]], [moved]), record))
            for moved in (fitted + step, fitted - step)
        )
        slopes.append((above - below) / (2 * step))
    return value, np.stack(slopes, axis=-1)
