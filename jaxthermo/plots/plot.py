"""`jt.plot`."""

import textwrap
from collections.abc import Callable
from typing import Any

import mpltern  # noqa: F401  (it registers the ternary projection)
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from jaxthermo.diagrams.binary import BinaryDiagram
from jaxthermo.diagrams.cloud import CloudDiagram
from jaxthermo.diagrams.solubility import SolubilityDiagram
from jaxthermo.diagrams.ternary import TernaryDiagram
from jaxthermo.errors import InputError
from jaxthermo.fitting.result import FitResult
from jaxthermo.formulation.evaporation import EvaporationPath
from jaxthermo.formulation.process_path import ProcessPath
from jaxthermo.plots.cloud import draw_cloud
from jaxthermo.plots.curves import draw_binary, draw_path, draw_solubility
from jaxthermo.plots.evaporation import evaporation_figure
from jaxthermo.plots.fit import fit_figure
from jaxthermo.plots.screen import screen_figure
from jaxthermo.plots.style import LINE_COLOURS, NotebookFigure, plain
from jaxthermo.plots.ternary import draw_ternary
from jaxthermo.screening.result import Screen
from jaxthermo.systems.system import record_of

_DRAWERS: dict[type, Callable[[Any, Any, Any], None]] = {
    TernaryDiagram: draw_ternary,
    BinaryDiagram: draw_binary,
    SolubilityDiagram: draw_solubility,
    CloudDiagram: draw_cloud,
    ProcessPath: draw_path,
}


def plot(
    diagram: Any,
    measured: Any = None,
    *,
    axes: Axes | None = None,
) -> Figure:
    """A matplotlib figure of a diagram, a process path, a fit, a screen or evaporation paths.

    measured: a table, or a list of them. Rows within 1 K and 2 % in pressure are drawn on top.
    axes: where to draw; for a ternary diagram, made with projection="ternary".
    """
    paths = list(diagram) if isinstance(diagram, list | tuple) else [diagram]
    are_paths = bool(paths) and all(isinstance(path, EvaporationPath) for path in paths)
    if are_paths or isinstance(diagram, FitResult | Screen):
        if measured is not None or axes is not None:
            raise InputError("This has axes of its own, and draws only its own measurements.")
        if are_paths:
            return _with_loans(
                evaporation_figure(paths), *(record_of(path._system).loans for path in paths)
            )
        if isinstance(diagram, Screen):
            return screen_figure(diagram)
        return _with_loans(fit_figure(diagram), record_of(diagram.system).loans)
    if type(diagram) not in _DRAWERS:
        kind = type(diagram).__name__
        raise InputError(f"plot takes a diagram, a path, a fit or a screen, not a {kind}.")
    is_ternary = isinstance(diagram, TernaryDiagram)
    if axes is None:
        blank = NotebookFigure(figsize=(9.5, 7) if is_ternary else (8, 4.8), layout="constrained")
        axes = blank.add_subplot(projection="ternary" if is_ternary else None)
    elif is_ternary != (axes.name == "ternary"):
        raise InputError('A ternary diagram, and no other, needs axes with projection="ternary".')
    _DRAWERS[type(diagram)](axes, diagram, measured)
    figure = axes.get_figure(root=True)
    assert figure is not None
    is_path = isinstance(diagram, ProcessPath)
    return _with_loans(figure, diagram._loans if is_path else record_of(diagram._view.system).loans)


def _with_loans(figure: Figure, *notes: str) -> Figure:
    if loans := " ".join(dict.fromkeys(notes)).strip():
        figure.supxlabel(textwrap.fill(plain(loans), 130), fontsize=8, color=LINE_COLOURS[1])
    return figure
