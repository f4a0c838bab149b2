"""Run a job to its end, from wherever it was left."""

import importlib.util
import os
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence, Sized
from contextlib import closing, contextmanager
from dataclasses import astuple, dataclass
from functools import partial, reduce
from pathlib import Path
from typing import NamedTuple, TypeAlias

import pandas as pd
from rich.console import Console
from rich.progress import Progress

from jaxthermo.errors import InputError, warn, whole_number
from jaxthermo.io import files
from jaxthermo.sweeps.grid import MOST_IN_MEMORY
from jaxthermo.sweeps.runs.cluster import on_cluster
from jaxthermo.sweeps.runs.job import Chunk, Job, Tally
from jaxthermo.sweeps.runs.kept import check_sheet, finished_tallies, quiet_sample, typed_like
from jaxthermo.sweeps.runs.selection import Selection
from jaxthermo.sweeps.runs.store import Store, folder_of
from jaxthermo.tables import result_files

_Watcher: TypeAlias = Callable[[pd.DataFrame], pd.DataFrame]


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """The rows that a run kept, of all its `states`. They are in memory, or in the file `path`."""

    states: int
    rows: int
    path: Path | None
    _frame: pd.DataFrame | None

    def to_frame(self) -> pd.DataFrame:
        """The rows as a pandas frame, with units in its headers."""
        if self._frame is not None:
            return self._frame.copy(deep=False)
        assert self.path is not None
        return result_files.read_results(self.path)

    def __repr__(self) -> str:
        summary = f"{self.rows:,} rows of {self.states:,} states"
        return f"{summary}, in {self.path}" if self._frame is None else f"{summary}\n{self._frame}"


@dataclass(frozen=True)
class Destination:
    output: Path | None
    scheduler: str | None
    max_states: int | None

    @classmethod
    def of(
        cls, output: str | os.PathLike[str] | None, scheduler: str | None, max_states: int | None
    ) -> "Destination":
        path = None if output is None else Path(output).expanduser()
        files.check_writable(path, result_files.TABLES)
        limit = None if max_states is None else whole_number(max_states, "max_states")
        return cls(path, scheduler, limit)

    def check_size(self, size: int, usual_limit: int, *, is_reduced: bool) -> None:
        is_held = self.output is None and not is_reduced
        limit = self.max_states or (min(MOST_IN_MEMORY, usual_limit) if is_held else usual_limit)
        if size >= 2**62:
            raise InputError(
                f"The grid has about 10^{len(str(size)) - 1} states: no run could end."
            )
        if size > limit:
            stream = (
                " Stream it to a file, or keep only the top rows." if size <= usual_limit else ""
            )
            raise InputError(
                f"The grid has {size:,} states, and the limit is {limit:,}."
                f"{stream if is_held else ''} To insist, give --max-states {size} "
                "(max_states in Python)."
            )


class Finished(NamedTuple):
    results: Results
    tally: Tally
    best: pd.DataFrame  # of the rows kept, those that `ranking` chooses


def run(
    job: Job, selection: Selection, destination: Destination, ranking: Selection | None = None
) -> Finished:
    output, ranked = destination.output, list[pd.DataFrame]()
    if output is not None and not selection.filters:
        result_files.check_room(output, min(job.size, selection.top or job.size))

    def noted(rows: pd.DataFrame) -> pd.DataFrame:
        ranked.extend([ranking.kept(rows)] if ranking else [])
        return rows

    if output is not None and (job.chunk_count > 1 or folder_of(output).exists()):
        results, tally = _on_disk(job, selection, destination.scheduler, output, noted)
    else:
        results, tally = _in_memory(job, selection, destination, noted)
    best = ranking.best(pd.concat(ranked, ignore_index=True)) if ranking else pd.DataFrame()
    return Finished(results, tally, best)


def _in_memory(
    job: Job, selection: Selection, destination: Destination, noted: _Watcher
) -> tuple[Results, Tally]:
    chunks, held = dict[int, Chunk](), 0
    with closing(
        _chunks(job, selection, range(job.chunk_count), destination.scheduler)
    ) as finished:
        for index, chunk in finished:
            chunks[index] = chunk
            held += len(chunk.rows)
            if selection.top is None and not destination.max_states:
                _check_held(held)
    ordered = [chunks[index] for index in range(job.chunk_count)]
    tally = _total(chunk.tally for chunk in ordered)
    job.report(tally)
    rows = _joined((noted(chunk.rows) for chunk in ordered), selection)
    if destination.output is not None:
        result_files.write_results([rows], destination.output)
    return Results(job.size, len(rows), destination.output, rows), tally


