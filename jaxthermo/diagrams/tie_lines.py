"""Sort a ternary's tie lines into families, each of which sweeps one two-phase region."""

import itertools
from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np
from scipy.sparse import csgraph

from jaxthermo.diagrams.view import Phases
from jaxthermo.numerics.simplex import simplex_grid

Kinds: TypeAlias = tuple[str, ...]

_DIVISIONS = 70
_NEIGHBOURS = 0.01  # tie lines whose ends are no further apart belong together
_ALIKE = 0.002
_MAX_ROUNDS = 14


class TieLines:
    """What flashes show of one ternary. Gaps between tie lines are probed until they close."""

    def __init__(self, flash: Callable[[np.ndarray], Phases]) -> None:
        self.triangles: dict[tuple[Kinds, bytes], np.ndarray] = {}
        self._lines: dict[Kinds, dict[bytes, np.ndarray]] = {}
        self._flash, self._probed = flash, set[bytes]()
        even = simplex_grid(3, _DIVISIONS)
        self._learn(flash(np.concatenate([even, even**3 / np.sum(even**3, axis=1, keepdims=True)])))
        self._close_gaps()

    def add_plait_points(self, points: np.ndarray, kind: str) -> None:
        for point in points:
            self._add((kind, kind), np.stack([point, point]), is_exact=True)
        self._close_gaps()

    def families(self) -> Iterator[tuple[Kinds, np.ndarray]]:
        """Each as [line, end, component], in order."""
        for kinds, lines, links in self._trees():
            steps = csgraph.shortest_path(links * (links <= _NEIGHBOURS), directed=False)
            for members in np.unique(np.isfinite(steps), axis=0):
                within = steps[np.ix_(members, members)]
                ordered = lines[members][np.argsort(within[within[0].argmax()])]
                if len(ordered) > 1:
                    yield kinds, _aligned(ordered) if kinds[0] == kinds[1] else ordered

    def _close_gaps(self) -> None:
        for _ in range(_MAX_ROUNDS):
            gaps = [feed for feed in self._gaps() if feed.tobytes() not in self._probed]
            if not gaps:
                break
            self._probed.update(feed.tobytes() for feed in gaps)
            self._learn(self._flash(np.array(gaps)))

    def _learn(self, found: Phases) -> None:
        is_split = found.is_present.sum(axis=1) > 1
        for is_present, x in zip(found.is_present[is_split], found.x[is_split], strict=True):
            kinds, ends = tuple(found.kinds[is_present].tolist()), x[is_present]
            if len(ends) == 2:
                self._add(kinds, ends, is_exact=bool(np.any(np.all(ends == 0, axis=0))))
                continue
            self.triangles.setdefault((kinds, ends.round(5).tobytes()), ends)
            for i, j in itertools.combinations(range(len(ends)), 2):
                self._add((kinds[i], kinds[j]), ends[[i, j]], is_exact=True)

    def _add(self, kinds: Kinds, ends: np.ndarray, is_exact: bool) -> None:
        """Of tie lines that are alike one is enough, but a region's last must be kept."""
        key = ends.round(7) if is_exact else np.round(ends / _ALIKE) + 2
        self._lines.setdefault(kinds, {}).setdefault(key.tobytes(), ends)

    def _trees(self) -> Iterator[tuple[Kinds, np.ndarray, np.ndarray]]:
        """The minimum spanning tree of each kind of tie line. Within a family it is a chain."""
        for kinds, known in self._lines.items():
            lines = np.array(list(known.values()))
            apart = _apart(lines[:, None], lines[None])
            if kinds[0] == kinds[1]:
                apart = np.minimum(apart, _apart(lines[:, None], lines[None, :, ::-1]))
            yield kinds, lines, csgraph.minimum_spanning_tree(apart + 1e-7).toarray()

    def _gaps(self) -> Iterator[np.ndarray]:
        for _, lines, links in self._trees():
            for first, second in np.argwhere(links > _NEIGHBOURS):
                yield lines[[first, second]].mean(axis=(0, 1))


def _apart(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.abs(first - second).max(axis=(-2, -1))


def _aligned(lines: np.ndarray) -> np.ndarray:
    """Two liquids can swap places in a flash; here each end follows its own curve."""
    aligned = [lines[0]]
    for line in lines[1:]:
        aligned.append(min(line, line[::-1], key=lambda one: float(_apart(one, aligned[-1]))))
    return np.array(aligned)
