"""`jt.trainable`: chosen parameters, for an optimiser of the user's."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from jaxthermo.errors import InputError
from jaxthermo.numerics.arguments import as_array
from jaxthermo.numerics.executor import is_traced
from jaxthermo.systems.slots import select, with_values
from jaxthermo.systems.system import System, mixture_of, record_of, slots_of

_LARGEST = 10.0  # in typical changes; a melting point would otherwise be in the hundreds


def trainable(
    system: System, free: str | Sequence[str] | None = None
) -> tuple[jax.Array, Callable[[ArrayLike], System]]:
    """The `free` parameters as a vector of order one, and the function that rebuilds the system.

        values, rebuild = jt.trainable(system, "activity")
        gradient = jax.grad(lambda values: loss(rebuild(values)))(values)

    free: names or patterns, as in `fit`. By default, the main parameters of the solubility model,
        or else of the eos or the activity model. The vector has the order of `.parameters`.
    """
    mixture, slots = mixture_of(system), slots_of(system)
    if is_traced(mixture) or mixture.pure.molar_mass.ndim != 1:
        raise InputError("trainable works on one system, outside any trace, and not on a stack.")
    wanted = set(free_names(system, main_section(system) if free is None else free))
    given = {name: value for name, value in system.parameters.items() if name in wanted}
    chosen = [slots[name] for name in given]
    start = np.array(list(given.values()))
    typical = [slot.parameter.scale_at(value) for slot, value in zip(chosen, start, strict=True)]
    scale = np.maximum(typical, np.abs(start) / _LARGEST)

    def rebuild(values: ArrayLike) -> System:
        vector = as_array(values, "values")
        if vector.shape != start.shape:
            raise InputError(f"values must have the shape {start.shape}, not {vector.shape}.")
        if not is_traced(vector) and not np.isfinite(vector).all():
            raise InputError("values are not all finite. Has the training diverged?")
        # As a change, so that the first values give back the system to the last digit.
        new = start + scale * (vector - start / scale)
        # A zero pair or a placeholder that training has not moved must go on warning.
        moved = given if is_traced(new) else set(itertools.compress(given, new != start))
        return System(with_values(mixture, chosen, new), record_of(system).having_set(moved))

    return jnp.asarray(start / scale), rebuild


def main_section(system: System) -> str:
    models = record_of(system).models
    return next(key for key in ("solubility", "eos", "activity") if key in models)


def free_names(system: System, free: Any) -> list[str]:
    """The parameters that these patterns select, less any that is pinned."""
    slots, patterns = slots_of(system), [free] if isinstance(free, str) else free
    if (
        not isinstance(patterns, Sequence)
        or not patterns
        or not all(isinstance(pattern, str) for pattern in patterns)
    ):
        raise InputError('free must name parameters, as in free="activity" or a list of names.')
    names: dict[str, None] = {}
    for pattern in patterns:
        chosen = select(slots, pattern)
        if not (loose := [name for name in chosen if not slots[name].parameter.is_pinned]):
            raise InputError(
                f"{pattern} cannot be free: a change in it gives a pure liquid an excess energy."
            )
        names |= dict.fromkeys(loose)
    return list(names)
