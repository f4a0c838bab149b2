"""The phase diagram of three components at one temperature."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from jaxthermo.catalog.positions import positions_of
from jaxthermo.diagrams.tie_lines import TieLines
from jaxthermo.diagrams.view import Phases, Region, View
from jaxthermo.properties.phases import plait_point, spinodal
from jaxthermo.systems.assumptions import says_once
from jaxthermo.systems.system import System

_NO_LINES = np.empty((0, 2, 3))


@dataclass(frozen=True, eq=False)
class TernaryDiagram:
    """Coordinates are the fractions of `components`, by `basis`.

    The binodal, the spinodal and the plait points are those of the liquids alone. They are
    metastable where they lie in a region with another phase.
    """

    components: tuple[str, ...]
    basis: str
    T: float
    P: float | None
    regions: list[Region] = field(repr=False)
    binodal: list[np.ndarray] = field(repr=False)
    spinodal: list[np.ndarray] = field(repr=False)
    plait_points: np.ndarray = field(repr=False)
    _view: View = field(repr=False)

    def to_frame(self) -> pd.DataFrame:
        """A row for each point of each region's outline, curve and tie line."""
        features = {
            "region": [(region.name, region.outline) for region in self.regions],
            "tie line": [(one.name, line) for one in self.regions for line in one.tie_lines],
            "binodal": [(f"two {self._view.fluid}s", curve) for curve in self.binodal],
            "spinodal": [(f"two {self._view.fluid}s", curve) for curve in self.spinodal],
            "plait point": [(self._view.fluid, point[None]) for point in self.plait_points],
        }
        rows = [
            (feature, number, phases, self.T, *point)
            for feature, shapes in features.items()
            for number, (phases, points) in enumerate(shapes, 1)
            for point in points
        ]
        fractions = [f"{self._view.symbol} {name}" for name in self.components]
        return pd.DataFrame(rows, columns=["feature", "number", "phases", "T [K]", *fractions])


@says_once()
def ternary_diagram(
    system: System,
    T: float,
    P: float | None = None,
    solids: str | Sequence[str] = (),
    *,
    basis: str = "mass",
    components: Sequence[str] | None = None,
) -> TernaryDiagram:
    """Every region that `flash` finds with these arguments, by "mass" or by "mole".

    `components` picks three, and their order, from a larger system.
    """
    view = View.of(system, components, 3, basis)
    T, P = view.condition(T, "T"), None if P is None else view.condition(P, "P")
    positions_of(system, solids, "solids")  # a wrong name should not wait for the liquids
    flash = partial(view.flash, T=T, P=P, solids=solids)

    # An equation of state has no liquids without a pressure, and needs no separate vapour.
    fluids_at = P if view.fluid == "fluid" else None
    liquids = TieLines(partial(view.flash, T=T, P=fluids_at, solids=()))
    plait_points = _plait_points(view, T, fluids_at, liquids)
    liquids.add_plait_points(plait_points, view.fluid)
    gaps = [lines for _, lines in liquids.families()]

    stable = liquids
    if fluids_at != P or len(solids):
        found, stable = flash(plait_points), TieLines(flash)
        is_stable = ~found.is_present[:, found.kinds != view.fluid].any(axis=1)
        stable.add_plait_points(plait_points[is_stable], view.fluid)
    families = list(stable.families())
    regions = [
        *_single_phase_regions(families, flash),
        *(Region.between(kinds, lines) for kinds, lines in families),
        *(Region(kinds, corners, _NO_LINES) for (kinds, _), corners in stable.triangles.items()),
    ]
    binodal = [lines[:, end] for lines in gaps for end in (0, 1)]
    spinodals = [curve for lines in gaps for curve in _spinodals(view, T, fluids_at, lines)]
    return TernaryDiagram(view.names, basis, T, P, regions, binodal, spinodals, plait_points, view)


def _plait_points(view: View, T: float, P: float | None, liquids: TieLines) -> np.ndarray:
    """One near each end of a family that is neither on an edge nor a side of a triangle."""
    corners = np.concatenate([np.empty((0, 3)), *liquids.triangles.values()])
    open_ends = [
        line.mean(axis=0)
        for _, lines in liquids.families()
        for line in lines[[0, -1]]
        if line.all() and not np.any(np.abs(corners - line[0]).max(axis=1) < 1e-6)
    ]
    if not open_ends:
        return np.empty((0, 3))
    found = plait_point(view.system, T, view.to_moles(np.array(open_ends)), P=P, free=view.names)
    points = view.from_moles(np.asarray(found.x)[np.asarray(found.ok)])
    return points[np.unique(points.round(5), axis=0, return_index=True)[1]]


def _spinodals(view: View, T: float, P: float | None, lines: np.ndarray) -> Iterator[np.ndarray]:
    ends = view.to_moles(lines)
    found = spinodal(view.system, ends, ends[:, ::-1], T, P)
    is_plait_point = np.all(lines[:, :1] == lines[:, 1:], axis=-1, keepdims=True)
    for curve in np.where(is_plait_point, lines, view.from_moles(found.x)).swapaxes(0, 1):
        yield curve[np.isfinite(curve[:, 0])]


def _single_phase_regions(
    families: list[tuple[tuple[str, ...], np.ndarray]], flash: Callable[[np.ndarray], Phases]
) -> Iterator[Region]:
    """Bounded by the ends of tie lines, and by the parts of the edges that no tie line covers."""
    edges = np.array(list(_free_edges(families))).reshape(-1, 2, 3)
    found = flash(edges.mean(axis=1))
    pieces = [
        (str(found.kinds[is_present.argmax()]), edge)
        for edge, is_present in zip(edges, found.is_present, strict=True)
    ]
    edge_count = len(pieces)
    pieces += [
        (kind, lines[:, end])
        for kinds, lines in families
        for end, kind in enumerate(kinds)
        if not kind.startswith("solid")
    ]
    unused = dict(enumerate(pieces))
    while unused:
        used = [next(iter(unused))]
        kind, outline = unused.pop(used[0])
        while options := [
            (float(np.abs(way[0] - outline[-1]).max()), number, way)
            for number, (other, points) in unused.items()
            if other == kind
            for way in (points, points[::-1])
        ]:
            gap, number, way = min(options, key=lambda option: option[0])
            if np.abs(outline[0] - outline[-1]).max() <= gap:
                break
            outline = np.concatenate([outline, way])
            used.append(number)
            del unused[number]
        # A loop without an edge may be the rim of an island of two phases.
        if used[0] < edge_count or flash(outline.mean(axis=0)).is_present.sum() == 1:
            yield Region((kind,), outline, _NO_LINES)


def _free_edges(families: list[tuple[tuple[str, ...], np.ndarray]]) -> Iterator[np.ndarray]:
    last_lines = [line for _, lines in families for line in lines[[0, -1]]]
    for absent in range(3):
        along, other = (absent + 1) % 3, (absent + 2) % 3
        covered = [sorted(line[:, along]) for line in last_lines if not line[:, absent].any()]
        for span in np.reshape([0, *np.ravel(sorted(covered)), 1], (-1, 2)):
            if span[1] - span[0] > 1e-12:
                yield np.outer(span, np.eye(3)[along]) + np.outer(1 - span, np.eye(3)[other])
