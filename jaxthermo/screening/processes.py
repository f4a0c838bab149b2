"""What is done with each solvent system: dissolve, cool, or add an antisolvent."""

import abc
import itertools
from collections.abc import Callable
from functools import lru_cache
from typing import ClassVar, NamedTuple

import numpy as np

from jaxthermo.numerics.simplex import simplex_grid, simplex_size
from jaxthermo.screening.solutions import Bench, Solutions


class Outcome(NamedTuple):
    """A process that starts saturated. Arrays are [system, ..., temperature]."""

    blends: np.ndarray  # [..., place], at the end
    starts: slice  # of the temperatures
    start: Solutions
    volume: np.ndarray  # of all solvent, in m3 per kg dissolved
    remaining: np.ndarray | None = None  # the share still dissolved at the end
    effects: np.ndarray | None = None  # on its logarithm


class Process(abc.ABC):
    least_solvents: ClassVar[int] = 1

    @abc.abstractmethod
    def run(self, bench: Bench, divisions: int) -> Outcome: ...

    def states(self, solvents: int, divisions: int, temperatures: int) -> int:
        """For each system."""
        return _blend_count(solvents, divisions) * temperatures

    def neighbours(self, solvents: int, divisions: int) -> np.ndarray:
        """For each first blend, those that one step of a ratio leads to; -1 beyond the grid."""
        return _neighbours(solvents + 1 - self.least_solvents, divisions)


class Dissolving(Process):
    def run(self, bench: Bench, divisions: int) -> Outcome:
        blends = _blends(bench.solvents.shape[1], divisions)
        found = bench.saturate(blends)
        return Outcome(blends, slice(None), found, found.solvent_volume / found.dissolved)


class Cooling(Process):
    """From each temperature to the lowest. What goes wrong at one between them counts too."""

    def states(self, solvents: int, divisions: int, temperatures: int) -> int:
        return super().states(solvents, divisions, temperatures - 1)

    def run(self, bench: Bench, divisions: int) -> Outcome:
        blends = _blends(bench.solvents.shape[1], divisions)
        found = _accumulated(bench.saturate(blends), axis=2)
        cold, hot = (
            _each(found, lambda array, part=part: array[:, :, part]) for part in _FIRST_AND_REST
        )
        splits, status = bench.splits(blends, hot.dissolved, bench.T[0])
        return Outcome(
            blends,
            slice(1, None),
            _also_oiling(hot, splits, status),
            hot.solvent_volume / hot.dissolved,
            cold.dissolved / hot.dissolved,
            _difference(cold.effects, hot.effects),
        )


class Antisolvent(Process):
    """The last solvent is added, step by step, to a solution in the others."""

    least_solvents = 2

    def states(self, solvents: int, divisions: int, temperatures: int) -> int:
        return _blend_count(solvents - 1, divisions) * (divisions - 1) * temperatures

    def run(self, bench: Bench, divisions: int) -> Outcome:
        first = np.pad(_blends(bench.solvents.shape[1] - 1, divisions), ((0, 0), (0, 1)))
        steps = np.arange(divisions)[:, None]
        blends = first[:, None] * (divisions - steps) / divisions
        blends[..., -1:] = steps / divisions
        found = bench.saturate(blends)
        start = _each(found, lambda array: array[:, :, :1])
        feed = start.dissolved * (1 - steps / divisions)  # per kg of all solvent
        found = _accumulated(_also_oiling(found, *bench.splits(blends, feed, bench.T)), axis=2)
        end, feed = _each(found, lambda array: array[:, :, 1:]), feed[:, :, 1:]
        return Outcome(
            blends[:, 1:],
            slice(None),
            start._replace(flags=end.flags, status=end.status),
            end.solvent_volume / feed,
            end.dissolved / feed,
            _difference(end.effects, start.effects),
        )


_FIRST_AND_REST = (slice(1), slice(1, None))
PROCESSES = {
    "solubility": Dissolving(),
    "volume": Dissolving(),
    "cooling_yield": Cooling(),
    "antisolvent_yield": Antisolvent(),
}


def _blends(solvents: int, divisions: int) -> np.ndarray:
    """Those that hold every solvent. The rest belong to smaller systems."""
    if solvents == 1:
        return np.ones((1, 1))
    if divisions == solvents:
        return np.full((1, solvents), 1 / solvents)
    spare = divisions - solvents
    return np.asarray((np.rint(simplex_grid(solvents, spare) * spare) + 1) / divisions)


@lru_cache(maxsize=4)
def _neighbours(solvents: int, divisions: int) -> np.ndarray:
    points, steps = np.rint(_blends(solvents, divisions) * divisions), np.eye(solvents)
    index = {tuple(point): place for place, point in enumerate(points.tolist())}
    moves = [one - other for one, other in itertools.permutations(steps, 2)]
    found = [[index.get(tuple(one), -1) for one in (points + move).tolist()] for move in moves]
    return np.array(found, int).reshape(len(moves), len(points)).T


def _blend_count(solvents: int, divisions: int) -> int:
    return simplex_size(solvents, divisions - solvents)


def _each(found: Solutions, change: Callable[..., np.ndarray]) -> Solutions:
    flags = {name: change(flag) for name, flag in found.flags.items()}
    x, dissolved, volume, status = map(change, (*found[:3], found.status))
    effects = None if found.effects is None else change(found.effects)
    return Solutions(x, dissolved, volume, flags, status, effects)


def _accumulated(found: Solutions, axis: int) -> Solutions:
    """Each flag and failure holds from where it first appears along the axis."""
    flags = {
        name: np.where(np.fmax.accumulate(flag, axis) == 1, 1.0, np.maximum.accumulate(flag, axis))
        for name, flag in found.flags.items()
    }
    return found._replace(flags=flags, status=np.maximum.accumulate(found.status, axis))


def _also_oiling(found: Solutions, splits: np.ndarray, status: np.ndarray) -> Solutions:
    oils_out = np.maximum(found.flags["oils_out"], splits * (found.flags["immiscible"] == 0))
    flags = found.flags | {"oils_out": oils_out}
    return found._replace(flags=flags, status=np.maximum(found.status, status))


def _difference(end: np.ndarray | None, start: np.ndarray | None) -> np.ndarray | None:
    return None if end is None or start is None else end - start
