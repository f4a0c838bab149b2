"""A screen: its ranking, beside the best of each pair or the yields with one antisolvent."""

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from jaxthermo.errors import InputError
from jaxthermo.plots.antisolvent import draw_yields
from jaxthermo.plots.style import LINE_COLOURS, NotebookFigure, plain, space_labels
from jaxthermo.screening.result import Screen, brief

_BARS = 15
_LABELS = {
    "solubility": "Solubility, g per kg of solvent",
    "volume": "Solvent, L per kg of solute",
    "cooling_yield": "Yield on cooling, %",
    "antisolvent_yield": "Yield with an antisolvent, %",
}


def screen_figure(screen: Screen) -> Figure:
    ranking, order = screen._best.query("usable"), screen._order
    if screen.ranking.empty:
        raise InputError("There is nothing to draw: this screen ranks nothing.")
    scale = 100.0 if screen.rank.endswith("yield") else 1.0
    grid = scale * _best_of_pairs(ranking, list(order.one_per), str(order.by), order.is_highest)
    has_curves = "antisolvent" in ranking and screen.ranking["antisolvent"].nunique() == 1
    has_map = len(order.one_per) > 1 and not grid.empty and not has_curves
    side = float(np.clip(2.5 + 0.15 * max(grid.shape), 5.5, 10.5)) if has_map else 5.5
    widths = [7, side + 1][: 1 + (has_map or has_curves)]
    figure = NotebookFigure(figsize=(sum(widths), side + 0.6), layout="constrained")
    parts = figure.subfigures(1, len(widths), width_ratios=widths, squeeze=False)[0]
    _draw_ranking(parts[0].subplots(), screen, scale)
    if has_curves:
        draw_yields(parts[1].subplots(), screen)
    elif has_map:
        _draw_map(parts[1].subplots(), grid, screen)
    figure.suptitle(
        f"{plain(screen.solute)}: predicted, and to be confirmed by experiment", fontweight="bold"
    )
    return figure


def _draw_ranking(axes: Axes, screen: Screen, scale: float) -> None:
    rows, title = brief(screen, screen.ranking.head(_BARS)), str(screen._order.by)
    T = next(one for one in rows if one.startswith("T ["))
    unit = T[3:-1].replace("deg", "°")
    classes = ["" if pd.isna(one) else f", ICH {one}" for one in rows["ICH class"]]
    blends = [
        f"{blend}, {at:.4g} {unit}{its_class}"
        for blend, at, its_class in zip(rows.iloc[:, 0], rows[T], classes, strict=True)
    ]
    places, values = np.arange(len(rows)), scale * rows[title].to_numpy()
    low, high = (title.replace(screen.rank, f"{screen.rank} {end}") for end in ("low", "high"))
    if low in rows:
        axes.hlines(places, scale * rows[low], scale * rows[high], "0.6", label="95 % limits")
        axes.legend(frameon=False, loc="upper center", bbox_to_anchor=(0.5, -0.08))
        if scale == 1:
            axes.set_xscale("log")
            space_labels(axes.xaxis)
    axes.plot(values, places, "o", color=LINE_COLOURS[0])
    if low not in rows:
        axes.hlines(places, 0, values, LINE_COLOURS[0])
        axes.set_xlim(0, None)
    axes.set_yticks(places, [plain(blend).replace(" + ", "\n+ ") for blend in blends], fontsize=8)
    axes.set(xlabel=_LABELS[screen.rank], title="The best, by mass", ylim=(len(rows) - 0.5, -0.5))
    axes.grid(axis="x", alpha=0.25)


def _best_of_pairs(
    ranking: pd.DataFrame, titles: list[str], by: str, is_highest: bool
) -> pd.DataFrame:
    """With single solvents on the diagonal, and those that do best on average first."""
    rows = ranking[ranking[titles].notna().sum(axis=1) <= 2]
    first = rows[titles[0]].astype(object)
    second = rows[titles].astype(object).ffill(axis=1).iloc[:, -1]
    cells = pd.DataFrame({"first": first, "second": second, "value": rows[by]})
    is_ordered = titles[-1] == "antisolvent"
    if not is_ordered:
        mirrored = cells.rename(columns={"first": "second", "second": "first"})
        cells = pd.concat([cells, mirrored]).drop_duplicates(["first", "second"])
    grid = cells.pivot(index="first", columns="second", values="value")
    if is_ordered:
        grid = grid.loc[(grid > 0).any(axis=1), (grid > 0).any()]  # most pairs yield nothing
    down = grid.mean(axis=1).sort_values(ascending=not is_highest).index
    return grid.loc[down, grid.mean().sort_values(ascending=False).index if is_ordered else down]


def _draw_map(axes: Axes, grid: pd.DataFrame, screen: Screen) -> None:
    is_yield = screen.rank.endswith("yield")
    colours = colormaps["viridis" if screen._order.is_highest else "viridis_r"].with_extremes(
        bad="0.88"
    )
    low, high = np.nanquantile(grid, [0.02, 1] if screen._order.is_highest else [0, 0.98])
    norm = Normalize(low, high) if is_yield else LogNorm(low, high)
    image = axes.imshow(grid.to_numpy(float), colours, norm, aspect="auto")
    size = 9 if max(grid.shape) <= 30 else 7
    axes.set_xticks(
        range(grid.shape[1]), list(map(plain, grid.columns)), rotation=90, fontsize=size
    )
    axes.set_yticks(range(grid.shape[0]), list(map(plain, grid.index)), fontsize=size)
    axes.set_title("Each pair at its best. Grey: flagged, or no data")
    if screen.rank == "antisolvent_yield":
        axes.set(xlabel="Antisolvent", ylabel="Solvent")
    extend = "min" if screen._order.is_highest else "max"
    axes.figure.colorbar(image, ax=axes, label=_LABELS[screen.rank], shrink=0.7, extend=extend)
