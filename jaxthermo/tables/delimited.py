"""The cells of a CSV or TSV file, however it was saved."""

import csv
import io
import itertools
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path

from jaxthermo.errors import InputError
from jaxthermo.io.files import read_text
from jaxthermo.tables.cells import EXPECTED, Cells, Row, header_among, under_header

DELIMITERS = "\t;,|"
# But "# 1," may label a row. A table that was copied from Markdown may still have its fence.
_COMMENT = re.compile(r"\s*# (?!\d+\s*[\t;,|])|```\w*\s*$")
_COMMENTED_HEADER = re.compile(r"(?:(#).*\n){1,10000}(?=[\d.+-])")  # each repeat takes memory
_ADVICE = " With decimal commas, separate the cells by semicolons."


def read_delimited(path: Path, own: Collection[str] = ()) -> Cells:
    """`own` are further titles, in lower case, by which to know the header."""
    text = read_text(path)
    try:
        return _cells(text, path, own)
    except InputError:
        if not (commented := _COMMENTED_HEADER.match(text)):
            raise
        with suppress(InputError):  # as NumPy writes it
            return _cells(text[: commented.start(1)] + text[commented.end(1) :], path, own)
        raise


def _cells(text: str, path: Path, own: Collection[str]) -> Cells:
    found, unreadable = {}, None
    for mark in DELIMITERS:
        try:
            found[mark] = header_among(rows_of(text, mark, path), own)
        except InputError as error:
            unreadable = error
    if not any(count for count, _ in found.values()):
        expected = f"Expected the columns {', '.join(own)}" if own else EXPECTED
        raise unreadable or InputError(
            f"{path} has no header row. {expected}, separated by commas, semicolons or tabs."
        )

    def from_the_header(mark: str) -> Iterator[Row]:
        return itertools.islice(rows_of(text, mark, path), found[mark][1], None)

    most = max(count for count, _ in found.values())
    best = [mark for mark, (count, _) in found.items() if count == most]
    delimiter = max(best, key=lambda mark: len(next(from_the_header(mark)).cells))
    return under_header(str(path), from_the_header(delimiter), _ADVICE)


def rows_of(text: str, delimiter: str, path: Path) -> Iterator[Row]:
    # A quotation mark in a comment must not swallow the rows after it.
    lines = ("\n" if _COMMENT.match(line) else line for line in io.StringIO(text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=False)
    try:
        for cells in reader:
            stripped = [cell.strip() for cell in cells]
            if any(stripped):
                yield Row(f"line {reader.line_num}", stripped)
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}.") from None
