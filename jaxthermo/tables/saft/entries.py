"""What a table of PC-SAFT parameters holds, whatever its format."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from jaxthermo.errors import InputError

_NAME_AND_CODE = re.compile(r"(.+?) *\[([^][]+)\]")  # as in "1,1-difluoroethane [r152a]"


class Species(NamedTuple):
    label: str
    cas: str | None
    names: frozenset[str]  # without case, spaces or hyphens

    @classmethod
    def called(cls, names: Iterable[str], cas: str | None = None) -> "Species":
        listed = [name.strip() for name in names if name.strip()]
        parts = [part for name in listed for part in _parts(name)]
        keys = frozenset(re.sub(r"[\s_-]+", "", name.casefold()) for name in (*listed, *parts))
        return cls(listed[0] if listed else cas or "", cas, keys)

    def is_same_as(self, other: "Species") -> bool:
        """Names count only where a CAS number is missing."""
        if self.cas and other.cas:
            return self.cas == other.cas
        return not self.names.isdisjoint(other.names)


class Entry(NamedTuple):
    members: tuple[Species, ...]  # a compound, or a pair
    values: Mapping[str, float]  # under the keys of a system file, and `molar_mass` in g/mol
    place: str  # in its file
    source: str = ""
    donor: int | None = None  # the member that gives, if a pair's bond is of one direction only
    flaw: str = ""  # why it cannot be used, which matters only to a system that needs it


class SaftTable(NamedTuple):
    name: str
    title: str
    entries: list[Entry]


def number(given: Any, key: str, place: str) -> float:
    try:
        value = math.nan if isinstance(given, bool) else float(given)
    except (TypeError, ValueError, OverflowError):
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{place}: {key} is {given!r:.40}, and not a number.")
    return value


def foreign(keys: Iterable[str], place: str) -> InputError:
    listed = ", ".join(repr(key)[:40] for key in sorted(keys)[:5])
    return InputError(f"{place}: PC-SAFT has no {listed}, so this is a table of another model.")


def _parts(name: str) -> tuple[str, ...]:
    match = _NAME_AND_CODE.fullmatch(name)
    return match.groups() if match else ()
