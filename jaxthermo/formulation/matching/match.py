"""`jt.match`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from jaxthermo.catalog.positions import in_order, position_of
from jaxthermo.errors import InputError, as_list, warn, whole_number
from jaxthermo.formulation.matching.model import Model
from jaxthermo.formulation.matching.region import Region, region_of
from jaxthermo.formulation.matching.search import Aim, Search
from jaxthermo.formulation.matching.targets import TOLERANCE, entry_for, targets_of
from jaxthermo.io.units import convert
from jaxthermo.numerics.arguments import as_array
from jaxthermo.properties.assumed import assumed
from jaxthermo.properties.evaluate import evaluate
from jaxthermo.properties.failures import summarise_failures
from jaxthermo.properties.registry import Property
from jaxthermo.sweeps.axes import condition_axis, limits
from jaxthermo.sweeps.tabulate import noting_loans, shown_units
from jaxthermo.systems.assumptions import say, says_once
from jaxthermo.systems.system import System, require
from jaxthermo.tables.headers import CONDITION_UNITS
from jaxthermo.tables.states import arguments_for, solute_for

_HOW = "solute='ketoprofen', or --solute"


@says_once()
def match(
    system: System,
    targets: Mapping[str, Any] | Sequence[str],
    *,
    T: Any = None,
    P: Any = None,
    x: Mapping[str, Any] | None = None,
    w: Mapping[str, Any] | None = None,
    solute: str | None = None,
    like: tuple[System, Any] | None = None,
    tolerance: float | str | Mapping[str, float | str] = TOLERANCE,
    lowest: str | None = None,
    highest: str | None = None,
    count: int = 3,
    units: str | Sequence[str] = (),
) -> pd.DataFrame:
    """The one-phase states that best meet targets, best first, with each gap that remains.

        jt.match(system, {"bubble_pressure": "5 bar"}, T="20degC", w={"ethanol": (0, 0.3)})

    targets: for each property a value or limits: 5e5, "5 bar", "4:6 bar", ">1e-3" or (low, None).
        A solubility is a mole fraction.
    T, P, x, w: a value, or limits (low, high) or "low:high". Other components go from 0 to 1.
    like: a system and its mole fractions, whose properties at T are the targets that have no value.
    tolerance: the relative gap within which a value is met. It also weighs the gaps in the `score`.
    lowest, highest: what to make so among the states that meet the targets: "T", "P", a property,
        or a fraction such as "w ethanol".

    If no state meets the targets, the nearest are returned, with a warning.
    """
    wanted = _wanted(targets, like)
    entries = [entry_for(name, system) for name in wanted]
    if lowest is not None and highest is not None:
        raise InputError("Give lowest or highest, not both.")
    aimed = str(lowest or highest or "").strip()
    is_property = bool(aimed) and aimed.upper() not in ("T", "P") and aimed[:2] not in ("x ", "w ")
    entries += [entry_for(aimed, system)] if is_property else []
    named = None if solute is None else position_of(system, solute)
    solids = {solute_for(entry, system, named, _HOW) for entry in entries} - {None}
    solid = solids.pop() if solids else None

    region = region_of(system, {"T": T, "P": P}, x, w, _kept_out_of_the_solvent(entries, solid))
    for name in region.conditions:
        if not any(name in entry.arguments for entry in entries):
            raise InputError(f"None of these properties depends on {name}. Leave it out.")
    require(system, ("molar_mass",) if region.basis == "w" else ())
    for (name, given), entry in zip(wanted.items(), entries, strict=False):
        if given is None and like is not None:
            wanted[name] = _of_reference(like, entry.name, region, solute)
    goals = targets_of(system, wanted, tolerance)

    model = Model(system, region, entries, solid)
    aim = _aim(model, aimed, is_property, -1.0 if highest else 1.0) if aimed else None
    search = Search(model, goals, aim)
    points = search.best()[: whole_number(count, "count")]
    if not len(points):
        raise _nowhere(model)
    for entry in entries:
        named_states = dict(zip(entry.arguments, model.arguments(entry, points), strict=True))
        say(assumed(entry, system, named_states, model.solids(entry)))
    given_units = [
        condition_axis(limits(one, name), name).unit
        for name, one in (("T", T), ("P", P))
        if one is not None
    ]
    table = _table(
        search,
        points,
        [*given_units, *(one.unit for one in goals)],
        as_list(units),
    )
    if not table["met"].iloc[0]:
        warn(_nearest(search, points[:1]))
    return noting_loans(table, system)


def _wanted(targets: Any, like: Any) -> dict[str, Any]:
    wanted = dict(targets) if isinstance(targets, Mapping) else dict.fromkeys(as_list(targets))
    if not wanted or (like is None) == any(value is None for value in wanted.values()):
        raise InputError(
            "Give each target a value, as in bubble_pressure = 5 bar, or leave it without one and "
            "give the formulation that it should be like."
        )
    return wanted


def _of_reference(like: Any, name: str, region: Region, solute: str | None) -> float:
    if not isinstance(like, tuple | list) or len(like) != 2:
        raise InputError("like is a pair: a system, and the mole fractions of its formulation.")
    if any(np.ptp(ends) for ends in region.conditions.values()):
        raise InputError("To be like another formulation, give T and P one value each.")
    system, entry = like[0], entry_for(name, like[0])
    x = as_array(in_order(like[1], system), "The reference's x")
    if x.ndim != 1:
        raise InputError(f"like takes one composition, not an array of shape {x.shape}.")
    solid = solute_for(entry, system, None if solute is None else position_of(system, solute), _HOW)
    states = {"x": x, **{key: ends[0] for key, ends in region.conditions.items()}}
    arguments, solids = (
        arguments_for(entry, system, states, solid),
        [] if solid is None else [solid],
    )
    value, *_, status = evaluate(entry, system, *arguments, solids=solids)
    if status:
        raise InputError(
            f"The reference's {summarise_failures(entry, system, arguments, status, solids)}"
        )
    return float(value[solid] if value.ndim else value)


def _aim(model: Model, name: str, is_property: bool, sign: float) -> Aim:
    region = model.region
    if is_property:
        sizes = np.abs(model(region.spread(64))[0][:, -1])
        return Aim(False, len(model.entries) - 1, sign, 1e-3 * min(sizes[sizes > 0], default=1.0))
    if name.upper() in region.conditions:
        place = region.count + list(region.conditions).index(name.upper())
    elif name.startswith(f"{region.basis} "):
        place = position_of(model.system, name[2:])
    else:
        raise InputError(
            f"{name} is not varied, only {', '.join([region.basis, *region.conditions])}."
        )
    if region.low[place] == region.high[place]:
        raise InputError(f"{name} has one value. Give it limits, to find its lowest or highest.")
    return Aim(True, place, sign)


def _nowhere(model: Model) -> InputError:
    points = model.region.spread(64)
    for entry in model.entries:
        arguments, solids = model.arguments(entry, points), model.solids(entry)
        status = evaluate(entry, model.system, *arguments, solids=solids)[-1]
        if status.all():
            reason = summarise_failures(entry, model.system, arguments, status, solids)
            return InputError(f"Nothing was found within the limits: {reason}")
    return InputError(
        "Nothing was found within the limits: the fluid splits, or a property has no value."
    )


def _table(
    search: Search, points: np.ndarray, given_units: Sequence[str], units: Sequence[str]
) -> pd.DataFrame:
    model, values = search.model, search.model(points)[0]
    states, table = model.region.states(points), dict[str, Any]()
    in_use = [CONDITION_UNITS[name] for name in model.region.conditions]
    in_use += [entry.unit for entry in model.entries]
    shown = {si: unit for si, unit in zip(in_use, given_units, strict=False) if unit != si}
    shown |= shown_units(units, [unit for unit in in_use if unit])

    def add(name: str, column: np.ndarray, si_unit: str) -> None:
        unit = shown.get(si_unit, si_unit)
        table[f"{name} [{unit}]" if unit else name] = convert(column, si_unit, unit)

    left_out = _kept_out_of_the_solvent(model.entries, model.solute)
    for index, column in enumerate(states.pop(model.region.basis).T):
        if index != left_out:
            add(f"{model.region.basis} {model.system.components[index]}", column, "")
    for name, column in states.items():
        add(name, column, CONDITION_UNITS[name])
    for index, entry in enumerate(model.entries):
        add(_title(entry), values[:, index], entry.unit)
        if index < len(search.targets):
            table[f"{entry.name} gap [%]"] = 100 * search.targets[index].gap(values[:, index])
    table |= {"score": search.score(values), "met": search.is_met(values)}
    return pd.DataFrame(table, index=pd.RangeIndex(1, len(points) + 1, name="rank"))


def _kept_out_of_the_solvent(entries: Sequence[Property], solute: int | None) -> int | None:
    return solute if any(entry.takes_solvent for entry in entries) else None


def _title(entry: Property) -> str:
    return f"{entry.name} {entry.outputs[0]}".strip()


def _nearest(search: Search, point: np.ndarray) -> str:
    values, missed = search.model(point)[0][0], []
    for target, value in zip(search.targets, values, strict=False):
        if not target.is_met(value):
            reached, asked = (
                convert(one, target.entry.unit, target.unit)
                for one in (value, target.nearest(value))
            )
            missed.append(
                f"{target.entry.name} {reached:.4g} for {asked:.4g} {target.unit}".strip()
            )
    return (
        f"The targets cannot all be met within these limits. The nearest has {', '.join(missed)}."
    )
