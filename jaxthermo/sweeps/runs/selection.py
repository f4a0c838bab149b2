"""Which rows of a run are kept: filters such as "viscosity < 0.4 mPa s", and the best few."""

import operator
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from jaxthermo.errors import InputError, as_list, did_you_mean, whole_number
from jaxthermo.io.units import parse_quantity

_COMPARISONS = {
    "<=": operator.le,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "=": operator.eq,
}
_TRUTH = {"true": True, "yes": True, "false": False, "no": False}
_WITH_UNIT = re.compile(r"(.*) \[(.*)\]")


class Filter(NamedTuple):
    """An empty number or flag passes no filter. An empty name differs from every name."""

    title: str
    comparison: str
    value: float | str | bool

    def passes(self, rows: pd.DataFrame) -> pd.Series:
        column = rows[self.title]
        if self.comparison == "!=" and isinstance(self.value, str):
            return ~self._replace(comparison="==").passes(rows)
        passes = _COMPARISONS[self.comparison](column, self.value) & column.notna()
        return passes.fillna(False).astype(bool)


@dataclass(frozen=True)
class Selection:
    filters: Sequence[Filter] = ()
    by: str | None = None
    is_highest: bool = True
    top: int | None = None
    one_per: Sequence[str] = ()  # of the rows that agree in these columns, only the best counts

    def kept(self, rows: pd.DataFrame) -> pd.DataFrame:
        for one in self.filters:
            rows = rows[one.passes(rows)]
        return rows if self.top is None else self.best(rows)

    def best(self, rows: pd.DataFrame) -> pd.DataFrame:
        """In order. Of equal rows the earlier wins, so the division into chunks does not matter."""
        rows = rows[rows[self.by].notna()]
        if not self.one_per and self.top is not None:
            rows = (rows.nlargest if self.is_highest else rows.nsmallest)(self.top, self.by, "all")
        rows = rows.sort_index().sort_values(self.by, ascending=not self.is_highest, kind="stable")
        rows = rows.drop_duplicates(list(self.one_per)) if self.one_per else rows
        return rows.iloc[: self.top].reset_index(drop=True)

    def final(self, best: pd.DataFrame) -> pd.DataFrame:
        """What is left of the best of all chunks."""
        return best


def selection_of(
    sample: pd.DataFrame,
    where: str | Sequence[str],
    top: int | None = None,
    highest: str | None = None,
    lowest: str | None = None,
) -> Selection:
    filters = [_filter(text, sample) for text in as_list(where)]
    if top is None and highest is None and lowest is None:
        return Selection(filters)
    if top is None or (highest is None) == (lowest is None):
        raise InputError("Give top together with one column, as highest or as lowest.")
    title = find_column(str(highest or lowest), list(sample))
    if not pd.api.types.is_float_dtype(sample[title]):
        raise InputError(f"The column {title!r} holds no numbers to rank by.")
    return Selection(filters, title, highest is not None, whole_number(top, "top"))


def find_column(name: str, titles: Sequence[str]) -> str:
    """By its title, with or without the unit."""

    def folded(text: str) -> str:
        return " ".join(text.casefold().replace("_", " ").split())

    for title in titles:
        if folded(name) in (folded(title), folded(name_and_unit(title)[0])):
            return title
    names = [name_and_unit(title)[0] for title in titles]
    raise InputError(f"There is no column {name.strip()!r:.60}.{did_you_mean(name, names)}")


def name_and_unit(title: str) -> tuple[str, str]:
    return (match[1], match[2]) if (match := _WITH_UNIT.fullmatch(title)) else (title, "")


def _filter(text: Any, sample: pd.DataFrame) -> Filter:
    parts = re.split(f"({'|'.join(_COMPARISONS)})", text) if isinstance(text, str) else []
    if len(parts) != 3:
        raise InputError(
            f"Cannot read the filter {text!r:.60}. Give one comparison in each, such as "
            "'bubble_pressure < 5 bar'."
        )
    title, comparison, value = find_column(parts[0], list(sample)), parts[1], parts[2].strip()
    column = sample[title]
    if pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column):
        try:
            return Filter(title, comparison, parse_quantity(value, name_and_unit(title)[1])[0])
        except InputError as error:
            raise InputError(f"In the filter {text!r:.60}: {error}") from None
    if comparison not in ("=", "==", "!="):
        raise InputError(f"The column {title!r} holds no numbers, so compare it by == or !=.")
    if pd.api.types.is_string_dtype(column.dtype):
        return Filter(title, comparison, value)
    is_truth = pd.api.types.is_bool_dtype(column)
    known = _TRUTH if is_truth else {one.casefold(): one for one in column.cat.categories}
    if value.casefold() not in known:
        raise InputError(f"{title} is never {value!r:.40}.{did_you_mean(value, known)}")
    return Filter(title, comparison, known[value.casefold()])
