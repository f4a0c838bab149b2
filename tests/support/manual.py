"""Runs the examples of a page of the manual, and compares what they print with what it shows."""

import io
import os
import re
import shlex
from contextlib import redirect_stdout
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple
from unittest import mock

from jaxthermo.cli.app import main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FIGURES = ROOT / "docs" / "figures"

_BLOCK = re.compile(
    r"(?:`(?P<file>[\w.-]+)`:\n\n)?^```(?P<language>\w+)\n(?P<code>.*?)^```\n"
    r"(?:\s*^```text\n(?P<shown>.*?)^```\n)?",
    re.S | re.M,
)
_NUMBER = re.compile(r"(-?\d+(?:\.\d*)?(?:e[-+]?\d+)?)")
_BORDER = re.compile("[\u2500-\u257f]")
_STYLE = re.compile(r"\x1b\[[\d;?]*[a-zA-Z]")


class Block(NamedTuple):
    file: str | None  # the name before it, as in "Save this as `lab.csv`:"
    language: str
    code: str
    shown: str | None  # the text block that directly follows it


def blocks(page, *languages):
    found = (Block(**one.groupdict()) for one in _BLOCK.finditer(page.read_text(encoding="utf-8")))
    return [block for block in found if block.language in languages]


def figures(page):
    """The names of the pictures on a page."""
    return re.findall(r"!\[[^]]+\]\((?:docs/)?figures/([^)]+)\)", page.read_text(encoding="utf-8"))


def drawn_by(page):
    """Those of its pictures that its own Python saves."""
    code = "".join(block.code for block in blocks(page, "python"))
    return [name for name in figures(page) if f'savefig("{name}"' in code]


class _Terminal(io.StringIO):
    """Commands print a table to a terminal, and CSV to anything else."""

    def isatty(self):
        return True


def run(page, language):
    """Runs the "python" or "sh" blocks in the current folder. Gives each with what it printed."""
    for block in blocks(page, "toml", "csv"):
        if block.file:
            Path(block.file).write_text(block.code, encoding="utf-8")
    namespace, results = {}, []
    for block in blocks(page, language):
        with mock.patch.dict(os.environ, COLUMNS="100", TERM="xterm"):
            with redirect_stdout(_Terminal()) as terminal:
                if language == "python":
                    exec(block.code, namespace)
                else:
                    _run_commands(block.code)
            results.append((block, _STYLE.sub("", terminal.getvalue())))
    return results


def _run_commands(script):
    for line in re.findall(r"^jaxthermo (.*)", script.replace("\\\n", ""), re.M):
        try:
            main(shlex.split(line, comments=True))
        except SystemExit as ending:
            assert ending.code == 0, line


def agrees(shown, printed):
    """Whether the words are equal, and the numbers to about the digits shown.

    White space and table borders do not count, and a line of `...` stands for any lines.
    """
    return _lines_agree(_lines(shown), _lines(printed))


def _lines(text):
    lines = (" ".join(_NUMBER.split(_BORDER.sub(" ", line))).split() for line in text.splitlines())
    return [words for words in lines if words]


def _lines_agree(shown, printed):
    if not shown:
        return not printed
    if shown[0] == ["..."]:
        return any(_lines_agree(shown[1:], printed[skip:]) for skip in range(len(printed) + 1))
    return (
        bool(printed)
        and _line_agrees(shown[0], printed[0])
        and _lines_agree(shown[1:], printed[1:])
    )


def _line_agrees(shown, printed):
    errors = {at - 1: Decimal(shown[at + 1]) for at, word in enumerate(shown) if word == "±"}
    return len(shown) == len(printed) and all(
        _words_agree(ours, theirs, errors.get(at, 0))
        for at, (ours, theirs) in enumerate(zip(shown, printed, strict=True))
    )


def _words_agree(shown, printed, standard_error):
    """Another processor may round the last digit the other way, or end a search a little apart.

    So a number may be off by one in its last decimal, if that is under 5 %, or else by 0.01 %.
    A fitted value may be off by a thousandth of the standard error that is shown after it.
    """
    if not (_NUMBER.fullmatch(shown) and _NUMBER.fullmatch(printed)):
        return shown == printed
    ours, theirs = Decimal(shown), Decimal(printed)
    last = min(one.as_tuple().exponent for one in (ours, theirs))
    rounding = 0 if shown.lstrip("-").isdigit() and last == 0 else Decimal(1).scaleb(last)
    room = min(rounding, abs(ours) / 20), abs(ours) / 10_000, standard_error / 1000
    return abs(ours - theirs) <= max(room)
