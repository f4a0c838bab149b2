"""The best state of each candidate, and which candidates are worth listing."""

import itertools
import sys
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from jaxthermo.screening.job import RANKED
from jaxthermo.sweeps.runs.selection import Filter, Selection


@dataclass(frozen=True)
class Ranking(Selection):
    """Every candidate's best is kept on the way, since a blend is judged against its parts."""

    length: int | None = None

    @classmethod
    def of(
        cls, rank: str, filters: Sequence[Filter], solvent_titles: Sequence[str], length: int | None
    ) -> "Ranking":
        usable = [*filters, Filter("usable", "==", True)]
        by = RANKED.get(rank, rank)
        return cls(usable, by, rank != "volume", sys.maxsize, solvent_titles, length)

    def final(self, best: pd.DataFrame) -> pd.DataFrame:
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
        return best.loc[is_listed].iloc[: self.length].reset_index(drop=True)
