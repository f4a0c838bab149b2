"""Why a state is as far as its candidate goes. Arrays are [system, blend, ..., temperature]."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

FLAGS = ("oils_out", "immiscible", "boils", "freezes", "too_dilute")
LIMITED_BY, NEAR_MISS = "limited by", "near miss"
BEATEN = "a better state"
REASONS = (*FLAGS, "no answer", "ratios", "optimum", BEATEN)
ROUGHNESS = 3.0  # the factor by which a predicted volume may well be off


def limited_by(
    score: np.ndarray, barred: Mapping[str, np.ndarray], neighbours: np.ndarray
) -> np.ndarray:
    """An index into REASONS. `barred` is by reason, and `neighbours` is [blend, move] or -1."""
    free = REASONS.index(BEATEN)
    reason = np.full(score.shape, free)
    for name, holds in reversed(list(barred.items())):
        reason = np.where(holds, REASONS.index(name), reason)
    score = np.where(barred["no answer"], np.inf, score)  # for all that is known
    best, found = score, np.full(score.shape, -1)
    is_last, is_beaten = np.zeros((2, *score.shape), bool)
    for axis, moved in _moves(score.shape, neighbours):
        exists = (moved >= 0).reshape(-1, *[1] * (score.ndim - 1 - axis))
        other, its = np.take(score, moved, axis), np.take(reason, moved, axis)
        is_better = exists & (other > best) & (its != free)
        best, found = np.where(is_better, other, best), np.where(is_better, its, found)
        is_beaten |= exists & (other > score) & (its == free)
        is_last |= ~exists & (axis < score.ndim - 1)
    is_blend = neighbours.shape[1] > 0 or score.ndim > 3
    choices: list[Any] = [free, found, REASONS.index("ratios"), REASONS.index("optimum")]
    return np.select([is_beaten, found >= 0, is_last, is_blend], choices, -1)


def is_near_miss(barred: Mapping[str, np.ndarray], excess_volume: np.ndarray | float) -> np.ndarray:
    """Barred by one thing that a screen predicts roughly: oiling out, or too much solvent."""
    is_dilute = barred.get("too_dilute", False) & (np.asarray(excess_volume) <= ROUGHNESS)
    is_rough = barred.get("oils_out", False) | is_dilute
    return np.asarray(is_rough & (np.sum([*barred.values()], axis=0) == 1))


def _moves(shape: tuple[int, ...], neighbours: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    yield from ((1, moved) for moved in neighbours.T)
    for axis in range(2, len(shape)):
        places = np.arange(shape[axis])
        yield from ((axis, places - 1), (axis, np.append(places[1:], -1)))
