"""The published or predicted values of a system's pairs, against which a fit is held."""

import itertools
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from jaxthermo.building.system_file import built
from jaxthermo.constants import REFERENCE_TEMPERATURE
from jaxthermo.errors import InputError
from jaxthermo.fitting.sets import DataSet
from jaxthermo.properties.evaluate import evaluate
from jaxthermo.properties.registry import PROPERTIES
from jaxthermo.systems.assumptions import gathering
from jaxthermo.systems.record import DERIVED, PUBLISHED, TAKEN_AS_ZERO, Fact
from jaxthermo.systems.slots import by_pair, with_values
from jaxthermo.systems.system import System, mixture_of, record_of, slots_of

_FAR_GAMMA = 2.0  # a factor, in the middle of the binary
_FAR_K = 0.1
_FIRST = np.array([0.25, 0.5, 0.75])
_TRACE = 0.05  # a point is of a binary if all else is under this share of the scarcer of the two


def reference_of(system: System, section: str) -> System | None:
    """The system as it would be if it gave no pairs in that section."""
    document = record_of(system).document
    given = document.get(section)
    table = {"model": given} if isinstance(given, str) else dict(given or {})
    if table.get("model", "ideal") == "ideal" or record_of(system).unwritable:
        return None
    table = {key: value for key, value in table.items() if key not in ("pairs", "unit")}
    kept = {
        key: document[key] for key in ("format", "component", "activity", "eos") if key in document
    }
    try:
        return built(kept | {section: table | {"missing_pairs": "predict"}})
    except InputError:
        return None  # its pairs were all that made its components known


def with_references(system: System, section: str, free: Collection[str] = ()) -> System:
    """With published or predicted values for the pairs that are zero, and not wholly free."""
    record, slots = record_of(system), slots_of(system)
    zeros = {
        name
        for listed in record.assumptions.values()
        for one in listed
        if one.note.topic == "zero" and one.holds_for(mixture_of(system))
        for name in one.names
        if slots[name].section == section
    }
    for names in by_pair(slots, zeros).values():
        if all(name in free for name in names if slots[name].parameter.main):
            zeros -= set(names)
    if not zeros or (reference := reference_of(system, section)) is None:
        return system
    known = record_of(reference)
    facts = {
        name: fact
        for name, fact in known.parameter_facts.items()
        if name in zeros and fact.source != TAKEN_AS_ZERO
    }
    record = record.having_set(facts)
    assumptions = {
        need: (
            *record.assumptions.get(need, ()),
            *(one for one in known.assumptions.get(need, ()) if one.names & facts.keys()),
        )
        for need in record.assumptions.keys() | known.assumptions.keys()
    }
    record = replace(
        record, parameter_facts={**record.parameter_facts, **facts}, assumptions=assumptions
    )
    values = [fact.value for fact in facts.values()]
    return System(with_values(mixture_of(system), [slots[name] for name in facts], values), record)


def compositions(one: DataSet) -> np.ndarray:
    """With the solute, or the component whose activity was measured, as if it were plentiful."""
    x = one.kind.states[0]
    return x if (subject := subject_of(one)) is None else x + np.eye(x.shape[1])[subject]


def subject_of(one: DataSet) -> int | None:
    """The one component whose activity is all that the set measures."""
    kind = one.kind
    return kind.component if kind.entry.takes_solute or kind.entry.name == "ln_gamma" else None


def measured_pairs(sets: Sequence[DataSet]) -> set[tuple[int, int]]:
    """The pairs that the data measure directly: a solute's, a binary's, or a tie line's."""
    found = _binaries(sets)
    for one in sets:
        x, subject = compositions(one), subject_of(one)
        for i, j in itertools.combinations(range(x.shape[1]), 2):
            if (subject in (i, j) or one.kind.sees_every_pair) and np.any(x[:, i] * x[:, j] > 0):
                found.add((i, j))
    return found


def _binaries(sets: Sequence[DataSet]) -> set[tuple[int, int]]:
    return {
        pair
        for x in map(compositions, sets)
        for pair in itertools.combinations(range(x.shape[1]), 2)
        if np.any(np.delete(x, pair, axis=1).sum(axis=1) < _TRACE * x[:, pair].min(axis=1))
    }


def strayed(fitted: System, changed: Collection[str], sets: Sequence[DataSet]) -> Iterator[str]:
    """Known pairs that the fit took far away.

    A published pair yields to data of its binary, and a prediction to any that measure it.
    """
    record, slots, direct = record_of(fitted), slots_of(fitted), measured_pairs(sets)
    section, field = ("activity", "energy") if mixture_of(fitted).eos is None else ("eos", "k")
    moved = {key[1:] for key in by_pair(slots, changed) if key[0] == section}
    if section == "activity" and record.main_groups and moved:
        moved = set(itertools.combinations(range(len(record.names)), 2)) - direct
    moved -= _binaries(sets)
    if not moved or (reference := reference_of(fitted, section)) is None:
        return
    means = [np.mean(T) for one in sets if (T := one.kind.condition("T")) is not None]
    mean_T = float(np.mean(means or REFERENCE_TEMPERATURE))
    for i, j in sorted(moved):
        name = f"{section}.{field}.{record.names[i]}.{record.names[j]}"
        usual = Fact(0.0, "", DERIVED if record.main_groups else TAKEN_AS_ZERO)
        source = record_of(reference).parameter_facts.get(name, usual).source
        known = "published" if source.startswith(PUBLISHED) else "predicted"
        if source == TAKEN_AS_ZERO or (known == "predicted" and (i, j) in direct):
            continue
        if section == "eos":
            own, theirs = (one.parameters[name] for one in (fitted, reference))
            what, is_far = "k", abs(own - theirs) > _FAR_K
        else:
            own, theirs = _most_unlike_gammas(fitted, reference, [i, j], mean_T)
            what, is_far = "gamma", not theirs / _FAR_GAMMA < own < theirs * _FAR_GAMMA
        if is_far:
            yield f"{record.names[i]} + {record.names[j]} ({what} {own:.3g}, {known} {theirs:.3g})"


@np.errstate(over="ignore")
def _most_unlike_gammas(first: System, second: System, pair: list[int], T: float) -> np.ndarray:
    x = np.zeros((len(_FIRST), len(first.components)))
    x[:, pair] = np.transpose([_FIRST, 1 - _FIRST])
    with gathering():
        both = [
            evaluate(PROPERTIES["ln_gamma"], one, x, T)[0][:, pair].ravel()
            for one in (first, second)
        ]
    return np.asarray(np.exp(np.array(both)[:, np.argmax(np.abs(both[0] - both[1]))]))
