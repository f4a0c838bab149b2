"""What a screen returns."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from jaxthermo.errors import InputError, as_list, whole_number
from jaxthermo.screening import suggesting
from jaxthermo.screening.job import ScreenJob
from jaxthermo.screening.measured import Measured
from jaxthermo.screening.ranking import Ranking
from jaxthermo.screening.stops import BEATEN, FLAGS, LIMITED_BY, NEAR_MISS
from jaxthermo.sweeps.runs.run import Results
from jaxthermo.systems.system import System

_SHOWN, _MISSES_SHOWN = 10, 3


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
    _order: Ranking
    _best: pd.DataFrame
    _job: ScreenJob
    _measured: Sequence[Measured]

    @property
    def ranking(self) -> pd.DataFrame:
        """The best usable state of each candidate, best first.

        A blend is listed only if it beats fewer of its solvents, and a yield only if above zero.
        """
        return _numbered(self._order.final(self._best))

    @property
    def near_misses(self) -> pd.DataFrame:
        """Candidates that are not ranked only because of a rough prediction, best first.

        Each needs up to three times `max_volume`, or is predicted to oil out.
        """
        return _numbered(self._order.near_misses(self._best))

    def system(self, solvents: str | Sequence[str] | pd.Series) -> System:
        """The solute in these solvents, as the screen saw it. A row of a ranking will do."""
        if isinstance(solvents, pd.Series) and set(self._order.one_per) <= set(solvents.index):
            solvents = solvents[list(self._order.one_per)].dropna()
        names = as_list(solvents) if hasattr(solvents, "__iter__") else []
        if not names or not all(isinstance(name, str) for name in names):
            raise InputError("Give the names of solvents, such as ['ethanol', 'water'].")
        return self._job.library.recipe.system(names)

    def to_measure(self, count: int = 3) -> pd.DataFrame:
        """The solvents whose measurement would narrow the limits of this screen most, in order."""
        listed, count = self._order.in_contention(self._best), whole_number(count, "count")
        return suggesting.to_measure(self._job, self._measured, listed, count)

    def __repr__(self) -> str:
        return "\n".join([*self.notes, "", as_text(self, _SHOWN)])


def as_text(screen: Screen, count: int) -> str:
    ranking, misses = brief(screen, screen.ranking.head(count)), near_misses_as_text(screen)
    nothing = "Nothing is ranked: all states are flagged, filtered out or without a yield."
    text = nothing if ranking.empty else _as_text(ranking)
    return f"{text}\n\n{misses}" if misses else text


def near_misses_as_text(screen: Screen) -> str:
    """Empty if there are none."""
    if (misses := screen.near_misses).empty:
        return ""
    shown = misses.head(_MISSES_SHOWN)
    return f"Near misses, {len(shown)} of {len(misses):,}:\n{_as_text(brief(screen, shown))}"


def brief(screen: Screen, rows: pd.DataFrame) -> pd.DataFrame:
    """Some rows of the ranking, with each blend in words."""
    titles = list(screen._order.one_per)

    def in_words(row: pd.Series) -> str:
        parts = [(row[title], row[f"w {title}"]) for title in titles if pd.notna(row[title])]
        if len(parts) == 1:
            return str(parts[0][0])
        return " + ".join(f"{100 * w:.3g} % {name}" for name, w in parts)

    heading = "solvents, by mass" + (", antisolvent last" if "antisolvent" in titles else "")
    shown = rows.drop(columns=[*titles, *(f"w {title}" for title in titles), "solubility x"])
    marks = [name for name in (*FLAGS, "predicted_pairs") if name in shown]
    # That the data cannot tell is worth a column. That the model cannot, the notes say.
    unmarked = [name for name in marks if not shown[name].fillna(name != "oils_out").any()]
    unmarked += [LIMITED_BY] * (LIMITED_BY in shown and bool(shown[LIMITED_BY].isna().all()))
    shown = shown.drop(columns=unmarked)
    shown.insert(0, heading, [in_words(row) for _, row in rows.iterrows()])
    return shown


def _as_text(rows: pd.DataFrame) -> str:
    def limit(title: str) -> str:
        return next((end for end in ("low", "high") if end in title.split()), title)

    rows = rows.rename_axis(None).rename(columns=limit)
    return str(rows.to_string(float_format=lambda value: f"{float(f'{value:.3g}'):g}", na_rep=""))


def _numbered(rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows.drop(columns=["usable", "status", NEAR_MISS], errors="ignore")
    if LIMITED_BY in rows:  # only a filter keeps a better state out of a ranking
        rows[LIMITED_BY] = (
            rows[LIMITED_BY].astype("str").replace(BEATEN, "where").where(rows[LIMITED_BY].notna())
        )
    return rows.set_axis(pd.RangeIndex(1, len(rows) + 1, name="rank"))
