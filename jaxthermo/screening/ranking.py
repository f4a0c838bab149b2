"""The best state of each candidate, and which candidates are worth listing."""

import itertools
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from jaxthermo.screening.job import RANKED
from jaxthermo.screening.stops import NEAR_MISS
from jaxthermo.sweeps.runs.selection import Filter, Selection

_USABLE = Filter("usable", "==", True)


@dataclass(frozen=True)
class Ranking(Selection):
    """Every candidate's best is kept on the way, since a blend is judged against its parts.

    So is its best near miss.
    """

    length: int | None = None

    @classmethod
    def of(
        cls, rank: str, filters: Sequence[Filter], solvent_titles: Sequence[str], length: int | None
    ) -> "Ranking":
        by = RANKED.get(rank, rank)
        return cls([*filters, _USABLE], by, rank != "volume", sys.maxsize, solvent_titles, length)

    def kept(self, rows: pd.DataFrame) -> pd.DataFrame:
        rows = Selection(self.filters[:-1]).kept(rows)
        return self.best(rows[rows["usable"] | rows.get(NEAR_MISS, False)])

    def best(self, rows: pd.DataFrame) -> pd.DataFrame:
        return Selection.best(replace(self, one_per=[*self.one_per, "usable"]), rows)

    def final(self, best: pd.DataFrame) -> pd.DataFrame:
        return self._listed(best[best["usable"]]).iloc[: self.length].reset_index(drop=True)

    def near_misses(self, best: pd.DataFrame) -> pd.DataFrame:
        """Of the candidates that are not ranked, but would be."""
        return self.in_contention(best).query("not usable")

    def in_contention(self, best: pd.DataFrame) -> pd.DataFrame:
        """The ranked candidates, however short the ranking is cut, and then the near misses."""
        ranked, near = self._listed(best[best["usable"]]), self._listed(best).query("not usable")
        return pd.concat([ranked, near]).drop_duplicates(list(self.one_per))

    def _listed(self, best: pd.DataFrame) -> pd.DataFrame:
        """Without a yield of zero, or a blend that does no better than fewer of its solvents."""
        fixed = int(self.one_per[-1] == "antisolvent")
        seen: set[tuple[str, ...]] = set()
        is_listed = []
        for names, value in zip(best[list(self.one_per)].to_numpy(), best[self.by], strict=True):
            own = tuple(name for name in names if isinstance(name, str))
            varied, kept = own[: len(own) - fixed], own[len(own) - fixed :]
            parts = (
                part + kept
                for size in range(1, len(varied))
                for part in itertools.combinations(varied, size)
            )
            is_listed.append(value > 0 and seen.isdisjoint(parts))
            seen.add(own)
        return best.loc[is_listed]
