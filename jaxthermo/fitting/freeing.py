"""What a fit frees when it is not told: the parameters that the measurements can determine.

1. The candidates are the pairs that the data are about. Solubilities are about the solute's pairs.
   Other data are about the pairs that are still unknown, and any that they measure directly.
2. Each candidate pair in turn, the most telling first, gets one parameter; and then its second.
3. A parameter is taken only if a typical change in it does something to the residuals that those
   before it cannot do, by more than the usual scatter.
"""

from collections.abc import Sequence

import numpy as np

from jaxthermo.fitting.objective import Objective
from jaxthermo.fitting.references import compositions, measured_pairs, subject_of
from jaxthermo.fitting.sets import DataSet
from jaxthermo.fitting.trials import Model
from jaxthermo.fitting.variables import free_variables
from jaxthermo.systems.record import BORROWED, DERIVED, IMITATED, PLACEHOLDER, TAKEN_AS_ZERO
from jaxthermo.systems.slots import by_pair, select
from jaxthermo.systems.system import System, mixture_of, record_of, slots_of

_UNKNOWN = (TAKEN_AS_ZERO, DERIVED, IMITATED, PLACEHOLDER, BORROWED)
# Slopes are taken a little off the start too, since at zero a pair's two energies act alike.
_TRIALS, _OFFSET = 5, 0.5
_POINTS_EACH = 2  # for every parameter but the first of a pair of components

Pairs = dict[tuple[str, int, int], list[str]]


def main_pairs(system: System, section: str) -> Pairs:
    slots = slots_of(system)
    return by_pair(slots, select(slots, section))


def determinable(system: System, section: str, sets: Sequence[DataSet]) -> list[str]:
    pairs = _candidates(system, section, sets)
    names = [name for own in pairs.values() for name in own]
    if not names:
        return select(slots_of(system), section)  # the fit then says that nothing depends on them
    slopes, points = _slopes(system, names, sets)
    first_limit = (
        points // _POINTS_EACH
        if record_of(system).main_groups and section == "activity"
        else points
    )

    chosen: list[str] = []
    for most, limit in ((1, first_limit), (2, points // _POINTS_EACH)):
        while len(chosen) < max(limit, 1):
            waiting = [
                names.index(name)
                for own in pairs.values()
                if sum(name in chosen for name in own) == most - 1
                for name in (own[:most] if section == "eos" else own)  # k before l
                if name not in chosen
            ]
            effects = np.median(np.linalg.norm(slopes[..., waiting], axis=1), axis=0)
            if not waiting or (chosen and effects.max() < 1):
                break
            chosen.append(names[best := waiting[np.argmax(effects)]])
            slopes = _without(slopes, slopes[..., [best]])
    return [name for name in names if name in chosen]


def _candidates(system: System, section: str, sets: Sequence[DataSet]) -> Pairs:
    pairs, facts = main_pairs(system, section), record_of(system).parameter_facts
    area = getattr(getattr(mixture_of(system), section), "area", None)
    # [component, what the pairs are of]
    has = np.eye(len(system.components), dtype=bool) if area is None else np.asarray(area) > 0
    found, direct = set(), measured_pairs(sets)
    for one in sets:
        present = (compositions(one) > 0) @ has
        meeting = [key for key in pairs if (present[:, key[1]] & present[:, key[2]]).any()]
        if (subject := subject_of(one)) is not None:
            # A group that a solvent has too would move the solvents' own pairs.
            own = has[subject] & ~np.delete(has, subject, axis=0).any(axis=0)
            marked = own if own.any() else has[subject]
            found |= {key for key in meeting if marked[list(key[1:])].any()}
            continue
        unknown = {key for key in meeting if facts[pairs[key][0]].source.startswith(_UNKNOWN)}
        found |= unknown or set(meeting)
        found |= {key for key in meeting if area is None and key[1:] in direct}
    return {key: names for key, names in pairs.items() if key in found}


def _slopes(system: System, names: list[str], sets: Sequence[DataSet]) -> tuple[np.ndarray, int]:
    """[trial, residual, parameter], in scatters per typical change; and the number of values."""
    variables = free_variables(system, names, None, None)
    objective = Objective(Model(mixture_of(system), variables.slots), variables, sets, (), None)
    offsets = _OFFSET * np.random.default_rng(0).normal(size=(_TRIALS, len(names)))
    with np.errstate(all="ignore"):
        compared = objective.compare(objective.trials(variables.values(offsets)))
    rows = np.concatenate(
        [found.rows / one.kind.usual_scatter for one, found in zip(sets, compared, strict=True)],
        axis=1,
    )
    return rows[..., 1:] * variables.scale, objective.count


def _without(slopes: np.ndarray, column: np.ndarray) -> np.ndarray:
    """What is left of each column that this one cannot do."""
    unit = column / np.maximum(np.linalg.norm(column, axis=1, keepdims=True), 1e-300)
    return np.asarray(slopes - unit * np.sum(unit * slopes, axis=1, keepdims=True))
