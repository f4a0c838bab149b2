"""Printing. Users' text is never read as markup."""

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.table import Table

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS = 60


def console(*, stderr: bool = False) -> Console:
    result = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not result.is_terminal:
        result.width = 200
    return result


def say(text: str = "", *, stderr: bool = False) -> None:
    console(stderr=stderr).print(text, soft_wrap=True)


def print_table(
    headers: Sequence[str], rows: Iterable[Sequence[str]], *, title: str = "", numeric: bool = False
) -> None:
    """With `numeric`, all columns but the first are set flush right."""
    table = Table(
        title=title or None, title_justify="left", title_style="bold", box=box.SIMPLE_HEAD
    )
    for position, header in enumerate(headers):
        table.add_column(
            header, justify="right" if numeric and position else "left", overflow="fold"
        )
    for row in rows:
        table.add_row(*row)
    console().print(table)


def deliver(frame: "pd.DataFrame", output: Path | None, rows: str) -> None:
    """To a file, to a reader, or as CSV to a pipe. `rows` says what they are."""
    from jaxthermo.tables import result_files

    if output is not None:
        result_files.write_results([frame], output)
        say(f"Wrote {len(frame):,} {rows} to {output}", stderr=True)
    elif not sys.stdout.isatty():
        result_files.write_delimited(frame, sys.stdout)
    else:
        statuses = [title for title in frame if title.endswith(" status")]
        shown = frame.drop(columns=[title for title in statuses if (frame[title] == "ok").all()])
        shown = shown.drop(columns="caution", errors="ignore")  # a warning has said it
        number = "{:.6g}".format
        say(shown.to_string(max_rows=_MOST_ROWS, float_format=number, line_width=console().width))
        if len(frame) > _MOST_ROWS:
            say(f"{len(frame):,} {rows}; write them all with -o FILE.", stderr=True)


def deliver_figure(result: object, output: Path) -> None:
    from jaxthermo.io.files import write_figure
    from jaxthermo.plots.plot import plot

    write_figure(plot(result), output)
    say(f"Wrote {output}", stderr=True)
