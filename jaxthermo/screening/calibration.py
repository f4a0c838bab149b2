"""Correct UNIFAC's solute by a few measured solubilities: linear Bayesian regression.

The unknowns are a relative change in the crystal's ln activity and, for each solvent, the shift
of `models.activity.shifted` and its slope in 298.15 K / T. At a measured liquid, saturation is
linear in them all, so there is nothing to iterate. The prior makes solvents move together as far
as they have the same groups, or would respond alike to a change in the solute's groups.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from jaxthermo.building.groups import groups_of
from jaxthermo.catalog.group_tables import group_table
from jaxthermo.constants import REFERENCE_TEMPERATURE
from jaxthermo.errors import InputError, warn
from jaxthermo.screening.library import Library, library_of
from jaxthermo.screening.limits import Limits
from jaxthermo.screening.liquids import liquids_of
from jaxthermo.screening.measured import Measured
from jaxthermo.screening.recipe import Recipe
from jaxthermo.screening.stack import Stack
from jaxthermo.screening.uncertainty import Saturated
from jaxthermo.systems.record import DERIVED

MODEL = "unifac-dortmund-2.0"

# Our own sketch of a drug of 325 g/mol in Dortmund UNIFAC's groups: SYNTHETIC, and no compound.
# Measurements correct it. Reading a drug's real structure roughly predicted no better.
_TYPICAL_DRUG = {
    "CH3": 1, "CH2": 2, "ACH": 7, "AC": 3, "OH(S)": 0.3, "ACOH": 0.3, "COOH": 0.3,
    "CH2CO": 0.4, "CH2O": 0.4, "CONHCH2": 0.4, "CH2N": 0.3, "ACNH2": 0.2,
}  # fmt: skip
_HYDROCARBON = ("CH3", "CH2", "ACH", "AC")
_TYPICAL_MASS = 0.325

# Standard deviations: round numbers, chosen with paracetamol, ketoprofen and ibuprofen in view.
_CRYSTAL = 0.25  # of its ln activity
_COUNT = 0.8  # of each of these groups in the solute
_PROBES = ("CH2", "ACH", "OH(S)", "ACOH", "COOH", "CH2CO", "CH2O", "CONHCH2", "CH2N", "ACNH2")
_SIZE = 0.15  # of the solute, as a share
_ALL_SOLVENTS, _EACH_GROUP, _EACH_SOLVENT = 0.7, 1.0, 0.4  # in ln gamma, as are the rest
_WITH_TEMPERATURE = 1.5  # an excess enthalpy of 3.7 kJ/mol
_BLENDING = 3.0  # twice what is added at equal areas of two solvents
_SCATTER, _IN_A_SERIES = 0.19, 0.07  # between laboratories, and between points in one solvent

_STEP = 1e-4
_SIGMAS = 1.96  # 95 %
_IMPROBABLE = 1e-4
_LEAST_CRYSTAL = 0.1
_ANOTHER_LIQUID, _FLATTEST = 0.7, 0.2  # in ln solubility; and d ln activity / d ln solubility


class Calibration(NamedTuple):
    """The unknowns are the crystal's, then a shift for each compound, then a slope for each."""

    mean: np.ndarray
    covariance: np.ndarray
    is_sketch: bool = False  # a typical drug stands in for the solute's groups

    def effects(self, library: Library, found: Saturated) -> np.ndarray:
        members, x, T, ln_solid, slope = found
        uncorrected = ln_solid / (1 + self.mean[0])
        return -_effects_on_activity(library, members, x, T, uncorrected) / slope[..., None]

    def margin(self, library: Library, members: np.ndarray, effects: np.ndarray) -> np.ndarray:
        own = _unknowns(members, len(self.mean) // 2)
        covariance = self.covariance[own[:, :, None], own[:, None]]
        fitted, blending = effects[..., :-1], effects[..., -1]
        variance = np.einsum("s...i,sij,s...j->s...", fitted, covariance, fitted, optimize=True)
        return np.asarray(_SIGMAS * np.sqrt(np.maximum(variance, 0) + blending**2))


def _effects_on_activity(
    library: Library, members: np.ndarray, x: np.ndarray, T: np.ndarray, ln_solid: np.ndarray
) -> np.ndarray:
    """d ln(supersaturation) for each of a system's unknowns, and last its error of blending."""
    areas = x * library.liquids.area.sum(axis=1)[members[:, None]]
    theta = areas / areas.sum(axis=-1, keepdims=True)
    solvents = theta[..., 1:].sum(axis=-1, keepdims=True)
    weights = solvents * theta[..., 1:]
    mixed = solvents**2 - np.sum(theta[..., 1:] ** 2, axis=-1, keepdims=True)
    crystal = np.broadcast_to(-ln_solid[..., None], solvents.shape)
    warming = (REFERENCE_TEMPERATURE / T - 1)[..., None]
    return np.concatenate([crystal, weights, weights * warming, _BLENDING * mixed], axis=-1)


class _Attempt(NamedTuple):
    corrected: Library
    calibration: Calibration
    surprise: np.ndarray | None  # of each measurement, if together they are improbable
    miss: np.ndarray  # ln(screened / measured), where the screen finds another liquid; else 0


def with_groups(recipe: Recipe) -> Recipe:
    """The same, if the model's table covers the solute."""
    try:
        groups_of(recipe.components[0], recipe.activity["model"])
    except InputError as error:
        raise InputError(
            f'{error} With activity="learnt" a smiles is enough, or about five measured '
            "solubilities (measured, or --measured)."
        ) from None
    return recipe


def calibrate(recipe: Recipe, measured: Sequence[Measured]) -> tuple[Library, Calibration]:
    """With the solute's own groups, or else the first sketch that gives the measurements back.

    A large correction can make a richer liquid stable, which a screen would report instead.
    """
    sketches = _sketches(recipe.components[0].number("molar_mass"))
    try:
        own = [groups_of(recipe.components[0], MODEL)[0]]
    except InputError:
        own = []
    misses = []
    for groups in (*own, *sketches):
        library = library_of(recipe.with_solute(groups=groups))
        corrected, calibration, surprise, miss = _attempt(library, groups, measured)
        if not miss.any():
            if surprise is not None:
                warn(
                    "The measured solubilities fit the model and each other badly, so trust "
                    "neither the ranking nor its limits. Check the unit, and "
                    f"{measured[int(np.argmax(surprise))].place}."
                )
            return corrected, calibration._replace(is_sketch=groups in sketches)
        misses.append(np.abs(miss))
    worst = measured[int(np.argmax(min(misses, key=np.max)))]
    raise InputError(
        f"{worst.place}: the model cannot give this solubility together with the others. Check it, "
        "its unit and the melting data, or leave that solvent out."
    )


def _sketches(molar_mass: float) -> list[dict[str, float]]:
    """A typical drug of that size, and then ones with ever less hydrocarbon."""
    scale = molar_mass / _TYPICAL_MASS
    return [
        {
            name: scale * count * (share if name in _HYDROCARBON else 1)
            for name, count in _TYPICAL_DRUG.items()
        }
        for share in (1, 0.7, 0.5, 0.3, 0.15)
    ]


def _attempt(
    library: Library, groups: Mapping[str, float], measured: Sequence[Measured]
) -> _Attempt:
    places = max(len(one.solvents) for one in measured)
    members = np.array(
        [[0, *(one.solvents + one.solvents[:1] * places)[:places]] for one in measured]
    )
    x = np.zeros((len(measured), 1, 1 + places))
    for row, one in enumerate(measured):
        _check(library, one)
        x[row, 0, : len(one.x)] = one.x
    T = np.array([[one.T] for one in measured])
    ln_solid = Limits(library, T[:, 0]).ln_solid[:, :1]
    gap = ln_solid - np.log(x[..., 0]) - Stack.of(library.liquids, members).ln_gamma(x, T)[..., 0]

    effects, prior = (
        _effects_on_activity(library, members, x, T, ln_solid)[:, 0],
        _prior(library, groups),
    )
    design = np.zeros((len(measured), len(prior)))
    rows = np.arange(len(measured))[:, None]
    np.add.at(design, (rows, _unknowns(members, len(library.names))), effects[:, :-1])
    is_series = np.array([[one.blend == other.blend for other in measured] for one in measured])
    shared = _SCATTER**2 + np.outer(effects[:, -1], effects[:, -1])
    noise = is_series * shared + _IN_A_SERIES**2 * np.eye(len(measured))
    precision, gap = linalg.inv(design @ prior @ design.T + noise), gap[:, 0]
    gain = prior @ design.T @ precision
    found = Calibration(gain @ gap, prior - gain @ design @ prior)
    is_improbable = special.chdtrc(len(gap), gap @ precision @ gap) < _IMPROBABLE
    surprise = np.abs(precision @ gap) / np.sqrt(precision.diagonal())

    if 1 + found.mean[0] < _LEAST_CRYSTAL:
        raise InputError("The solubilities are far too high for these melting data. Check both.")
    corrected = _corrected(library, found, len(measured))
    solvent = np.where(np.arange(1 + places), x, 0) / (1 - x[..., :1])
    stack = Stack.of(corrected.liquids, members)
    liquid, is_stable, slope, _ = stack.saturated(solvent, T, (1 + found.mean[0]) * ln_solid)
    miss = special.logit(liquid[:, 0, 0]) - special.logit(x[:, 0, 0])
    explained = np.abs(gap - design @ found.mean) / np.clip(slope[:, 0], _FLATTEST, 1)
    is_another = is_stable[:, 0] & (np.abs(miss) > explained + _ANOTHER_LIQUID)
    return _Attempt(
        corrected, found, surprise if is_improbable else None, np.where(is_another, miss, 0.0)
    )


def _unknowns(members: np.ndarray, compounds: int) -> np.ndarray:
    solvents = members[:, 1:]
    return np.concatenate([0 * members[:, :1], 1 + solvents, 1 + compounds + solvents], axis=1)


def _check(library: Library, measured: Measured) -> None:
    for solvent in measured.solvents:
        if solvent in library.liquids.lacking:
            raise InputError(f"{measured.place}: {library.liquids.lacking[solvent]}")
    if library.solids.melting_point[0] <= measured.T:
        raise InputError(f"{measured.place}: {library.names[0]} is molten at {measured.T:g} K.")


def _corrected(library: Library, found: Calibration, count: int) -> Library:
    factor, solids = 1 + float(found.mean[0]), library.solids
    recipe = library.recipe.with_solute(
        fusion_enthalpy=f"{factor * float(solids.fusion_enthalpy[0])!r} J/mol",
        fusion_heat_capacity=f"{factor * float(solids.fusion_heat_capacity[0])!r} J/mol/K",
    )
    source = f"{DERIVED}with the enthalpy of fusion, corrected by {count} measurements"
    solvents = [
        {"name": library.names[index], "affinity": affinity, "slope": slope, "source": source}
        for index, (affinity, slope) in enumerate(found.mean[1:].reshape(2, -1).T.tolist())
        if library.liquids.place[index]
    ]
    return library_of(recipe.with_activity(solvents=solvents))


def _prior(library: Library, groups: Mapping[str, float]) -> np.ndarray:
    is_solvent = library.liquids.place > 0
    dilute, *probed = _at_infinite_dilution(library.recipe, groups, np.flatnonzero(is_solvent))
    areas = library.liquids.area[is_solvent]
    shares, ones = areas / areas.sum(axis=1, keepdims=True), np.ones((len(areas), 1))
    responses = (np.transpose(probed) - dilute[:, None]) / _STEP
    shifts = [_ALL_SOLVENTS * ones, _EACH_GROUP * shares, _EACH_SOLVENT * np.eye(len(areas))]
    shifts += [_COUNT * responses, _SIZE * dilute[:, None]]

    def covariance(causes: list[np.ndarray]) -> np.ndarray:
        loadings = np.eye(len(is_solvent))[:, is_solvent] @ np.hstack(causes)
        return np.asarray(loadings @ loadings.T)

    slopes = _WITH_TEMPERATURE**2 * covariance([ones, shares])
    return np.asarray(linalg.block_diag(_CRYSTAL**2, covariance(shifts), slopes))


def _at_infinite_dilution(
    recipe: Recipe, groups: Mapping[str, float], solvents: np.ndarray
) -> np.ndarray:
    """ln gamma in each solvent: of the solute, then of it with a little more of each probe."""
    members = np.stack([0 * solvents, solvents], axis=1)
    x, T = np.tile([0.0, 1.0], (len(solvents), 1, 1)), np.array(REFERENCE_TEMPERATURE)
    room = dict.fromkeys(_PROBES, _STEP**4)  # so that all share one program
    found = []
    for probe in ({}, *({name: _STEP} for name in _PROBES)):
        counts: Counter[str] = Counter()
        for part in map(group_table(MODEL).counts, (groups, room, probe)):
            counts.update({str(group.number): count for group, count in part.items()})
        probed = liquids_of(recipe.with_solute(groups=counts))
        found.append(Stack.of(probed, members).ln_gamma(x, T)[:, 0, 0])
    return np.array(found)
