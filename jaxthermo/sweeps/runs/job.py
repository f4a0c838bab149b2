"""What a sweep and a screen have in common."""

from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol

import pandas as pd


class Tally(NamedTuple):
    """What happened to the states, including those whose rows were not kept."""

    counts: Counter[str]
    reasons: Mapping[str, str]  # for the first state that each count includes

    def then(self, later: "Tally") -> "Tally":
        return Tally(self.counts + later.counts, {**later.reasons, **self.reasons})


class Chunk(NamedTuple):
    rows: pd.DataFrame
    tally: Tally


class Job(Protocol):
    """It must pickle, and a chunk must come out the same wherever and whenever it is made."""

    @property
    def size(self) -> int:
        """The number of states."""

    @property
    def chunk_count(self) -> int: ...

    def chunk(self, index: int) -> Chunk: ...

    def sample(self) -> pd.DataFrame:
        """A few rows or none, to show the columns and their types, which every chunk shares."""

    def inputs(self) -> Mapping[str, Any]:
        """All that decides the rows and their division into chunks, under names for a message."""

    def report(self, tally: Tally) -> None:
        """Warn of what went wrong, or raise if nothing came of the run."""
