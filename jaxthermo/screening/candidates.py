"""The solvents, pairs and triples of a screen, and which of them lack parameters."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from jaxthermo.building.schema import SOLVENT_TABLE
from jaxthermo.screening.library import Library


class Choice(NamedTuple):
    solvents: Sequence[int]  # positions in the library
    including: int | None
    is_ordered: bool  # the last of a candidate is its antisolvent

    def count(self, size: int) -> int:
        others = len(self._others)
        if self.including is not None:
            return math.comb(others, size - 1)
        return math.comb(others, size) * (size if self.is_ordered else 1)

    def candidates(self, size: int) -> np.ndarray:
        if self.including is not None:
            rows = [
                (*rest, self.including) for rest in itertools.combinations(self._others, size - 1)
            ]
        else:
            rows = list(itertools.combinations(self.solvents, size))
            if self.is_ordered:
                rows = [(*row[:i], *row[i + 1 :], row[i]) for row in rows for i in range(size)]
        return np.array(rows, int).reshape(-1, size)

    @property
    def _others(self) -> list[int]:
        return [one for one in self.solvents if one != self.including]


def sorted_out(
    library: Library, candidates: np.ndarray, *, needs_volume: bool
) -> tuple[np.ndarray, pd.DataFrame]:
    """The candidates that can be evaluated, and a table of the others with the reason."""
    lacking = dict(library.liquids.lacking)
    for index in np.flatnonzero(np.isnan(library.molar_volume) & needs_volume).tolist():
        lacking.setdefault(index, f"No density for {library.names[index]} at 25 degC.")
    for index in library.liquids.unblended if candidates.shape[1] > 1 else ():
        lacking.setdefault(
            index,
            f"Without {SOLVENT_TABLE} groups for {library.names[index]}, nothing says how it mixes "
            "with another solvent.",
        )
    members = np.pad(candidates, ((0, 0), (1, 0)))
    is_out = np.isin(candidates, list(lacking)).any(axis=1)
    is_out |= library.liquids.pairs_with(library.liquids.is_missing, members)

    def reason(row: list[int]) -> str:
        own = " ".join(lacking[one] for one in row if one in lacking)
        return (
            own or f"No parameters for {library.liquids.missing_pairs([0, *row], library.names)}."
        )

    rows = candidates[is_out].tolist()
    names = [" + ".join(library.names[one] for one in row) for row in rows]
    table = pd.DataFrame({"solvents": names, "reason": list(map(reason, rows))}, dtype="string")
    return candidates[~is_out], table
