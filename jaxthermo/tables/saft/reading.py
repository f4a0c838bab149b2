"""A table of PC-SAFT parameters from a file, whose content tells its format."""

from functools import lru_cache
from pathlib import Path

from jaxthermo.errors import InputError
from jaxthermo.io.files import read_text
from jaxthermo.tables.delimited import DELIMITERS, rows_of
from jaxthermo.tables.saft.clapeyron import clapeyron_entries
from jaxthermo.tables.saft.entries import SaftTable
from jaxthermo.tables.saft.feos import feos_entries

_LARGEST = 32 << 20  # bytes; the largest published table has an eighth of that


def read_saft_table(path: str) -> SaftTable:
    file = Path(path).expanduser()
    text = read_text(file, _LARGEST)
    try:
        return _table(text, file)
    except InputError as error:
        raise InputError(f"The table {path} cannot be read: {error}") from None


@lru_cache(maxsize=8)  # a screen builds many systems from the same few tables
def _table(text: str, file: Path) -> SaftTable:
    if text.lstrip().startswith(("[", "{")):
        title, entries = "", feos_entries(text)
    else:
        header = next((line for line in text.split("\n", 50) if "species" in line.casefold()), "")
        title, entries = clapeyron_entries(
            [*rows_of(text, max(DELIMITERS, key=header.count), file)]
        )
    if not entries:
        raise InputError("it holds no parameters.")
    return SaftTable(file.name, title, entries)
