"""What makes a state valid: tested inside the kernel, and put into words on the host."""

import operator
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxthermo.constants import ATMOSPHERE, REFERENCE_TEMPERATURE
from jaxthermo.errors import InputError
from jaxthermo.models.pure import PureLiquids
from jaxthermo.numerics.arrays import Scalar, normalised, smallest, total
from jaxthermo.numerics.blocks import Batch
from jaxthermo.numerics.executor import is_traced
from jaxthermo.numerics.storage import stored

SUM_TOLERANCE = 2e-3  # lets through fractions rounded to three decimals
ROUNDING = 1e-12  # 1 - 0.9 - 0.1 is below zero
DEFAULT_CEILING = 1e8  # Pa
_KINDS = {"T": "T", "T_end": "T", "P": "P", "ceiling": "P", "solvent_density": "density"}
_HARMLESS = {"T": REFERENCE_TEMPERATURE, "P": ATMOSPHERE, "density": 700.0}
_FEW = 3  # components; with more, checking a state again for each costs more than storing does
_LEAST_DENSITY = 3.0  # kg/m3; less is taken for g/mL


def lowest_condition(pure: PureLiquids, name: str) -> Any:
    """Below 150 K a temperature is taken for degrees Celsius, unless a component is cryogenic."""
    if kind_of(name) != "T":
        return 0.0 if kind_of(name) == "P" else _LEAST_DENSITY
    return (0.45 * pure.critical_temperature.min(axis=0)).clip(max=150.0)


def kind_of(name: str) -> str:
    """T, P or density for a condition, and x for any composition."""
    return _KINDS.get(name, "x")


def sanitised(pure: PureLiquids, named: Mapping[str, jax.Array]) -> tuple[list[jax.Array], Scalar]:
    """The arguments with each invalid state replaced by a harmless one, and which were valid."""
    is_valid = reduce(operator.and_, (_is_valid(pure, *item) for item in named.items()))
    if max(len(jnp.atleast_2d(value)) for value in named.values()) > _FEW:
        is_valid = stored(jnp.where(is_valid, 1.0, 0.0)) > 0

    def replaced(name: str, value: jax.Array) -> jax.Array:
        if kind_of(name) != "x":
            return jnp.where(is_valid, value, _HARMLESS[kind_of(name)])
        clipped = value - jax.lax.stop_gradient(jnp.minimum(value, 0.0))
        return normalised(jnp.where(is_valid[None], clipped, 1.0))

    return [stored(replaced(*item)) for item in named.items()], is_valid


def _is_valid(pure: PureLiquids, name: str, value: jax.Array) -> Scalar:
    if kind_of(name) == "x":
        return (smallest(value) >= -ROUNDING) & (jnp.abs(total(value) - 1) <= SUM_TOLERANCE)
    return (value > lowest_condition(pure, name)) & (value < jnp.inf)


def batch_of(components: tuple[str, ...], named: Mapping[str, Any], block: int | None) -> Batch:
    count, cores, shapes = len(components), [], {}
    for name, value in named.items():
        core = (count,) if kind_of(name) == "x" else ()
        if core and value.shape[-1:] != core:
            raise InputError(
                f"{name} needs {count} fractions on its last axis ({', '.join(components)}), "
                f"but has shape {value.shape}."
            )
        cores.append(core)
        shapes[name] = value.shape[: value.ndim - len(core)]
    try:
        shape = np.broadcast_shapes(*shapes.values()) if any(shapes.values()) else ()
        return Batch(shape, tuple(cores), block)
    except ValueError:
        first, *others = shapes
        listed = " and ".join(f"{name} in shape {shapes[name]}" for name in others)
        raise InputError(
            f"{first} holds states in shape {shapes[first]}, which does not broadcast against "
            f"{listed}. For every combination, pass {first}[:, None]."
        ) from None


def check_values(pure: PureLiquids, named: Mapping[str, Any]) -> None:
    for name, value in named.items():
        if is_traced(value):
            continue
        if kind_of(name) == "x":
            check_fractions(value, name)
        else:
            check_condition(pure, value, name)


def check_solvent(x: np.ndarray, index: int, solute: str) -> None:
    if (first := _first(x[..., index] > 0)) is not None:
        raise InputError(
            f"x is the solvent alone, with 0 in the place of {solute}, "
            f"but {by_index('x', first)} is {x[first]}."
        )


Locator = Callable[[str, tuple[int, ...]], str]


def by_index(name: str, index: tuple[int, ...]) -> str:
    return f"{name}[{', '.join(map(str, index))}]" if index else name


def check_fractions(fractions: np.ndarray, name: str, locate: Locator = by_index) -> None:
    sums = fractions.sum(axis=-1, dtype=float)
    if (index := _first(~np.isfinite(sums))) is not None:
        raise InputError(f"{locate(name, index)} is not finite: {fractions[index]}.")
    if (index := _first(fractions.min(axis=-1) < -ROUNDING)) is not None:
        raise InputError(f"{locate(name, index)} has a negative fraction: {fractions[index]}.")
    if (index := _first(np.abs(sums - 1) > SUM_TOLERANCE)) is not None:
        hint = " Give fractions, not per cent." if abs(sums[index] - 100) < 1 else ""
        raise InputError(f"{locate(name, index)} sums to {sums[index]:.6g}, not 1.{hint}")


def check_condition(
    pure: PureLiquids, condition: np.ndarray, name: str, locate: Locator = by_index
) -> None:
    if (index := _first(~np.isfinite(condition))) is not None:
        raise InputError(f"{locate(name, index)} is {condition[index]}, which is not finite.")
    lowest = 0.0 if is_traced(pure) else lowest_condition(jax.tree.map(np.asarray, pure), name)
    if (index := _first(condition <= lowest)) is not None:
        where, value = locate(name, index), condition[index]
        if kind_of(name) == "P":
            raise InputError(f"{where} is {value:g} Pa; a pressure must be above zero.")
        if kind_of(name) == "density":
            raise InputError(f"{where} is {value:g} kg/m3, too thin to be meant. Is it in g/mL?")
        raise InputError(
            f"{where} is {value:g} K, too cold to be meant. Temperatures are in kelvin: "
            f"{value:g} degrees Celsius is {value + 273.15:g} K."
        )


def _first(is_bad: np.ndarray) -> tuple[int, ...] | None:
    if not is_bad.any():
        return None
    return tuple(int(i) for i in np.unravel_index(np.argmax(is_bad), is_bad.shape))
