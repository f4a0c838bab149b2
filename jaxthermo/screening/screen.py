"""`jt.screen`."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from jaxthermo.building.components import Component
from jaxthermo.building.system_file import Entry, system
from jaxthermo.catalog.group_tables import GROUP_MODELS, classic
from jaxthermo.errors import InputError, as_list, did_you_mean, warn, whole_number
from jaxthermo.io.files import check_apart
from jaxthermo.io.units import in_si
from jaxthermo.measurements.named_solvents import Solubility, read_solubilities
from jaxthermo.properties.states import check_condition
from jaxthermo.screening import calibration, compounds
from jaxthermo.screening.candidates import Choice, sorted_out
from jaxthermo.screening.job import FLAGS, RANKED, ScreenJob
from jaxthermo.screening.library import Library, library_of
from jaxthermo.screening.processes import PROCESSES, Process
from jaxthermo.screening.ranking import Ranking
from jaxthermo.screening.result import Screen
from jaxthermo.sweeps.axes import Axis, condition_axis
from jaxthermo.sweeps.runs.job import Tally
from jaxthermo.sweeps.runs.run import Destination, run
from jaxthermo.sweeps.runs.selection import Selection, selection_of
from jaxthermo.systems.system import System, mixture_of

_USUAL_LIMIT = 100_000_000
_CHUNK = 1 << 15  # states; an unfinished run resumes only with the same
_MOST_FOR_A_CANDIDATE = 500_000
_MOST_SOLVENTS = 3
_PRACTICAL_VOLUME = "50 L/kg"
_ENOUGH_SOLVENTS_MEASURED = 4


def screen(
    solute: Entry,
    solvents: Sequence[Entry] | None = None,
    *,
    T: Any = 298.15,
    rank: str = "solubility",
    ratios: int = 21,
    max_solvents: int = 2,
    including: str | None = None,
    max_volume: float | str | None = None,
    allow: str | Sequence[str] = (),
    measured: Any = None,
    activity: str = calibration.MODEL,
    where: str | Sequence[str] = (),
    top: int | None = None,
    output: str | os.PathLike[str] | None = None,
    scheduler: str | None = None,
    max_states: int | None = None,
) -> Screen:
    """Rank solvents and their blends for a solute, by UNIFAC.

        jt.screen({"name": "ibuprofen", "fusion_enthalpy": "25.5 kJ/mol"}, T="0:40:5degC")

    solute, solvents: names, or dicts with the keys of a component. By default `jt.solvents()`.
    rank: "solubility", "volume", "cooling_yield" (each T to the lowest) or "antisolvent_yield".
    ratios: mass fractions from 0 to 1, the ends included.
    max_solvents: in a blend, up to 3.
    including: a solvent that every candidate has. With an antisolvent, it is that.
    max_volume: of solvent per mass of solute, above which a state is `too_dilute`. For a yield,
        "50 L/kg" by default.
    allow: flags that do not keep a state from being ranked, such as "oils_out".
    measured: a table of about five solubilities. They correct the model and give 95 % limits, and
        the solute then needs no groups.
    top: keep only this many rows of the ranking, in place of all states.

    `where`, `output`, `scheduler` and `max_states` are as in `sweep`.
    """
    destination = Destination.of(output, scheduler, max_states)
    check_apart(destination.output, measured)
    rank, activity = _one_of(rank, PROCESSES, "rank"), _one_of(activity, GROUP_MODELS, "activity")
    process, divisions = PROCESSES[rank], whole_number(ratios, "ratios", least=2) - 1
    sizes = _sizes(process, max_solvents, divisions)
    limit = _PRACTICAL_VOLUME if max_volume is None and rank not in RANKED else max_volume
    volume = None if limit is None else in_si(limit, "m3/kg", "max_volume")
    if volume is not None and (volume <= 0 or (volume > 1 and not str(limit)[-1].isalpha())):
        raise InputError(f'max_volume is a volume per mass, such as "20 L/kg", not {limit!r}.')
    allowed = {_one_of(flag, FLAGS, "allow") for flag in as_list(allow)}
    if measured is not None and activity != calibration.MODEL:
        raise InputError(f"Measured solubilities correct {calibration.MODEL}, and no other model.")

    drug = compounds.solute_of(solute)
    alone = system([solute])
    axis = _temperatures(T, alone, rank)
    components = [drug, *compounds.solvents_of(solvents, drug)]
    listed = range(1, len(components))
    required = None if including is None else compounds.placed(str(including), components)
    choice = Choice(listed, required, is_ordered=rank == "antisolvent_yield")
    each = {size: process.states(size, divisions, axis.size) for size in sizes}
    total = sum(choice.count(size) * states for size, states in each.items())
    destination.check_size(total, _USUAL_LIMIT, is_reduced=bool(where) or top is not None)
    if max(each.values()) > _MOST_FOR_A_CANDIDATE:
        raise InputError(
            f"One blend has {max(each.values()):,} states, and the limit is "
            f"{_MOST_FOR_A_CANDIDATE:,}. Give fewer ratios or temperatures."
        )

    rows = [] if measured is None else read_solubilities(measured, alone)
    positions = [_positions(row, components) for row in rows]
    groups = compounds.solute_groups(drug, activity, is_measured=bool(rows))
    solutes = [*([groups] if groups else []), *compounds.sketches(drug)]
    library = first = library_of(components, solutes[0], activity)
    corrected = None
    if rows:
        library, corrected = calibration.calibrate(first, solutes, rows, positions)
    is_sketch = groups is None or library.r[0] != first.r[0]
    candidates, not_evaluated = _candidates(
        library, choice, sizes, rank == "volume" or bool(volume)
    )
    description = {
        "solute": drug.spec.model_dump(exclude_unset=True),
        "solvents": [
            [one.spec.model_dump(exclude_unset=True) for one in components[1:]],
            choice[1:],
            len(listed),
            list(sizes),
        ],
        "model": [activity, [row[1:] for row in rows]],
    }
    job = ScreenJob(
        library,
        corrected,
        rank,
        candidates,
        divisions,
        axis,
        volume,
        sorted(allowed),
        _CHUNK,
        description,
    )

    filters = selection_of(job.sample(), where).filters
    length = None if top is None else whole_number(top, "top")
    order = Ranking.of(rank, filters, job.solvent_titles, length)
    results, tally, best = run(
        job, Selection(filters) if top is None else order, destination, order
    )
    notes = _notes(job, tally, activity, rows, is_sketch, len(not_evaluated))
    kept = results.states, results.rows, results.path, results._frame
    return Screen(*kept, drug.name, rank, not_evaluated, notes, order, best)


def _one_of(name: str, known: Sequence[str] | Mapping[str, Any], argument: str) -> str:
    def folded(text: str) -> str:
        return text.casefold().replace("_", "-").replace(" ", "-")

    if found := [one for one in known if folded(one) == folded(str(name))]:
        return found[0]
    raise InputError(f"{argument} cannot be {name!r:.40}.{did_you_mean(str(name), known)}")


def _sizes(process: Process, max_solvents: int, divisions: int) -> range:
    most = whole_number(max_solvents, "max_solvents", process.least_solvents)
    if most > _MOST_SOLVENTS:
        raise InputError(f"A blend has up to {_MOST_SOLVENTS} solvents, not {most}.")
    if divisions < most:
        raise InputError(f"Blends of {most} solvents need {most + 1} or more ratios.")
    return range(process.least_solvents, most + 1)


def _temperatures(T: Any, solute: System, rank: str) -> Axis:
    axis, mixture = condition_axis(T, "T"), mixture_of(solute)
    check_condition(mixture.pure, axis.values, "T", lambda name, _: name)
    given = np.unique(axis.as_given(np.arange(axis.size)))
    if rank == "cooling_yield" and len(given) < 2:
        raise InputError("Cooling needs two or more temperatures, as in T = 0,40degC.")
    if axis.stated.max() >= (melting_point := float(np.asarray(mixture.solid.melting_point)[0])):
        raise InputError(
            f"{solute.components[0]} is not a solid at {axis.stated.max():g} K, being at or above "
            f"its melting point of {melting_point:g} K."
        )
    return axis._replace(given=given, size=len(given))


def _positions(measured: Solubility, components: list[Component]) -> list[int]:
    try:
        return [compounds.placed(name, components) for name in measured.solvents]
    except InputError as error:
        raise InputError(f"{measured.place}: {error}") from None


def _candidates(
    library: Library, choice: Choice, sizes: range, needs_volume: bool
) -> tuple[list[np.ndarray], pd.DataFrame]:
    parts = [
        sorted_out(library, choice.candidates(size), needs_volume=needs_volume) for size in sizes
    ]
    not_evaluated = pd.concat([table for _, table in parts], ignore_index=True)
    if not any(len(rows) for rows, _ in parts):
        reason = not_evaluated["reason"][0] if len(not_evaluated) else "There are too few solvents."
        raise InputError(f"No candidate can be evaluated. {reason}")
    return [rows for rows, _ in parts], not_evaluated


def _notes(
    job: ScreenJob,
    tally: Tally,
    activity: str,
    measured: Sequence[Solubility],
    is_sketch: bool,
    not_evaluated: int,
) -> tuple[str, ...]:
    solute, counts = job.library.names[0], tally.counts
    learned = "" if activity == classic(activity) else ", whose parameters are machine-learned"
    flagged = ", ".join(f"{counts[name]:,} {name}" for name in FLAGS if counts[name])
    notes = [
        f"{solute} by {job.rank}: {sum(map(len, job.candidates)):,} candidates, {job.size:,} "
        f"states, {counts['usable']:,} usable" + (f". Flagged: {flagged}." if flagged else "."),
        f"PREDICTED by {activity}{learned}. A solubility may be off by a factor of 3, or more.",
    ]
    if measured:
        sketch = "A typical drug stands in for its groups. " if is_sketch else ""
        notes.append(
            f"{sketch}Corrected by {len(measured)} measurements; low and high are 95 % limits."
        )
        if (
            blends := len({(row.solvents, row.shares) for row in measured})
        ) < _ENOUGH_SOLVENTS_MEASURED:
            warn(f"The measurements are in {blends} solvents only. Give about five unlike ones.")
    for name in ("boils", "freezes"):
        if unknown := counts[f"{name} unknown"]:
            notes.append(
                f"For {unknown:,} usable states, the data cannot tell if the solvent {name}."
            )
    if not_evaluated:
        hint = " A 2.0 table has every pair." if activity == classic(activity) else ""
        notes.append(f"{not_evaluated:,} candidates lack data, and are not evaluated.{hint}")
    return tuple(notes)
