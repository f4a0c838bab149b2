"""How far the pure-liquid data carry a droplet that cools."""

from dataclasses import replace
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxthermo.errors import InputError
from jaxthermo.models.pure import Correlation, PureLiquids
from jaxthermo.systems.assumptions import Note, say
from jaxthermo.systems.system import System, mixture_of, require

_HEAT_DATA = ("vaporization_enthalpy", "heat_capacity")
_NOTHING = -50.0  # the logarithm of a datum that is left out


class Cooling(NamedTuple):
    pure: PureLiquids  # without the heat data of the minor ingredients that lack them
    coldest: float
    whose: str  # the data that end there


def cooling_from(system: System, x: np.ndarray, T: float) -> Cooling:
    """Those whose data end soonest are taken as minor, for as long as their share allows."""
    pure = jax.tree.map(np.asarray, mixture_of(system).pure)
    ends = {
        (key, i): float(data.valid_low[i]) if data.valid_high[i] >= T else np.inf
        for key in ("vapor_pressure", *_HEAT_DATA)
        for data in [getattr(pure, key)]
        for i in np.flatnonzero((x > 0) & ((pure.volatile > 0) | (key == "heat_capacity"))).tolist()
        if key != "vapor_pressure" or data.valid_high[i] >= T  # or else the start has been refused
    }
    w, minor = x * pure.molar_mass / (x @ pure.molar_mass), dict[int, list[str]]()
    for key, i in sorted(ends, key=lambda one: -ends[one]):
        if w[list({*minor, i})].sum() > pure.minor_share:
            break
        minor.setdefault(i, []).append(key)

    data, whose = getattr(pure, key), f"the {key} of {system.components[i]}"
    if not np.isfinite(data.valid_low[i]):
        require(system, (key,))
    if ends[key, i] >= T:
        raise InputError(
            f"{T:g} K is outside the range of {whose}, "
            f"{data.valid_low[i]:g} to {data.valid_high[i]:g} K."
        )
    coldest, left_out = (
        ends[key, i],
        [(j, one) for j in minor for one in minor[j] if one in _HEAT_DATA],
    )
    say(Note("minor", system.components[j], one) for j, one in left_out)
    for j, one in left_out:
        pure = replace(pure, **{one: _without(getattr(pure, one), j)})
    return Cooling(pure, coldest, whose)


def _without(data: Correlation, index: int) -> Correlation:
    is_kept = np.arange(len(data.low)) != index
    coefficients = np.where(is_kept, data.coefficients, 0.0)
    coefficients[0, index] = _NOTHING
    slopes = {key: is_kept * getattr(data, key) for key in ("low_slope", "high_slope")}
    return replace(data, coefficients=jnp.asarray(coefficients), **slopes)
