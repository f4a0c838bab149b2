"""Fedors' (1974) estimate of a compound's solubility parameter and molar volume."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from jaxthermo.catalog.bundled import bundled_table
from jaxthermo.catalog.fragments import fedors_groups
from jaxthermo.errors import InputError, did_you_mean
from jaxthermo.numerics.arguments import as_array
from jaxthermo.numerics.executor import is_traced

_OWN_KEYS = {"count", "energy", "volume"}
_LARGEST_VOLUME = 1e-3  # m3/mol, of one group


class Fedors(NamedTuple):
    """Of the liquid at 25 degC, supercooled if need be."""

    solubility_parameter: Any  # Pa**0.5
    molar_volume: Any  # m3/mol
    cohesive_energy: Any  # J/mol


def fedors(groups: Mapping[str, Any] | str) -> Fedors:
    """Sums over the groups, whose counts may be arrays: `fedors({"CH3": 1, "CH2": 1, "OH": 1})`.

    For a group of your own, give {"count": 1, "energy": J/mol, "volume": m3/mol} as its count.
    A text is taken as SMILES.
    """
    if isinstance(groups, str):
        groups = fedors_groups(groups)
    if not isinstance(groups, Mapping) or not groups:
        raise InputError('groups must count each group by name, as in {"CH3": 2, "CO": 1}.')
    terms = [_contribution(str(name), given) for name, given in groups.items()]
    try:
        energy, volume = (sum(column) for column in zip(*terms, strict=True))
    except ValueError:
        raise InputError("The groups' counts have shapes that do not broadcast.") from None
    if not is_traced(energy, volume) and not np.all(
        (energy > 0) & (energy < np.inf) & (volume > 0)
    ):
        raise InputError(
            "These groups add up to no molecule: its volume or energy is not positive and finite."
        )
    return Fedors((energy / volume) ** 0.5, volume, energy)


def _contribution(name: str, given: Any) -> tuple[Any, Any]:
    table = bundled_table("fedors")["groups"]
    if isinstance(given, Mapping):
        if given.keys() != _OWN_KEYS:
            raise InputError(f"Your group {name!r} needs exactly its count, energy and volume.")
        energy, volume = (
            as_array(given[key], f"The {key} of {name}") for key in ("energy", "volume")
        )
        if not is_traced(volume) and np.any(np.abs(volume) > _LARGEST_VOLUME):
            raise InputError(f"The volume of {name} is in m3/mol, where {volume} is implausible.")
        given = given["count"]
    elif name in table:
        energy, volume = table[name][0], 1e-6 * table[name][1]
    else:
        raise InputError(
            f"There is no Fedors group {name!r}.{did_you_mean(name, table)} "
            "For one of your own, give its count, energy and volume."
        )
    count = as_array(given, f"The count of {name}")
    if not is_traced(count) and not np.all((count >= 0) & (count < np.inf)):
        raise InputError(f"The count of {name} must be finite and not negative.")
    return 1.0 * count * energy, 1.0 * count * volume
