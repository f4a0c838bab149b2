"""The figure of the worked example."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from jaxthermo.formulation.inhaler import BENCH_TEMPERATURE, TEMPERATURES, W_ETHANOL, InhalerStudy
from jaxthermo.io.units import convert
from jaxthermo.properties.functions import mass_fractions
from jaxthermo.properties.registry import PROPERTIES

SHOWN = {
    "bubble_pressure": ("Vapour pressure", "bar"),
    "surface_tension": ("Surface tension", "mN/m"),
    "viscosity": ("Viscosity", "mPa s"),
    "density": ("Density", "g/mL"),
}
_LINES = {
    "zero": ("Both energies zero (start of the fit)", "0.55", ":"),
    "camm": ("Camm and Versteeg (2021)", "#0072B2", "-"),
    "fitted": ("Fitted to the surface tensions", "#D55E00", "--"),
}
_NOTES = {"viscosity": "UNIMOD, unconfirmed form", "density": "Additive volumes: all sets alike"}


def in_shown_unit(name: str, values: np.ndarray) -> np.ndarray:
    return np.asarray(convert(np.asarray(values), PROPERTIES[name].unit, SHOWN[name][1]))


def inhaler_figure(study: InhalerStudy) -> Figure:
    figure = Figure(figsize=(14, 9), layout="constrained")
    rows = figure.add_gridspec(2, 1, hspace=0.04)
    upper, lower = figure.add_subfigure(rows[0]), figure.add_subfigure(rows[1])
    upper.suptitle(f"HFA134a + ethanol at {BENCH_TEMPERATURE - 273.15:.1f} °C", fontweight="bold")
    lower.suptitle("The million-state sweep, with Camm and Versteeg's set", fontweight="bold")
    curves, maps = upper.subplots(1, 4), lower.subplots(1, 4, sharey=True)
    for name, curve_axes, map_axes in zip(SHOWN, curves, maps, strict=True):
        _draw_curves(curve_axes, study, name)
        _draw_map(map_axes, study, name)
        for axes in (curve_axes, map_axes):
            axes.set(xlabel="Ethanol, % w/w", title="{}, {}".format(*SHOWN[name]))
    maps[0].set_ylabel("Temperature, °C")
    upper.legend(
        *curves[1].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False
    )
    return figure


def _draw_curves(axes: Axes, study: InhalerStudy, name: str) -> None:
    for key, (label, colour, style) in _LINES.items():
        values = in_shown_unit(name, study.curves[key][name])
        axes.plot(100 * W_ETHANOL, values, style, color=colour, label=label, linewidth=2)
    if name in study.measured:
        points = study.measured[name]
        w = np.asarray(mass_fractions(study.camm, np.asarray(points.x)))[:, 1]
        values = in_shown_unit(name, np.asarray(points.values))
        axes.plot(100 * w, values, "ko", markersize=5, label="Measured, Johnson et al. (2018)")
    if name in _NOTES:
        axes.text(
            0.5, 0.97, _NOTES[name], transform=axes.transAxes, ha="center", va="top", color="0.35"
        )
        axes.margins(y=0.1)
    axes.grid(alpha=0.25)


def _draw_map(axes: Axes, study: InhalerStudy, name: str) -> None:
    grid = 100 * W_ETHANOL, TEMPERATURES - 273.15, in_shown_unit(name, study.sweeps[name].values)
    filled = axes.contourf(*grid, levels=9, cmap="Blues")
    axes.contour(filled, colors="0.3", linewidths=0.5)
    axes.figure.colorbar(
        filled, ax=axes, location="bottom", pad=0.03, ticks=list(filled.levels)[::2]
    )
