"""What a screen returns."""

from dataclasses import dataclass

import pandas as pd

from jaxthermo.screening.job import FLAGS
from jaxthermo.sweeps.runs.run import Results
from jaxthermo.sweeps.runs.selection import Selection

_SHOWN = 10


@dataclass(frozen=True, eq=False, repr=False)
class Screen(Results):
    """`to_frame` gives the states that were kept, and `ranking` the best of each candidate.

    not_evaluated: the candidates that lack parameters, and what each lacks.
    notes: the model behind the numbers, and how many states were flagged.
    """

    solute: str
    rank: str
    not_evaluated: pd.DataFrame
    notes: tuple[str, ...]
    _order: Selection
    _best: pd.DataFrame

    @property
    def ranking(self) -> pd.DataFrame:
        """The best usable state of each candidate, best first.

        A blend is listed only if it beats fewer of its solvents, and a yield only if above zero.
        """
        rows = self._order.final(self._best).drop(columns=["usable", "status"])
        return rows.set_axis(pd.RangeIndex(1, len(rows) + 1, name="rank"))

    def __repr__(self) -> str:
        return "\n".join([*self.notes, "", as_text(self, _SHOWN)])


def as_text(screen: Screen, count: int) -> str:
    rows = brief(screen, count).rename_axis(None)
    if rows.empty:
        return "Nothing is ranked: all states are flagged, filtered out or without a yield."
    return str(rows.to_string(float_format=lambda value: f"{float(f'{value:.3g}'):g}", na_rep=""))


def brief(screen: Screen, count: int) -> pd.DataFrame:
    """The head of the ranking, with each blend in words."""
    rows, titles = screen.ranking.head(count), list(screen._order.one_per)

    def in_words(row: pd.Series) -> str:
        parts = [(row[title], row[f"w {title}"]) for title in titles if pd.notna(row[title])]
        if len(parts) == 1:
            return str(parts[0][0])
        return " + ".join(f"{100 * w:.3g} % {name}" for name, w in parts)

    heading = "solvents, by mass" + (", antisolvent last" if "antisolvent" in titles else "")
    shown = rows.drop(columns=[*titles, *(f"w {title}" for title in titles), "solubility x"])
    marks = [name for name in (*FLAGS, "predicted_pairs") if name in shown]
    shown = shown.drop(columns=[name for name in marks if not shown[name].fillna(True).any()])
    shown.insert(0, heading, [in_words(row) for _, row in rows.iterrows()])
    return shown
