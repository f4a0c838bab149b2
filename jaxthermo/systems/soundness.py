"""What an optimiser of the user's may have done to a system's arrays, unknown to its record."""

import weakref
from collections.abc import Sequence

import numpy as np

from jaxthermo.errors import warn
from jaxthermo.models.activity.function import FunctionModel
from jaxthermo.models.activity.probing import check_function
from jaxthermo.numerics.executor import is_traced
from jaxthermo.systems.mixture import Mixture

_SOUND: set[int] = set()  # by id, so that a loop over single states checks once


def check_arrays(mixture: Mixture, names: Sequence[str]) -> None:
    if id(mixture) in _SOUND:
        return
    if isinstance(model := mixture.activity, FunctionModel) and not is_traced(model.values):
        check_function(model, names)
    # No gradient reaches these flags, so only arithmetic on every array leaves them fractional.
    flags = mixture.pure.volatile
    if not is_traced(flags) and not _are_whole(np.asarray(flags)):
        warn(
            "This system's pure-component data have been changed along with its parameters, as "
            "by weight decay on the whole system, so its results are not those of these compounds. "
            "Train only the vector that jt.trainable gives."
        )
        return
    _SOUND.add(id(mixture))
    weakref.finalize(mixture, _SOUND.discard, id(mixture))


def _are_whole(numbers: np.ndarray) -> bool:
    """Within the rounding of a mean of systems."""
    return bool(np.all(np.abs(numbers - numbers.round()) < 1e-12))
