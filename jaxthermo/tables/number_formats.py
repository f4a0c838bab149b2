"""What a spreadsheet's number format does to the meaning of a number."""

import operator
import re
from functools import lru_cache
from typing import NamedTuple

# Quoted and escaped text is shown as it is. After _ or *, a character only makes space.
_TOKEN = re.compile(r'"[^"]*"?|\[[^\]]*\]?|[\\_*].|.', re.S)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) *([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?) *\]")
_COMPARISONS = {
    "<": operator.lt, "<=": operator.le, "=": operator.eq,
    ">": operator.gt, ">=": operator.ge, "<>": operator.ne,
}  # fmt: skip


class _Section(NamedTuple):
    condition: tuple[str, float] | None
    is_per_cent: bool  # shows 0.1 as 10%
    appends_sign: bool  # shows 10 as 10%
    thousands: int  # how often it divides by 1000


def as_shown(value: float, number_format: str) -> str:
    """The number with all its digits, and with the % that the user sees."""
    sections = _sections(number_format)
    by_sign = [(">=" if len(sections) == 2 else ">", 0.0), ("<", 0.0)]
    section = sections[-1]
    for one, usual in zip(sections[:-1], by_sign, strict=False):
        comparison, limit = one.condition or usual
        if _COMPARISONS[comparison](value, limit):
            section = one
            break
    if section.thousands and value:  # the header's unit may be that of either
        return f"{value} shown as {value / 1000**section.thousands:g}"
    if section.is_per_cent:
        return f"{100 * value:.15g}%"
    return f"{value}%" if section.appends_sign else str(value)


@lru_cache(256)
def _sections(number_format: str) -> list[_Section]:
    """For positive numbers, negative ones and zero, unless they state conditions."""
    parts: list[list[str]] = [[]]
    for token in _TOKEN.findall(number_format[:255]):
        if token == ";":
            parts.append([])
        else:
            parts[-1].append(token)
    return [_section(tokens) for tokens in parts[:3] if "@" not in tokens] or [_section([])]


def _section(tokens: list[str]) -> _Section:
    condition = next(filter(None, map(_CONDITION.fullmatch, tokens)), None)
    code = "".join(token for token in tokens if len(token) == 1)
    commas = re.search(r"[0#?](,+)(?![,0#?])", code)
    return _Section(
        (condition[1], float(condition[2])) if condition else None,
        "%" in code,
        any("%" in token for token in tokens if token.startswith(('"', "\\", "[$"))),
        len(commas[1]) if commas else 0,
    )
