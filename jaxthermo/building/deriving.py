"""A system of liquids whose activity model imitates an equation of state, pair by pair."""

import itertools
import warnings
from typing import Any, NamedTuple

import numpy as np

from jaxthermo.building.imitation import States, imitating, ln_gamma_of
from jaxthermo.building.schema import PC_SAFT
from jaxthermo.building.sizes import size_keys
from jaxthermo.building.system_file import built
from jaxthermo.building.writing import as_table
from jaxthermo.constants import ATMOSPHERE
from jaxthermo.errors import InputError, ModelWarning
from jaxthermo.models.activity.built_in import PAIR_MODELS
from jaxthermo.properties.functions import ln_phi, pure_property
from jaxthermo.systems.assumptions import gathering, says_once
from jaxthermo.systems.record import IMITATED
from jaxthermo.systems.system import System, record_of, require

_TEMPERATURES = 8
_DILUTE = 0.05  # a mole fraction, below which the miss is told apart
# Closer together where gamma is steepest.
_FIRST = np.append(np.sin(np.linspace(0, np.pi / 2, 201)) ** 2, [_DILUTE, 1 - _DILUTE])
_ENERGIES = ("ij", "ji", "ij_slope", "ji_slope")


class Miss(NamedTuple):
    """The most that a pair's gamma is off, as a share."""

    plentiful: float  # of a component that is not `_DILUTE`
    anywhere: float


@says_once()
def derived(system: System, model: str, limits: tuple[float, float]) -> System:
    """Each pair's source says how far it is from the equation of state, between those `limits`."""
    require(system, ("eos_model",))
    if model not in PAIR_MODELS:
        raise InputError(f"The model is one of {', '.join(PAIR_MODELS)}, not {model!r:.40}.")
    if len(system.components) < 2:
        raise InputError("An activity model needs two components or more.")
    record, states = record_of(system), States.of(_FIRST, np.linspace(*limits, _TEMPERATURES))
    eos = record.models["eos"].replace(PC_SAFT, "PC-SAFT")
    entries = [as_table(one, "name") for one in record.document["component"]]
    document: dict[str, Any] = {
        "format": 1,
        "description": f"{' + '.join(record.names)}, DERIVED from {eos}, not measured",
        "component": [
            {key: one for key, one in own.items() if key != "pc_saft"} for own in entries
        ],
    }
    blank = built(document | {"activity": {"model": model, "missing_pairs": "zero"}})
    facts, pairs, plain = record_of(blank).component_facts, [], []
    for i, j in itertools.combinations(range(len(entries)), 2):
        sizes = [[float(facts[one][key].value) for one in (i, j)] for key in size_keys(model)]
        target = ln_gamma_by_eos(system, i, j, states)
        energies = imitating(model, sizes, target, states)
        miss = miss_of(ln_gamma_of(model, sizes, energies, states), target, states)
        source = (
            f"{IMITATED}from {eos} at {limits[0]:g} to {limits[1]:g} K, whose gamma "
            f"it meets within {np.ceil(100 * miss.plentiful):.0f} % above a mole fraction of "
            f"{_DILUTE:g} and {np.ceil(100 * miss.anywhere):.0f} % below"
        )
        shapes = zip(
            (one.field for one in PAIR_MODELS[model].shapes()), energies.shapes, strict=True
        )
        names = {"i": record.names[i], "j": record.names[j]}
        pairs.append(
            names | dict(zip(_ENERGIES, energies, strict=False)) | dict(shapes) | {"source": source}
        )
        plain.append(names | {"coefficients": [0.0], "source": "logarithmic mixing, not measured"})
    document["activity"] = {"model": model, "unit": "J/mol", "pairs": pairs}
    if record_of(blank).models["viscosity"] == "none":
        document["viscosity"] = {"model": "grunberg-nissan", "pairs": plain}
    return built(document)


def ln_gamma_by_eos(system: System, i: int, j: int, states: States) -> np.ndarray:
    """Against the pure liquids, at the higher of their vapour pressures or else at 1 atm."""
    x = np.zeros((3, len(states.T), len(system.components)))
    x[0][:, [i, j]], x[1, :, i], x[2, :, j] = states.x.T, 1.0, 1.0
    with gathering(), warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelWarning)
        pressures = np.asarray(pure_property(system, "vapor_pressure", states.T))[:, [i, j]]
    if np.isnan(pressures).any():
        state, member = np.argwhere(np.isnan(pressures))[0]
        raise InputError(
            f"{system.components[(i, j)[member]]} does not boil at {states.T[state]:.4g} K, "
            "so it has no activity coefficient there. Choose other limits, or leave it out."
        )
    P = np.maximum(pressures.max(axis=1), ATMOSPHERE)
    mixed, first, second = np.asarray(ln_phi(system, x, states.T, P, phase="liquid"))
    return np.array([mixed[:, i] - first[:, i], mixed[:, j] - second[:, j]])


def miss_of(own: np.ndarray, target: np.ndarray, states: States) -> Miss:
    apart = np.abs(np.expm1(own - target))
    return Miss(float(apart[states.x >= _DILUTE].max()), float(apart.max()))
