"""From many quasi-random points, by gradient to the best near each of the best."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import optimize

from jaxthermo.formulation.matching.model import Model
from jaxthermo.formulation.matching.region import Region
from jaxthermo.formulation.matching.targets import Target
from jaxthermo.numerics.simplex import quasi_random

_POINTS, _STARTS = 512, 3  # on each face of the region
_APART = 0.15  # starts, in shares of each range
_SAME = 2e-3  # answers
_UNMET, _FAILED = 1e6, 1e12
_MARGIN = 1e-7  # in tolerances; keeps an answer on the allowed side of a limit
_ON_A_LIMIT = 1e-12
_WORTH_SHOWING = 3.0  # times the best score, or times one tolerance
_NEIGHBOURS, _HALVINGS = 64, 24


class Aim(NamedTuple):
    """What to make small once the targets are met: a coordinate, or else a property."""

    is_coordinate: bool
    place: int
    sign: float
    scale: float = 1.0


@dataclass(frozen=True, eq=False)
class Search:
    """The model's properties are those of the targets, and then any that is the aim."""

    model: Model
    targets: Sequence[Target]
    aim: Aim | None

    def best(self) -> np.ndarray:
        """Distinct points, best first; none if the properties have no value anywhere."""
        region, found = self.model.region, []
        for face in region.faces():
            points = face.spread(_POINTS)
            starts = _distinct(points, self.merit(points), region, _APART)[:_STARTS]
            found += [self._improved(start, face) for start in starts]
        if not found:
            return np.empty((0, len(region.low)))
        points = _distinct(np.array(found), self.merit(np.array(found)), region, _SAME)
        values = self.model(points)[0]
        scores, is_met = self.score(values), self.is_met(values)
        return points[is_met if is_met[0] else scores <= _WORTH_SHOWING * max(scores[0], 1.0)]

    def score(self, values: np.ndarray) -> np.ndarray:
        return np.asarray(np.sqrt(np.mean(self._misses(values)[0] ** 2, axis=-1)))

    def is_met(self, values: np.ndarray) -> np.ndarray:
        return np.all([one.is_met(values[..., i]) for i, one in enumerate(self.targets)], axis=0)

    def merit(self, points: np.ndarray) -> np.ndarray:
        """Lower is better. It is infinite where a property has no value, or the fluid splits."""
        values, slopes = self.model(points)
        merit = self.score(values)
        aimed = merit if self.aim is None else self._aimed(points, values, slopes)[0]
        merit = np.where(self.is_met(values), aimed, _UNMET * (1 + merit))
        is_valid = np.isfinite(merit + values.sum(axis=1)) & self.model.is_one_phase(points)
        return np.where(is_valid, merit, np.inf)

    def _misses(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        columns = zip(self.targets, np.moveaxis(values, -1, 0), strict=False)
        both = [target.distance(column, target.nearest(column)) for target, column in columns]
        misses, slopes = np.moveaxis(np.array(both), 0, -1)
        return misses, slopes

    def _aimed(
        self, points: np.ndarray, values: np.ndarray, slopes: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        assert self.aim is not None
        is_coordinate, place, sign, scale = self.aim
        if is_coordinate:
            return sign * points[..., place], sign * np.eye(points.shape[-1])[place]
        # Like a logarithm, but for either sign.
        size = values[..., place] / scale
        return sign * np.arcsinh(size), sign * slopes[..., place, :] / scale / np.hypot(1, size)[
            ..., None
        ]

    def _improved(self, start: np.ndarray, face: Region) -> np.ndarray:
        met_no_value = False

        @lru_cache(maxsize=1)
        def cached(raw: bytes) -> tuple[np.ndarray, np.ndarray]:
            nonlocal met_no_value
            values, slopes = self.model(np.clip(np.frombuffer(raw), face.low, face.high)[None])
            met_no_value |= not np.isfinite(values).all()
            return values[0], np.nan_to_num(slopes[0])

        def closeness(point: np.ndarray) -> tuple[float, np.ndarray]:
            values, slopes = cached(point.tobytes())
            misses, rates = self._misses(values)
            return float(misses @ misses), 2 * (misses * rates) @ slopes[: len(misses)]

        def room(point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            values, slopes = cached(point.tobytes())
            rows = [
                (
                    sign * distance * target.tolerance - _MARGIN * target.tolerance,
                    sign * rate * target.tolerance * slope,
                )
                for target, value, slope in zip(self.targets, values, slopes, strict=False)
                for end, sign in target.allowed
                for distance, rate in [target.distance(value, end)]
            ]
            return np.array([one for one, _ in rows]), np.array([one for _, one in rows])

        def aimed(point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            return self._aimed(point, *cached(point.tobytes()))

        ends = [start]
        for _ in range(2):  # the second time on the scale of what is left
            scale = max(closeness(ends[-1])[0], 1e-12)
            ends.append(_minimum(closeness, ends[-1], face, scale))
        ends.append(
            _minimum(
                aimed if self.aim else closeness, ends[-1], face, 1.0 if self.aim else scale, room
            )
        )
        merits = self.merit(np.array(ends))
        best = ends[int(np.argmin(merits))]
        return self._along_an_edge(best, face) if met_no_value or np.isinf(merits).any() else best

    def _along_an_edge(self, best: np.ndarray, face: Region) -> np.ndarray:
        """Gradients do not see where the data end or the fluid splits, so neighbours are tried."""
        least, width = self.merit(best[None])[0], 0.25 * (face.high - face.low)
        halvings = 0
        for round_ in range(4 * _HALVINGS):
            cube = quasi_random(len(best), round_ * _NEIGHBOURS, (round_ + 1) * _NEIGHBOURS)
            points = face.inside(best + (2 * cube - 1) * width / 2**halvings)
            merits = self.merit(points)
            if merits.min() < least:
                best, least = points[np.argmin(merits)], merits.min()
            elif (halvings := halvings + 1) == _HALVINGS:
                break
        return best


def _minimum(
    function: Callable[..., tuple],
    start: np.ndarray,
    face: Region,
    scale: float,
    room: Callable[..., tuple] | None = None,
) -> np.ndarray:
    def finite(point: np.ndarray) -> tuple[float, np.ndarray]:
        value, slope = function(point)
        return (value / scale, slope / scale) if np.isfinite(value) else (_FAILED, 0 * point)

    is_fraction = (np.arange(len(start)) < face.count).astype(float)
    constraints = [
        {"type": "eq", "fun": lambda z: is_fraction @ z - 1, "jac": lambda _: is_fraction}
    ]
    if room is not None and len(room(start)[0]):
        constraints.append(
            {
                "type": "ineq",
                "fun": lambda z: np.nan_to_num(room(z)[0], nan=-1.0),
                "jac": lambda z: np.nan_to_num(room(z)[1]),
            }
        )
    if np.count_nonzero(face.high > face.low) == 0:
        return start
    end = optimize.minimize(
        finite,
        start,
        jac=True,
        method="SLSQP",
        bounds=optimize.Bounds(face.low, face.high),
        constraints=constraints,
        options={"ftol": 1e-13, "maxiter": 60},
    ).x
    for limit in (face.low, face.high):
        end = np.where(np.abs(end - limit) < _ON_A_LIMIT, limit, end)
    return face.inside(end[None])[0] if np.isfinite(end).all() else start


def _distinct(points: np.ndarray, merits: np.ndarray, region: Region, apart: float) -> np.ndarray:
    """Best first, without those that are invalid or near a better one."""
    left = points[np.argsort(merits, kind="stable")[: np.isfinite(merits).sum()]]
    kept = []
    while len(left):
        kept.append(left[0])
        left = left[
            (np.abs(left - left[0]) > apart * (region.high - region.low) + 1e-12).any(axis=1)
        ]
    return np.array(kept).reshape(-1, points.shape[1])
