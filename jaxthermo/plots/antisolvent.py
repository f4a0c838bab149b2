"""The yield of the best solvents of a screen, as its one antisolvent is added."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from jaxthermo.plots.style import LINE_COLOURS, plain
from jaxthermo.screening.result import Screen

_CURVES = 6


def draw_yields(axes: Axes, screen: Screen) -> None:
    best = pd.concat([screen.ranking.head(_CURVES), screen.near_misses]).head(_CURVES)
    titles, title = list(screen._order.one_per), "Dotted: flagged"
    for place, ((_, row), colour) in enumerate(zip(best.iterrows(), LINE_COLOURS, strict=False)):
        path = _path_through(screen, row, titles)
        share, usable = 100 * path["w antisolvent"], path["usable"]
        found = 100 * path[screen.rank]
        label = plain(" + ".join(row[titles[:-1]].dropna()))
        axes.plot(share, found, ":", color=colour)
        axes.plot(share, found.where(usable), ".-", color=colour, label=label)
        if not place and f"{screen.rank} low" in path:
            low, high = (100 * path[f"{screen.rank} {end}"] for end in ("low", "high"))
            axes.fill_between(share, low, high, color=colour, alpha=0.12, lw=0)
            title += ". Shaded: the best one's 95 % limits"
    axes.set(
        xlabel=f"{plain(best['antisolvent'].iloc[0])}, % of the solvent by mass", xlim=(0, 100)
    )
    axes.set(ylabel="Yield, %", ylim=(-2, 102), title=title)
    axes.legend(frameon=False, fontsize=8, loc="upper center", bbox_to_anchor=(0.5, -0.12), ncols=3)
    axes.grid(alpha=0.25)


def _path_through(screen: Screen, row: pd.Series, titles: list[str]) -> pd.DataFrame:
    """Made again, since a screen need not keep its states."""
    job = screen._job
    states = job.rows(np.array([list(map(job.library.names.index, row[titles].dropna()))]))
    T = next(title for title in states if title.startswith("T ["))
    start = states["w solvent 1"] / (1 - states["w antisolvent"])
    is_on_it = np.isclose(start, row["w solvent 1"] / (1 - row["w antisolvent"]))
    return states[is_on_it & (states[T] == row[T])]
