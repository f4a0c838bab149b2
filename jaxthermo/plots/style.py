"""What all phase diagrams share."""

import io
from typing import Any

from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from jaxthermo.diagrams.view import Region

MEASURED: dict[str, Any] = {"marker": "o", "markersize": 5, "color": "black", "zorder": 5}
BESIDE: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "frameon": False}

# Okabe and Ito's colours, which colour-blind readers can tell apart.
LINE_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_REGION_COLOURS = {
    "two liquids": "#56B4E9",
    "three liquids": "#0072B2",
    "two fluids": "#56B4E9",
    "three fluids": "#0072B2",
    "liquid + vapor": "#009E73",
}
_OTHER_COLOURS = ("#E69F00", "#CC79A7", "#F0E442", "#D55E00", "#999999", "#882255", "#44AA99")


class NotebookFigure(Figure):
    """Shows itself in a notebook even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def region_styles(regions: list[Region]) -> list[dict[str, Any]]:
    """Regions with the same phases share a colour, and one entry in the legend."""
    names = [region.name for region in regions]
    others = [
        name
        for name in dict.fromkeys(names)
        if name not in (*_REGION_COLOURS, "liquid", "fluid", "vapor")
    ]
    colours = {name: _OTHER_COLOURS[i % len(_OTHER_COLOURS)] for i, name in enumerate(others)}
    colours |= _REGION_COLOURS | {"liquid": "white", "fluid": "white", "vapor": "0.85"}
    return [
        {
            "facecolor": (colours[name], 0.4),
            "edgecolor": "0.15",
            "linewidth": 1,
            "label": name[0].upper() + name[1:] if names.index(name) == position else None,
        }
        for position, name in enumerate(names)
    ]


def space_labels(logarithmic: Axis) -> None:
    """Over a decade or two, matplotlib's own labels run into each other."""
    low, high = logarithmic.get_view_interval()
    if high < 100 * low:
        logarithmic.set_major_locator(LogLocator(subs=(1, 2, 5)))
        logarithmic.set_major_formatter("{x:g}")
        logarithmic.set_minor_formatter(NullFormatter())


def conditions(T: float | None, P: float | None) -> str:
    parts = [] if T is None else [f"{T - 273.15:.4g} °C"]
    parts += [] if P is None else [f"{P / 1e5:.4g} bar"]
    return f" at {' and '.join(parts)}" if parts else ""


def plain(name: str) -> str:
    """Keep matplotlib from reading a user's name as mathematics."""
    return name.replace("$", r"\$")
