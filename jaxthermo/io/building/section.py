"""What the builder of each section returns, and the handling of pairs that they share."""

import itertools
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias, TypeVar

from jaxthermo.errors import InputError
from jaxthermo.io.building.components import Component, index_among
from jaxthermo.io.schema import PairSpec
from jaxthermo.systems.record import BORROWED, PLACEHOLDER

TAKEN_AS_ZERO = "missing, taken as zero"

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
    pairs: Iterable[Pair],
    components: Sequence[Component],
    missing_pairs: str,
    model: str,
    optional: Collection[tuple[int, int]] = (),
) -> tuple[dict[tuple[int, int], Pair], Sources]:
    """The pairs by component index, and the source of every pair but an `optional` missing one."""
    names = [one.name for one in components]
    given = indexed_pairs(pairs, lambda name: index_among(components, name))
    sources: Sources = {}
    for (i, j), pair in given.items():
        sources[i, j] = sources[j, i] = source_of(pair)
    return given, with_missing_pairs(sources, names, missing_pairs, model, optional)


def with_missing_pairs(
    sources: Sources,
    labels: Sequence[str],
    missing_pairs: str,
    model: str,
    optional: Collection[tuple[int, int]] = (),
) -> Sources:
    """Sources for all pairs. A pair without one is an error, unless the file opts in to zero."""
    absent: Collection[tuple[int, int]] = [
        pair
        for pair in itertools.combinations(range(len(labels)), 2)
        if pair not in sources and (pair not in optional or missing_pairs == "zero")
    ]
    if absent and missing_pairs != "zero":
        listed = "; ".join(f"{labels[i]} + {labels[j]}" for i, j in absent)
        raise InputError(
            f"{model} has no parameters for {listed}. Give them under `pairs`, or set "
            'missing_pairs = "zero" to take them as zero (to start a fit, say).'
        )
    return {**sources, **{key: TAKEN_AS_ZERO for i, j in absent for key in ((i, j), (j, i))}}
