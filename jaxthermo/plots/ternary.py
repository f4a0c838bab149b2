"""The ternary diagram."""

from typing import Any

import numpy as np

from jaxthermo.diagrams.measured import measured_points
from jaxthermo.diagrams.ternary import TernaryDiagram
from jaxthermo.plots.style import MEASURED, conditions, plain, region_styles

_TIE_SPACING = 0.04
_CORNERS = (0.5, 1.09), (-0.06, -0.08), (1.06, -0.08)


def draw_ternary(axes: Any, diagram: TernaryDiagram, measured: Any) -> None:
    points = measured_points(diagram._view, measured, diagram.T, diagram.P)
    for region, style in zip(diagram.regions, region_styles(diagram.regions), strict=True):
        axes.fill(*region.outline.T, **style)
    tie_lines = [line for region in diagram.regions for line in _spaced(region.tie_lines)]
    _lines(axes, tie_lines, "Tie line", color="0.4", linewidth=0.6)
    if any(phase != diagram._view.fluid for region in diagram.regions for phase in region.phases):
        style = {"color": "#0072B2", "linestyle": "--", "linewidth": 1.3, "zorder": 0.9}
        _lines(axes, diagram.binodal, "Metastable binodal", **style)
    _lines(axes, diagram.spinodal, "Spinodal", color="#0072B2", linestyle=":", linewidth=1.1)
    _lines(
        axes,
        diagram.plait_points[:, None],
        "Plait point",
        color="#D55E00",
        marker="*",
        markersize=11,
        linestyle="none",
        zorder=6,
    )

    is_single = points["tie line"].isna()
    singles = points.loc[is_single, [0, 1, 2]].to_numpy()[:, None]
    _lines(axes, singles, "Measured", linestyle="none", clip_on=False, **MEASURED)
    pairs = [ends[[0, 1, 2]].to_numpy() for _, ends in points.groupby("tie line")]
    _lines(axes, pairs, "Measured tie line", linewidth=1, markerfacecolor="white", **MEASURED)

    scales = axes.taxis, axes.laxis, axes.raxis
    for name, scale, corner in zip(map(plain, diagram.components), scales, _CORNERS, strict=True):
        scale.set_label_text(f"{diagram.basis.capitalize()} fraction of {name}")
        scale.set_label_position("tick1")
        axes.text(*corner, name, transform=axes.transAxes, ha="center", fontweight="bold")
    axes.grid(alpha=0.15)
    title = conditions(diagram.T, diagram.P).replace(" at", "At")
    axes.legend(
        title=title, loc="upper left", bbox_to_anchor=(0.76, 1.12), frameon=False, alignment="left"
    )


def _lines(axes: Any, curves: Any, label: str, **style: Any) -> None:
    for number, curve in enumerate(curves):
        axes.plot(*curve.T, label=None if number else label, **style)


def _spaced(lines: np.ndarray) -> np.ndarray:
    """Some tie lines from within a region, about evenly apart."""
    if not len(lines):
        return lines
    along = np.append(0, np.abs(np.diff(lines, axis=0)).max(axis=(1, 2)).cumsum())
    marks = np.linspace(0, along[-1], round(along[-1] / _TIE_SPACING) + 1)[1:-1]
    return lines[np.searchsorted(along, marks)]
