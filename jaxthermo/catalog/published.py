"""ChemSep's published pairs, as `thermo` ships them, and the sizes that they were fitted with.

Kooijman and Taylor compiled them from the DECHEMA series. The activity pairs are of 1 atm.
"""

import json
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

from thermo import unifac

from jaxthermo.catalog.chemsep import chemsep_constant
from jaxthermo.constants import GAS_CONSTANT

_PUBLISHED_MODELS = ("nrtl", "uniquac", "wilson")
_HYDROXYL = 14  # DECHEMA sizes an alcohol by other groups than today's UNIFAC does


class Energies(NamedTuple):
    """u = ij + ij_slope (T - 298.15 K) in J/mol, as the models here take it."""

    ij: float
    ji: float
    ij_slope: float = 0.0
    ji_slope: float = 0.0
    shapes: tuple[float, ...] = ()  # such as NRTL's alpha


@cache
def thermo_table(*path: str) -> dict[str, Any]:
    """By "CAS CAS". Read alone, since `thermo` would load 5 MB of others with it."""
    file = files("thermo").joinpath("Interaction Parameters", *path)
    data: dict[str, Any] = json.loads(file.read_bytes())["data"]
    return data


def published_energies(model: str, i: str | None, j: str | None) -> Energies | None:
    """By CAS number.

    The table's b is tau T for NRTL, but T ln tau for UNIQUAC and T ln(Lambda V_i / V_j) for Wilson.
    """
    if model not in _PUBLISHED_MODELS:
        return None
    table = thermo_table("ChemSep", f"{model}.json")
    forward, back = table.get(f"{i} {j}"), table.get(f"{j} {i}")
    if forward is None or back is None:
        return None
    joules = GAS_CONSTANT if model == "nrtl" else -GAS_CONSTANT
    shapes = (forward["alphaij"],) if model == "nrtl" else ()
    return Energies(joules * forward["bij"], joules * back["bij"], shapes=shapes)


def ln_volume_ratio(i: str | None, j: str | None) -> float:
    """ln(V_j / V_i) of a published Wilson pair."""
    return float(thermo_table("ChemSep", "wilson.json")[f"{i} {j}"]["aij"])


def published_size(cas: str | None) -> tuple[float, float] | None:
    """The r and q that go with the UNIQUAC pairs: ethanol's q is 1.97, and 2.59 by its groups."""
    r, q = (chemsep_constant(str(cas), key) for key in "rq")
    if r and q:
        return r, q
    counts = unifac.UNIFAC_group_assignment_DDBST(cas, "UNIFAC")
    return unifac.UNIFAC_RQ(counts) if counts and _HYDROXYL not in counts else None


def published_k(i: str | None, j: str | None) -> float | None:
    """Peng-Robinson's, with the van der Waals rule."""
    table = thermo_table("ChemSep", "pr.json")
    entry = table.get(f"{i} {j}") or table.get(f"{j} {i}")
    return None if entry is None else float(entry["kij"])
