"""The P-T diagram of fixed feeds."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from jaxthermo.diagrams.cloud import CloudDiagram
from jaxthermo.diagrams.measured import measured_points
from jaxthermo.errors import InputError, warn
from jaxthermo.plots.style import BESIDE, LINE_COLOURS, MEASURED, plain
from jaxthermo.systems.system import record_of

_SAME_FEED = 2e-3
_STYLES: dict[str, dict[str, Any]] = {
    "Bubble point": {"linestyle": "-"},
    "Liquid-liquid": {"linestyle": "--"},
    "Dew point": {"linestyle": ":"},
    "Three phases": {"linestyle": "-.", "linewidth": 1},
}


def draw_cloud(axes: Axes, diagram: CloudDiagram, measured: Any) -> None:
    points, count = measured_points(diagram._view, measured), len(diagram.feeds)
    if points["P"].isna().any():
        raise InputError("The measurements need a column of pressures, such as 'P [bar]'.")
    fractions = points[list(range(len(diagram.components)))].to_numpy(float)
    apart = np.abs(fractions[:, None] - diagram.feeds).max(axis=-1)
    if hidden := np.sum(apart.min(axis=1) > _SAME_FEED):
        warn(f"{hidden} measured points are of other feeds, and are not drawn.")

    few = count <= len(LINE_COLOURS)
    colours = LINE_COLOURS if few else colormaps["viridis"](np.linspace(0, 0.9, count))
    drawn = set()
    for feed, (label, colour) in enumerate(zip(_labels(diagram), colours, strict=False)):
        axes.plot([], [], color=colour, label=label)
        for name, P in _curves(diagram, feed):
            if np.isfinite(P).any():
                axes.plot(diagram.T - 273.15, P / 1e5, color=colour, **_STYLES[name])
                drawn.add(name)
        here = points[(apart.argmin(axis=1) == feed) & (apart[:, feed] <= _SAME_FEED)]
        marks: dict[str, Any] = MEASURED | {
            "color": colour,
            "linestyle": "none",
            "markeredgecolor": "black",
        }
        axes.plot(here["T"] - 273.15, here["P"] / 1e5, **marks)
    for name, style in _STYLES.items():
        if name in drawn:
            axes.plot([], [], color="black", label=name, **style)
    if len(points):
        axes.plot([], [], linestyle="none", markerfacecolor="white", label="Measured", **MEASURED)

    title = " + ".join(map(plain, diagram.components))
    if any(not one.borrowed for one in record_of(diagram._view.system).placeholders):
        title += "\nwith PLACEHOLDER parameters"
    axes.set(xlabel="Temperature, °C", ylabel="Pressure, bar", title=title)
    axes.set(xlim=diagram.T[[0, -1]] - 273.15, ylim=(0, None))
    axes.grid(alpha=0.25)
    axes.legend(**BESIDE)


def _curves(diagram: CloudDiagram, feed: int) -> list[tuple[str, np.ndarray]]:
    P, kind = diagram.cloud_pressure[feed], diagram.kind[feed]
    return [
        ("Bubble point", np.where(kind == "bubble", P, np.nan)),
        ("Liquid-liquid", np.where(kind == "liquid-liquid", P, np.nan)),
        ("Dew point", np.where(kind == "dew", P, np.nan)),
        ("Dew point", diagram.dew_pressure[feed]),
        ("Three phases", diagram.three_phase_pressure[feed]),
    ]


def _labels(diagram: CloudDiagram) -> list[str]:
    """By the last component alone if that tells the feeds apart, and else by all but the first."""
    names, last = diagram.components, diagram.feeds[:, -1].round(6)
    shown = [len(names) - 1] if len(set(last)) == len(last) > 1 else range(len(names))[1:] or [0]
    return [
        f"{diagram._view.symbol} " + ", ".join(f"{plain(names[i])} {feed[i]:.3g}" for i in shown)
        for feed in diagram.feeds
    ]
