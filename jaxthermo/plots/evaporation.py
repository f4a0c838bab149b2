"""Evaporation paths, side by side."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from jaxthermo.formulation.evaporation import EvaporationPath
from jaxthermo.io.units import convert
from jaxthermo.plots.inhaler import SHOWN
from jaxthermo.plots.style import LINE_COLOURS, NotebookFigure, plain
from jaxthermo.sweeps.runs.selection import name_and_unit

_PANELS = {"T": ("Temperature", "°C"), **SHOWN}


def evaporation_figure(paths: Sequence[EvaporationPath]) -> Figure:
    figure = NotebookFigure(figsize=(12, 7), layout="constrained")
    composition, *panels = figure.subplots(2, 3, sharex=True).flat
    mixtures = [" + ".join(map(plain, path._system.components)) for path in paths]
    for index, path in enumerate(paths):
        rows, colour = path.to_frame(), LINE_COLOURS[index % len(LINE_COLOURS)]
        along, is_split = 100 * rows["evaporated"], ~rows["stable"]
        titles = {name_and_unit(title)[0]: title for title in rows}
        label = "Adiabatic" if path.adiabatic else "Isothermal"
        label += f", {mixtures[index]}" if len(set(mixtures)) > 1 else ""
        for axes, (name, (_, unit)) in zip(panels, _PANELS.items(), strict=True):
            if name in titles:
                values = convert(
                    rows[titles[name]].to_numpy(), name_and_unit(titles[name])[1], unit
                )
                axes.plot(along, values, color=colour, linewidth=2, label=label)
                if is_split.any():
                    band = {"linewidth": 9, "alpha": 0.25, "label": "The liquid would split"}
                    axes.plot(along, np.where(is_split, values, np.nan), color=colour, **band)
        for place, name in enumerate(path._system.components):
            is_new = mixtures.index(mixtures[index]) == index
            composition.plot(
                along,
                100 * rows[f"w {name}"],
                linestyle=_dashes(place),
                color=colour,
                label=plain(name) if is_new else None,
            )

    composition.set(title="Liquid, % w/w", ylim=(0, 100))
    composition.legend(frameon=False, handlelength=4)
    for axes, (title, unit) in zip(panels, _PANELS.values(), strict=True):
        axes.set_title(f"{title}, {unit}")
    for axes in (composition, *panels):
        axes.grid(alpha=0.25)
    for axes in panels[-3:]:
        axes.set_xlabel("Evaporated, % of the starting mass")
    panels[0].legend(frameon=False)
    figure.suptitle(f"Evaporation of {mixtures[0]}" if len(set(mixtures)) == 1 else "Evaporation")
    return figure


def _dashes(place: int) -> Any:
    """Solid, dashed, dotted, and then a dash with ever more dots."""
    return ("-", "--", ":")[place] if place < 3 else (0, (6.4, 1.6, *(1, 1.6) * (place - 2)))
