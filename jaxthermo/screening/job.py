"""A screen as a run: chunks of candidates, and their rows."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from jaxthermo.errors import warn
from jaxthermo.properties.results import STATUS_NAMES
from jaxthermo.screening import stops
from jaxthermo.screening.library import Library
from jaxthermo.screening.limits import Limits
from jaxthermo.screening.processes import PROCESSES, Outcome
from jaxthermo.screening.solutions import Bench
from jaxthermo.screening.stops import FLAGS
from jaxthermo.screening.uncertainty import Uncertainty
from jaxthermo.sweeps.axes import Axis
from jaxthermo.sweeps.runs.job import Chunk, Tally

RANKED = {"solubility": "solubility [g/kg]", "volume": "volume [L/kg]"}  # a yield has no unit
_LIMITS = {"low": -1, "high": 1}


@dataclass(frozen=True, eq=False)
class ScreenJob:
    library: Library
    uncertainty: Uncertainty | None
    rank: str
    candidates: Sequence[np.ndarray]  # for each number of solvents
    divisions: int
    T: Axis  # rising
    max_volume: float | None
    allowed: Sequence[str]  # flags that leave a state usable
    step: int  # states in a chunk, about
    description: Mapping[str, Any]
    explains: bool = True  # with the columns of `stops`, which a run of version 0.1.0 lacks

    @property
    def size(self) -> int:
        return sum(len(batch) * self._states(batch) for batch in self.candidates)

    @property
    def chunk_count(self) -> int:
        return len(self._batches)

    @property
    def solvent_titles(self) -> list[str]:
        titles = [f"solvent {place + 1}" for place in range(self.candidates[-1].shape[1])]
        return [*titles[:-1], "antisolvent"] if self.rank == "antisolvent_yield" else titles

    def chunk(self, index: int) -> Chunk:
        rows = self.rows(self._batches[index])
        counts = {name: rows[name].sum() for name in (*FLAGS, "usable") if name in rows}
        for name in ("boils", "freezes"):
            counts[f"{name} unknown"] = (rows[name].isna() & rows["usable"]).sum()
        failed = rows["status"][rows["status"] != "ok"]
        reasons = {"failed": str(failed.iloc[0])} if len(failed) else {}
        tally = Counter(
            {name: int(count) for name, count in counts.items()} | {"failed": len(failed)}
        )
        return Chunk(rows, Tally(tally, reasons))

    def sample(self) -> pd.DataFrame:
        return self.rows(self._batches[0][:1])

    def dissolving(self) -> "ScreenJob":
        """A screen of solubility with the same model."""
        return replace(self, rank="solubility", max_volume=None)

    def inputs(self) -> dict[str, Any]:
        grid = [self.divisions, self.T.given, self.T.unit, self.step]
        return {
            **self.description,
            "rank": [self.rank, self.max_volume, self.allowed],
            "ratios and T": grid,
        }

    def report(self, tally: Tally) -> None:
        if failed := tally.counts["failed"]:
            warn(
                f"{failed:,} of {self.size:,} states have no answer, and are not ranked. "
                f"The status of the first is {tally.reasons['failed']}."
            )

    @cached_property
    def _batches(self) -> list[np.ndarray]:
        return [
            rows[start : start + count]
            for rows in self.candidates
            for count in [max(self.step // self._states(rows), 1)]
            for start in range(0, len(rows), count)
        ]

    @cached_property
    def _limits(self) -> Limits:
        return Limits(self.library, self.T.values)

    def _states(self, candidates: np.ndarray) -> int:
        return PROCESSES[self.rank].states(candidates.shape[1], self.divisions, self.T.size)

    def rows(self, solvents: np.ndarray) -> pd.DataFrame:
        bench = Bench(self.library, self.uncertainty, self._limits, self.T.values, solvents)
        outcome = PROCESSES[self.rank].run(bench, self.divisions)
        status, shape = outcome.start.status, outcome.volume.shape

        def flat(values: Any) -> np.ndarray:
            return np.broadcast_to(values, shape).ravel()

        def by_system(values: np.ndarray) -> np.ndarray:
            return flat(values.reshape(-1, *[1] * (len(shape) - 1)))

        places = self._places(solvents.shape[1])
        table: dict[str, Any] = {}
        for title, place in places.items():
            codes = np.full(len(solvents), -1) if place is None else solvents[:, place] - 1
            table[title] = pd.Categorical.from_codes(by_system(codes), self.library.names[1:])
        for title, place in places.items():
            table[f"w {title}"] = flat(0.0 if place is None else outcome.blends[..., place, None])
        table[f"T [{self.T.unit}]"] = flat(self.T.given[outcome.starts])
        if self.rank == "cooling_yield":
            table[f"T end [{self.T.unit}]"] = flat(self.T.given[0])
        results = self._results(bench, outcome)
        table |= {title: flat(np.where(status, np.nan, one)) for title, one in results.items()}

        flags = dict(outcome.start.flags)
        if self.library.liquids.forecast:  # a form that was never fitted to a split
            flags["oils_out"] = np.where(flags["oils_out"] == 1, 1.0, np.nan)
        if self.max_volume is not None:
            flags["too_dilute"] = np.where(status, np.nan, outcome.volume > self.max_volume)
        barred = {"no answer": status != 0}
        barred |= {name: flag == 1 for name, flag in flags.items() if name not in self.allowed}
        is_usable = ~np.any([*barred.values()], axis=0)
        why = self._why(solvents.shape[1], outcome, next(iter(results.values())), barred)
        classes = self.library.ich_class[solvents].min(axis=1)
        liquids = self.library.liquids
        predicted = liquids.pairs_with(liquids.is_predicted, bench.members)
        return pd.DataFrame(
            table
            | {name: pd.array(flat(flag), "boolean") for name, flag in flags.items()}
            | {
                "usable": flat(is_usable),
                "ICH class": pd.array(
                    by_system(np.where(classes < np.inf, classes, np.nan)), "Int8"
                ),
                "predicted_pairs": by_system(predicted),
                "status": pd.Categorical.from_codes(flat(status), STATUS_NAMES),
            }
            | why
        )

    def _why(
        self, size: int, outcome: Outcome, ranked: np.ndarray, barred: Mapping[str, np.ndarray]
    ) -> dict[str, Any]:
        if not self.explains:
            return {}
        score = np.broadcast_to(-ranked if self.rank == "volume" else ranked, outcome.volume.shape)
        neighbours = PROCESSES[self.rank].neighbours(size, self.divisions)
        is_barred = np.any([*barred.values()], axis=0)
        reasons = np.where(is_barred, -1, stops.limited_by(score, barred, neighbours))
        is_near = stops.is_near_miss(barred, outcome.volume / (self.max_volume or np.inf))
        return {
            stops.LIMITED_BY: pd.Categorical.from_codes(reasons.ravel(), stops.REASONS),
            stops.NEAR_MISS: is_near.ravel(),
        }

    def _places(self, size: int) -> dict[str, int | None]:
        """Which of a candidate's solvents each column holds."""
        titles = self.solvent_titles
        places = {title: i if i < size else None for i, title in enumerate(titles)}
        if self.rank == "antisolvent_yield":
            places |= {titles[size - 1]: None} | {titles[-1]: size - 1}
        return places

    def _results(self, bench: Bench, outcome: Outcome) -> dict[str, np.ndarray]:
        """What is ranked comes first, with its limits if the model has any."""
        start = outcome.start
        effects = start.effects if outcome.remaining is None else outcome.effects

        def values(factor: Any) -> dict[str, np.ndarray]:
            found = {
                RANKED["solubility"]: 1e3 * start.dissolved * factor,
                RANKED["volume"]: 1e3 * outcome.volume * factor,
            }
            if outcome.remaining is not None:
                found[self.rank] = np.maximum(1 - outcome.remaining / factor, 0)
            return found

        title = RANKED.get(self.rank, self.rank)
        results = {title: values(1.0)[title]}
        if self.uncertainty and effects is not None:
            margin = self.uncertainty.margin(self.library, bench.members, effects)
            for name, sign in _LIMITS.items():
                with np.errstate(over="ignore", divide="ignore"):
                    limit = values(np.exp(sign * margin))[title]
                results[title.replace(self.rank, f"{self.rank} {name}")] = limit
        return results | values(1.0) | {"solubility x": start.x}