def _on_disk(
    job: Job, selection: Selection, scheduler: str | None, output: Path, noted: _Watcher
) -> tuple[Results, Tally]:
    sample = quiet_sample(job)
    store = Store(output, {**job.inputs(), "filters and top": astuple(selection)})
    indices = range(job.chunk_count)
    tallies = finished_tallies(store, indices, sample)
    store.check_numbers(tallies, partial(_selected_chunk, job, selection))
    missing = [index for index in indices if index not in tallies]

    with (
        _keeping(store, tallies, job),
        closing(_chunks(job, selection, missing, scheduler)) as finished,
    ):
        for index, chunk in finished:
            store.put(index, chunk)
            tallies[index] = chunk.tally
    tally = _total(tallies[index] for index in indices)
    try:
        job.report(tally)
    except InputError:
        store.remove()
        raise
    if selection.top is None:
        check_sheet(output, tally.counts["kept"], store)
    with _keeping(store, tallies, job), _progress() as progress:
        tracked = progress.track(indices, description="Writing")
        parts = (noted(typed_like(sample, store.rows(one))) for one in tracked)
        best = None if selection.top is None else _joined(parts, selection)
        result_files.write_results(parts if best is None else [best], output, store.folder)
    store.remove()
    rows = tally.counts["kept"] if best is None else len(best)
    return Results(job.size, rows, output, best), tally


def _selected_chunk(job: Job, selection: Selection, index: int) -> Chunk:
    rows, tally = job.chunk(index)
    rows = selection.kept(rows)
    return Chunk(rows, tally.then(Tally(Counter(kept=len(rows)), {})))


def _chunks(
    job: Job, selection: Selection, indices: Sequence[int], scheduler: str | None
) -> Generator[tuple[int, Chunk], None, None]:
    make = partial(_selected_chunk, job, selection)
    if scheduler is None or not indices:
        finished: Iterator[tuple[int, Chunk]] = ((index, make(index)) for index in indices)
    else:
        finished = on_cluster(scheduler, make, indices)
    with _progress(is_wanted=job.chunk_count > 1) as progress:
        done = job.chunk_count - len(indices)
        task = progress.add_task(f"{job.size:,} states", total=job.chunk_count, completed=done)
        for one in finished:
            yield one
            progress.advance(task)


def _progress(*, is_wanted: bool = True) -> Progress:
    """A bar on a terminal, or in a notebook that has ipywidgets."""
    console = Console(stderr=True)
    has_widgets = console.is_jupyter and importlib.util.find_spec("ipywidgets") is not None
    is_shown = is_wanted and (has_widgets if console.is_jupyter else console.is_terminal)
    return Progress(console=console, transient=True, disable=not is_shown)


@contextmanager
def _keeping(store: Store, done: Sized, job: Job) -> Iterator[None]:
    """Adds to an error or an interruption what is kept."""
    try:
        yield
    except (InputError, KeyboardInterrupt) as error:
        if not len(done):
            store.remove()
            raise
        kept = (
            f"{len(done):,} of {job.chunk_count:,} chunks are kept in {store.folder}, "
            "and the same command goes on from there."
        )
        if isinstance(error, InputError):
            raise InputError(f"{error} {kept}") from None
        warn(f"Interrupted. {kept}")
        raise


def _total(tallies: Iterable[Tally]) -> Tally:
    return reduce(Tally.then, tallies)


def _joined(parts: Iterable[pd.DataFrame], selection: Selection) -> pd.DataFrame:
    if selection.top is None:
        return pd.concat(list(parts), ignore_index=True)
    best = reduce(lambda *both: selection.best(pd.concat(both, ignore_index=True)), parts)
    return selection.final(best)


def _check_held(rows: int) -> None:
    if rows > MOST_IN_MEMORY:
        raise InputError(
            f"Over {MOST_IN_MEMORY:,} rows pass the filters, too many to hold. Stream them to a "
            "file, or insist with --max-states (max_states in Python)."
        )
