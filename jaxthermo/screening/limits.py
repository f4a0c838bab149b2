"""Where solvents boil and freeze. Each answer is 1, 0, or NaN if the data cannot tell."""

from typing import Any

import jax.numpy as jnp
import numpy as np

from jaxthermo.constants import ATMOSPHERE
from jaxthermo.numerics.arrays import Scalar, Vector
from jaxthermo.numerics.executor import Program
from jaxthermo.screening.library import Library


class Limits:
    """For the compounds of a library, at some temperatures."""

    def __init__(self, library: Library, T: np.ndarray) -> None:
        data, (has_point, has_enthalpy) = library.vapor_pressure, library.has_melting
        program = Program(
            "the pure compounds' data",
            _pure,
            (data, library.solids),
            cores=((),),
            block=16,
            chunk=256,
        )
        ln_pressure, self.ln_solid = program([T], T.shape)
        # A vapour pressure rises with T, so beyond its data the nearest value is a bound.
        T, pressure = T[:, None], np.exp(ln_pressure)
        has_data = np.isfinite(data.valid_low)
        self.least_pressure = np.where(has_data & (data.valid_low <= T), pressure, 0.0)
        self.most_pressure = np.where(has_data & (data.valid_high >= T), pressure, np.inf)
        self.is_thawed = has_point & (library.solids.melting_point <= T)
        self.has_point, self.has_both = has_point, has_point & has_enthalpy

    def boils(self, solvents: np.ndarray, at: np.ndarray, activity: np.ndarray) -> np.ndarray:
        """At 1 atm. `solvents` is [system, place], and `at` gives each state's temperature."""
        where = at[None, :, None], solvents[:, None]
        least, most = (
            np.sum(activity * np.where(activity > 0, pressure[where], 0.0), axis=-1)
            for pressure in (self.least_pressure, self.most_pressure)
        )
        return np.where(least > ATMOSPHERE, 1.0, np.where(most <= ATMOSPHERE, 0.0, np.nan))

    def freezes(self, solvents: np.ndarray, at: np.ndarray, activity: np.ndarray) -> np.ndarray:
        compounds = solvents[:, None]
        where = at[None, :, None], compounds
        may_freeze = ~self.is_thawed[where] & (activity > 0)
        is_pure = (activity > 0).sum(axis=-1, keepdims=True) == 1
        is_known = self.has_both[compounds] | (self.has_point[compounds] & is_pure)
        frozen = may_freeze & is_known & (is_pure | (activity > np.exp(self.ln_solid[where])))
        is_open = (may_freeze & ~is_known).any(axis=-1)
        return np.where(frozen.any(axis=-1), 1.0, np.where(is_open, np.nan, 0.0))


def _pure(parameters: Any, T: Scalar) -> tuple[Vector, Vector]:
    data, solids = parameters
    nearest = jnp.clip(T[None], jnp.minimum(data.valid_low, data.high), data.valid_high)
    return data.ln_each(nearest), solids.ln_activity(T)
