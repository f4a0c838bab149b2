"""A user's numbers, as an array."""

from typing import Any

import jax.numpy as jnp
import numpy as np

from jaxthermo.errors import InputError
from jaxthermo.numerics.executor import is_traced


def as_array(values: Any, name: str) -> Any:
    """A tracer or a NumPy array of real numbers, without copying."""
    if type(values) is float or (type(values) is np.ndarray and values.dtype.kind == "f"):
        return np.asarray(values)
    if is_traced(values):
        return jnp.asarray(values)
    if hasattr(values, "units") and hasattr(values, "magnitude"):
        raise InputError(f"{name} must be plain numbers in SI units, not a quantity with a unit.")
    if np.ma.is_masked(values):
        raise InputError(f"{name} has masked entries; leave those states out.")
    try:
        array = np.asarray(values)
        if array.dtype.kind == "O" and values is not None:
            array = array.astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a rectangular array of numbers.") from error
    if array.dtype.kind not in "fiu":
        raise InputError(f"{name} must be real numbers in SI units, not {values!r:.60}.")
    return array
