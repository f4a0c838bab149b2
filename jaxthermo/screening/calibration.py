"""Correct a solute by a few measured solubilities: linear Bayesian regression.

The unknowns are a relative change in the crystal's ln activity and, for each solvent, the shift
of `models.activity.shifted` and its slope in 298.15 K / T. At a measured liquid, saturation is
linear in them all, so there is nothing to iterate. The prior makes solvents move together as far
as they have the same groups, or would respond alike to a change in the solute's groups.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg, special, stats

from jaxthermo.constants import REFERENCE_TEMPERATURE
from jaxthermo.errors import InputError, warn
from jaxthermo.measurements.named_solvents import Solubility
from jaxthermo.screening.library import Library, size_of
from jaxthermo.screening.limits import Limits
from jaxthermo.screening.stack import Stack

MODEL = "unifac-dortmund-2.0"

# Standard deviations: round numbers, chosen with the drugs of docs/validation.md in view.
_CRYSTAL = 0.25  # of its ln activity
_COUNT = 0.8  # of each of these groups in the solute
_PROBES = ("CH2", "ACH", "OH(S)", "ACOH", "COOH", "CH2CO", "CH2O", "CONHCH2", "CH2N", "ACNH2")
_SIZE = 0.15  # of the solute, as a share
_ALL_SOLVENTS, _EACH_GROUP, _EACH_SOLVENT = 0.7, 1.0, 0.4  # in ln gamma, as are the rest
_WITH_TEMPERATURE = 1.5  # an excess enthalpy of 3.7 kJ/mol
_BLENDING = 3.0  # twice what is added at equal areas of two solvents
_SCATTER, _IN_A_SERIES = 0.19, 0.07  # between laboratories, and between points in one solvent

_STEP = 1e-4
_IMPROBABLE = 1e-4
_LEAST_CRYSTAL = 0.1
_ANOTHER_LIQUID, _FLATTEST = 0.7, 0.2  # in ln solubility; and d ln activity / d ln solubility


class Calibration(NamedTuple):
    """The unknowns are the crystal's, then a shift for each compound, then a slope for each."""

    mean: np.ndarray
    covariance: np.ndarray

    def ln_solid(self, uncorrected: np.ndarray) -> np.ndarray:
        return np.asarray((1 + self.mean[0]) * uncorrected)

    def shift(self, members: np.ndarray, T: np.ndarray) -> np.ndarray:
        """[system, state, place]"""
        level, slope = self.mean[1:].reshape(2, -1)[:, members[:, None]]
        return np.asarray(level + slope * (REFERENCE_TEMPERATURE / T - 1)[:, None])

    def deviation(self, members: np.ndarray, effects: np.ndarray) -> np.ndarray:
        """The standard deviation of what has these `effects`, which are [system, ..., unknown]."""
        own = _unknowns(members, len(self.mean) // 2)
        covariance = self.covariance[own[:, :, None], own[:, None]]
        fitted, blending = effects[..., :-1], effects[..., -1]
        variance = np.einsum("s...i,sij,s...j->s...", fitted, covariance, fitted, optimize=True)
        return np.asarray(np.sqrt(np.maximum(variance, 0) + blending**2))


def effects_on_activity(
    library: Library, members: np.ndarray, x: np.ndarray, T: np.ndarray, ln_solid: np.ndarray
) -> np.ndarray:
    """d ln(supersaturation) for each of a system's unknowns, and last its error of blending."""
    areas = x * library.area.sum(axis=1)[members[:, None]]
    theta = areas / areas.sum(axis=-1, keepdims=True)
    solvents = theta[..., 1:].sum(axis=-1, keepdims=True)
    weights = solvents * theta[..., 1:]
    mixed = solvents**2 - np.sum(theta[..., 1:] ** 2, axis=-1, keepdims=True)
    crystal = np.broadcast_to(-ln_solid[..., None], solvents.shape)
    warming = (REFERENCE_TEMPERATURE / T - 1)[..., None]
    return np.concatenate([crystal, weights, weights * warming, _BLENDING * mixed], axis=-1)


class _Attempt(NamedTuple):
    calibration: Calibration
    surprise: np.ndarray | None  # of each measurement, if together they are improbable
    miss: np.ndarray  # ln(screened / measured), where the screen finds another liquid; else 0


def calibrate(
    library: Library,
    solutes: Sequence[Mapping[str, float]],
    measured: Sequence[Solubility],
    positions: Sequence[Sequence[int]],
) -> tuple[Library, Calibration]:
    """With the first of the `solutes`, as groups, that gives the measurements back.

    A large correction can make a richer liquid stable, which a screen would report instead.
    `positions` are those in the library of each measurement's solvents.
    """
    misses = []
    for groups in solutes:
        library = library.with_solute(*size_of(groups, MODEL))
        calibration, surprise, miss = _attempt(library, measured, positions)
        if not miss.any():
            if surprise is not None:
                warn(
                    "The measured solubilities fit the model and each other badly, so trust "
                    "neither the ranking nor its limits. Check the unit, and "
                    f"{measured[int(np.argmax(surprise))].place}."
                )
            if 1 + calibration.mean[0] < _LEAST_CRYSTAL:
                raise InputError(
                    "The solubilities are far too high for these melting data. Check both."
                )
            return library, calibration
        misses.append(np.abs(miss))
    worst = measured[int(np.argmax(min(misses, key=np.max)))]
    raise InputError(
        f"{worst.place}: the model cannot give this solubility together with the others. Check it, "
        "its unit and the melting data, or leave that solvent out."
    )


def _attempt(
    library: Library, measured: Sequence[Solubility], positions: Sequence[Sequence[int]]
) -> _Attempt:
    places = max(map(len, positions))
    members = np.array([[0, *one, *[one[0]] * (places - len(one))] for one in positions])
    x = np.zeros((len(measured), 1, 1 + places))
    for row, (one, solvents) in enumerate(zip(measured, positions, strict=True)):
        x[row, 0, : 1 + len(solvents)] = _liquid(library, one, list(solvents))
    T = np.array([[one.T] for one in measured])
    ln_solid = Limits(library, T[:, 0]).ln_solid[:, :1]
    stack = Stack.of(library, members)
    gap = ln_solid - np.log(x[..., 0]) - stack.ln_gamma(x, T)[..., 0]

    effects, prior = effects_on_activity(library, members, x, T, ln_solid)[:, 0], _prior(library)
    design = np.zeros((len(measured), len(prior)))
    rows = np.arange(len(measured))[:, None]
    np.add.at(design, (rows, _unknowns(members, len(library.names))), effects[:, :-1])
    blends = [(*solvents, *one.shares) for solvents, one in zip(positions, measured, strict=True)]
    is_series = np.array([[one == other for other in blends] for one in blends])
    shared = _SCATTER**2 + np.outer(effects[:, -1], effects[:, -1])
    noise = is_series * shared + _IN_A_SERIES**2 * np.eye(len(measured))
    precision, gap = linalg.inv(design @ prior @ design.T + noise), gap[:, 0]
    gain = prior @ design.T @ precision
    found = Calibration(gain @ gap, prior - gain @ design @ prior)
    is_improbable = stats.chi2.sf(gap @ precision @ gap, len(gap)) < _IMPROBABLE
    surprise = np.abs(precision @ gap) / np.sqrt(precision.diagonal())

    shift = found.shift(members, T[:, 0])[rows, rows]
    solvent = np.where(np.arange(1 + places), x, 0) / (1 - x[..., :1])
    liquid, is_stable, slope, _ = stack.saturated(shift, solvent, T, found.ln_solid(ln_solid))
    miss = special.logit(liquid[:, 0, 0]) - special.logit(x[:, 0, 0])
    explained = np.abs(gap - design @ found.mean) / np.clip(slope[:, 0], _FLATTEST, 1)
    is_another = is_stable[:, 0] & (np.abs(miss) > explained + _ANOTHER_LIQUID)
    return _Attempt(found, surprise if is_improbable else None, np.where(is_another, miss, 0.0))


def _unknowns(members: np.ndarray, compounds: int) -> np.ndarray:
    solvents = members[:, 1:]
    return np.concatenate([0 * members[:, :1], 1 + solvents, 1 + compounds + solvents], axis=1)


def _liquid(library: Library, measured: Solubility, solvents: list[int]) -> np.ndarray:
    for solvent in solvents:
        if solvent in library.lacking:
            raise InputError(f"{measured.place}: {library.lacking[solvent]}")
    if library.solids.melting_point[0] <= measured.T:
        raise InputError(f"{measured.place}: {library.names[0]} is molten at {measured.T:g} K.")
    masses, value = library.molar_mass[solvents], measured.value
    x = np.array(measured.shares) / (masses if measured.is_by_mass else 1)
    x /= x.sum()
    # In a mole of solvent, the moles of solute.
    ratio = {
        "x": lambda: value / (1 - value),
        "w": lambda: value / (1 - value) * (x @ masses) / library.molar_mass[0],
        "per kg": lambda: value * (x @ masses) / library.molar_mass[0],
        "per m3": lambda: value * (x @ library.molar_volume[solvents]) / library.molar_mass[0],
    }[measured.meaning]()
    if np.isnan(ratio):
        raise InputError(
            f"{measured.place}: the solvent has no density. Give the solubility by mass."
        )
    return np.asarray(np.append(ratio, x) / (1 + ratio))


def _prior(library: Library) -> np.ndarray:
    is_solvent = np.isfinite(library.r) & (np.arange(len(library.r)) > 0)
    dilute, *probed = _at_infinite_dilution(library, np.flatnonzero(is_solvent))
    areas = library.area[is_solvent]
    shares, ones = areas / areas.sum(axis=1, keepdims=True), np.ones((len(areas), 1))
    responses = (np.transpose(probed) - dilute[:, None]) / _STEP
    shifts = [_ALL_SOLVENTS * ones, _EACH_GROUP * shares, _EACH_SOLVENT * np.eye(len(areas))]
    shifts += [_COUNT * responses, _SIZE * dilute[:, None]]

    def covariance(causes: list[np.ndarray]) -> np.ndarray:
        loadings = np.eye(len(is_solvent))[:, is_solvent] @ np.hstack(causes)
        return np.asarray(loadings @ loadings.T)

    slopes = _WITH_TEMPERATURE**2 * covariance([ones, shares])
    return np.asarray(linalg.block_diag(_CRYSTAL**2, covariance(shifts), slopes))


def _at_infinite_dilution(library: Library, solvents: np.ndarray) -> np.ndarray:
    """ln gamma in each solvent: of the solute, then of it with a little more of each probe."""
    probes = [(0.0, 0 * library.area[0]), *(size_of({name: _STEP}, MODEL) for name in _PROBES)]
    room = _STEP**3 * sum(area for _, area in probes)  # so that all share one program
    members = np.stack([0 * solvents, solvents], axis=1)
    x, T = np.tile([0.0, 1.0], (len(solvents), 1, 1)), np.array(REFERENCE_TEMPERATURE)
    found = []
    for more_r, more_area in probes:
        probed = library.with_solute(library.r[0] + more_r, library.area[0] + more_area + room)
        found.append(Stack.of(probed, members).ln_gamma(x, T)[:, 0, 0])
    return np.array(found)
