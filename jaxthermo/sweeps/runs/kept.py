"""Make the chunks that a run has kept on disk, under any version, fit one table."""

import warnings
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from jaxthermo.errors import InputError, ModelWarning, warn
from jaxthermo.sweeps.runs.job import Job, Tally
from jaxthermo.sweeps.runs.store import Store, folder_of
from jaxthermo.tables.result_files import check_room


def quiet_sample(job: Job) -> pd.DataFrame:
    """Its warnings have been given already."""
    with warnings.catch_warnings(action="ignore", category=ModelWarning):
        return job.sample()


def finished_tallies(
    store: Store, indices: Sequence[int], sample: pd.DataFrame
) -> dict[int, Tally]:
    """Of the chunks that are whole, and have the columns of `sample`."""
    whole = {index: tally for index in indices if (tally := store.tally(index)) is not None}
    fitting = {index: one for index, one in whole.items() if store.titles(index) == list(sample)}
    if outdated := len(whole) - len(fitting):
        warn(
            f"{outdated:,} of the chunks in {store.folder} have other columns than this version "
            "gives, and are made again."
        )
    return fitting


def typed_like(sample: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """With its categories back, which Parquet drops from a column without values."""
    columns = {}
    for title in sample.select_dtypes("category"):
        usual, column = sample[title].cat.categories, rows[title].astype("category")
        others = [name for name in column.cat.categories if name not in usual]
        columns[title] = column.cat.set_categories(pd.Index([*usual, *others]))
    return rows.assign(**columns)


def check_sheet(output: Path, rows: int, store: Store) -> None:
    """Only at the end is it known how many rows pass the filters."""
    try:
        check_room(output, rows)
    except InputError as error:
        other = output.with_suffix(".parquet")
        raise InputError(
            f"{error} To keep the finished work, rename {store.folder} to {folder_of(other)}, and "
            f"repeat the call with the output {other}."
        ) from None
