"""What the builder of each section returns, and the handling of pairs that they share."""

import itertools
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias, TypeVar

from jaxthermo.building.components import Component, index_among
from jaxthermo.building.schema import PairSpec
from jaxthermo.errors import InputError
from jaxthermo.systems.record import BORROWED, PLACEHOLDER, TAKEN_AS_ZERO

Sources: TypeAlias = dict[tuple[int, ...], str]  # by the first two indices of a parameter
Pair = TypeVar("Pair", bound=PairSpec)
Key = TypeVar("Key", int, str)


class Section(NamedTuple):
    name: str  # the model's, as in a file
    model: Any
    sources: Mapping[tuple[int, ...], str] = {}
    lacking: Sequence[str] = ()
    cautions: Sequence[str] = ()
    main_groups: tuple[str, ...] = ()
    base: Any = None  # the section of the group model that this one builds on
    listed: Collection[tuple[str, tuple[int, ...]]] | None = (
        None  # fields and positions, if not all
    )

    def source_at(self, field: str, position: tuple[int, ...]) -> str | None:
        """None for an entry of an array that is no parameter."""
        is_listed = self.listed is None or (field, position) in self.listed
        return self.sources.get(position[:2]) if is_listed else None


def source_of(pair: PairSpec) -> str:
    mark = PLACEHOLDER if pair.placeholder else BORROWED if pair.borrowed else ""
    return mark + (pair.source or "given")


def indexed_pairs(
    pairs: Iterable[Pair], index: Callable[[str], Key]
) -> dict[tuple[Key, Key], Pair]:
    found: dict[tuple[Key, Key], Pair] = {}
    for pair in pairs:
        i, j = index(pair.i), index(pair.j)
        if i == j:
            raise InputError(f"The pair {pair.i} + {pair.j} needs two different members.")
        if (i, j) in found or (j, i) in found:
            raise InputError(f"The pair {pair.i} + {pair.j} is given twice.")
        found[i, j] = pair
    return found


def component_pairs(
    pairs: Iterable[Pair], components: Sequence[Component]
) -> tuple[dict[tuple[int, int], Pair], Sources]:
    """The given pairs by component index, and their sources."""
    given = indexed_pairs(pairs, lambda name: index_among(components, name))
    sources: Sources = {}
    for (i, j), pair in given.items():
        sources[i, j] = sources[j, i] = source_of(pair)
    return given, sources


def absent_pairs(sources: Sources, members: Iterable[int]) -> list[tuple[int, int]]:
    return [pair for pair in itertools.combinations(members, 2) if pair not in sources]


def taken_as_zero(
    absent: Collection[tuple[int, int]],
    labels: Sequence[str],
    missing_pairs: str,
    model: str,
    *,
    can_predict: bool = True,
) -> Sources:
    """Sources for the pairs that are left. They are an error, unless the file opts in."""
    if absent and missing_pairs not in ("zero", "predict"):
        listed = "; ".join(f"{labels[i]} + {labels[j]}" for i, j in absent)
        published = " published" if missing_pairs == "published" else ""
        predict = ' With "predict", published or predicted values come first.' * can_predict
        raise InputError(
            f"{model} has no{published} parameters for {listed}. Give them under `pairs`, or set "
            f'missing_pairs = "zero" to take them as zero (to start a fit, say).{predict}'
        )
    return {key: TAKEN_AS_ZERO for i, j in absent for key in ((i, j), (j, i))}
