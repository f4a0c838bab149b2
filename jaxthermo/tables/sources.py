"""Tables from any kind of file, or from a pandas frame."""

import itertools
import os
from pathlib import Path
from typing import Any

from jaxthermo.errors import InputError
from jaxthermo.io import files
from jaxthermo.systems.system import System
from jaxthermo.tables.cells import Cells
from jaxthermo.tables.delimited import read_delimited
from jaxthermo.tables.table import Table
from jaxthermo.tables.thermoml.data_sets import is_thermoml, tables_for

FRAME = "the data frame"


def read_tables(source: Any, system: System) -> list[Table]:
    """A workbook has one for each sheet, and a ThermoML file one for each data set."""
    if isinstance(source, str | os.PathLike):
        path, part = files.locate_part(source)
        if is_thermoml(path):
            return tables_for(system, path, part)
    return [Table(cells, system) for cells in read_cells(source)]


def read_cells(source: Any) -> list[Cells]:
    if isinstance(source, str | os.PathLike):
        return _file_cells(*files.locate_part(source))
    if not hasattr(source, "isna") or not hasattr(source, "columns"):
        raise InputError(f"Expected a path, a pandas frame or Measurements, not {source!r:.60}.")
    return [_frame_cells(source, FRAME)]


def read_table(source: Any, system: System) -> Table:
    first, *others = read_tables(source, system)
    if others:
        raise InputError(
            f"{source} has {1 + len(others)} tables. Choose one, as in '{first.source}'."
        )
    return first


def _file_cells(path: Path, part: str | None) -> list[Cells]:
    suffix = path.suffix.lower()
    if suffix in (".xlsx", ".xlsm"):
        from jaxthermo.tables.workbooks import read_workbook

        return read_workbook(path, part)
    if suffix in (".xls", ".ods"):
        raise InputError(f"{path}: this format is not read. Save it as xlsx or CSV.")
    if suffix != ".parquet":
        return [read_delimited(path)]

    import pandas as pd

    files.check_size(path)
    try:
        frame = pd.read_parquet(path)
    except (OSError, ValueError) as error:
        raise InputError(f"{path} is not a readable Parquet file ({error!s:.80}).") from None
    return [_frame_cells(frame, str(path))]


def _frame_cells(frame: Any, source: str) -> Cells:
    rows = [f"row {label}" for label in frame.index]
    named_levels = [name for name in frame.index.names if name is not None]
    frame = frame.reset_index(named_levels, allow_duplicates=True) if named_levels else frame
    is_missing = frame.isna()
    is_filled = ~is_missing.all(axis=1).to_numpy()
    text = frame.astype(object).where(~is_missing, "").loc[is_filled]
    columns = [(str(title), [str(cell).strip() for cell in held]) for title, held in text.items()]
    return Cells(source, columns, list(itertools.compress(rows, is_filled)))
