"""A droplet's composition and properties as it boils away."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.integrate import solve_ivp

from jaxthermo.catalog.positions import in_order
from jaxthermo.constants import ATMOSPHERE
from jaxthermo.errors import InputError, as_list, warn, whole_number
from jaxthermo.formulation.heat_data import cooling_from
from jaxthermo.io.units import in_si
from jaxthermo.numerics.arguments import as_array
from jaxthermo.numerics.executor import Program
from jaxthermo.properties import states
from jaxthermo.properties.assumed import refuse_major_gaps
from jaxthermo.properties.binding import parameters_of
from jaxthermo.properties.evaluate import evaluate
from jaxthermo.properties.failures import summarise_failures
from jaxthermo.properties.guards import guarded
from jaxthermo.properties.registry import EVAPORATION, PROPERTIES, Property
from jaxthermo.sweeps.tabulate import report_tally, tabulate
from jaxthermo.systems.assumptions import says_once
from jaxthermo.systems.mixture import Mixture
from jaxthermo.systems.system import System, mixture_of, record_of, require

SHOWN = ("bubble_pressure", "surface_tension", "viscosity", "density")
_MOST_EVAPORATED = 0.99
_MOST_STEPS = 100_000


@dataclass(frozen=True, eq=False, repr=False)
class EvaporationPath:
    """`end` says why the path ends."""

    adiabatic: bool
    end: str
    _rows: pd.DataFrame
    _system: System

    def to_frame(self) -> pd.DataFrame:
        """A row for each step. `evaporated` is a share of the starting mass."""
        return self._rows.copy()

    def __repr__(self) -> str:
        last, kind = self._rows.iloc[-1], "Adiabatic" if self.adiabatic else "Isothermal"
        summary = f"{kind} path to {100 * last['evaporated']:.1f} % evaporated, where {self.end}."
        return f"{summary} {record_of(self._system).loans}".strip()


@says_once()
def evaporation_path(
    system: System,
    x: ArrayLike,
    T: float | str,
    *,
    adiabatic: bool = False,
    P: float | str = ATMOSPHERE,
    steps: int = 51,
    units: str | Sequence[str] = (),
) -> EvaporationPath:
    """The liquid that is left as `x` boils off from `T`, until its vapour pressure falls to `P`.

    The droplet is well mixed, and loses its equilibrium vapour. It keeps its temperature or, if
    `adiabatic`, cools as that takes its heat. The path says nothing of time.
    """
    require(system, EVAPORATION.needs, EVAPORATION.spares)
    start, ambient = in_si(T, "K", "T"), in_si(P, "Pa", "P")
    x = as_array(in_order(x, system), "x")
    if x.ndim != 1 or whole_number(steps, "steps", least=2) > _MOST_STEPS:
        raise InputError(f"A path is that of one composition, in up to {_MOST_STEPS:,} steps.")
    states.check_condition(mixture_of(system).pure, np.array(ambient), "P")
    entry = PROPERTIES["bubble_pressure"]
    pressure, _, status = evaluate(entry, system, x, start, insists=True)
    if status:
        raise InputError(summarise_failures(entry, system, (x, start), status))
    if pressure <= ambient:
        raise InputError(
            f"At {start:g} K this liquid does not boil: its vapour pressure is {pressure:.4g} Pa, "
            f"and P is {ambient:g} Pa. Give a lower P to follow it as it dries."
        )

    mixture = mixture_of(system)
    pure, coldest, whose = cooling_from(system, x, start) if adiabatic else (mixture.pure, 0.0, "")
    evaporated, w, temperatures, event = _integrated(
        replace(mixture, pure=pure), x, start, adiabatic, ambient, coldest, steps
    )
    ends = (
        f"its vapour pressure is {ambient:g} Pa",
        f"the data end for {whose}",
        "almost nothing is left",
    )
    if event == 1:
        warn(f"The path stops at {coldest:g} K while the liquid still boils: {ends[1]}.")

    entries = [*_available(system, x), PROPERTIES["stability"]]
    shown = as_list(units)
    rows, tally = tabulate(system, {"T": temperatures, "w": w}, entries, {}, shown)
    report_tally(tally, steps, is_alone=False)
    is_split = (rows["stability status"] == "ok") & ~rows["stability stable"].astype(bool)
    is_detail = rows.columns.str.match(r"stability (?!stable)|surface_tension x_surface ")
    rows = rows.loc[:, ~is_detail].rename(columns={"stability stable": "stable"})
    rows.insert(0, "evaporated", evaporated)
    if is_split.any():
        warn(
            f"From {100 * evaporated[is_split.argmax()]:.0f} % evaporated the liquid would "
            "split in two. The path goes on as if it did not; see the column `stable`."
        )
    return EvaporationPath(bool(adiabatic), ends[event], rows, system)


def _integrated(
    mixture: Mixture,
    x: np.ndarray,
    T: float,
    adiabatic: bool,
    ambient: float,
    coldest: float,
    steps: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
    """Along -ln(mass), in ln(amount) and T. Also which of the three ends it met."""
    count = len(x)
    program = Program(
        EVAPORATION.name, guarded(EVAPORATION), parameters_of(mixture, ()), ((count,), ()), 8, 8
    )

    def at(state: np.ndarray) -> Any:
        amounts = x * np.exp(np.minimum(state[:-1], 0))
        return program([amounts / amounts.sum(), state[-1:]], ())

    def rates(_: float, state: np.ndarray) -> np.ndarray:
        _, loss, cooling, _ = at(state)
        return np.append(loss, cooling if adiabatic else 0.0)

    events = [
        _terminal(lambda _, state: float(at(state)[0]) / ambient - 1),
        _terminal(lambda _, state: state[-1] - coldest),
    ]
    span, first = (0.0, -np.log1p(-_MOST_EVAPORATED)), np.append(np.zeros(count), T)
    path = solve_ivp(
        rates, span, first, "DOP853", events=events, dense_output=True, rtol=1e-10, atol=1e-11
    )
    if not path.success:
        raise InputError(f"The path fails beyond {-100 * np.expm1(-path.t[-1]):.1f} % evaporated.")
    evaporated = np.linspace(0, -np.expm1(-path.t[-1]), steps)
    *ln_amounts, temperatures = path.sol(-np.log1p(-evaporated))
    masses = x * np.asarray(mixture.pure.molar_mass) * np.exp(np.transpose(ln_amounts))
    event = next((index for index, met in enumerate(path.t_events) if len(met)), 2)
    return (
        evaporated,
        masses / masses.sum(axis=1, keepdims=True),
        np.maximum(temperatures, coldest),
        event,
    )


def _terminal(event: Callable[[float, np.ndarray], float]) -> Any:
    vars(event).update(terminal=True, direction=-1)
    return event


def _available(system: System, x: np.ndarray) -> list[Property]:
    entries = []
    for entry in (PROPERTIES[name] for name in SHOWN):
        try:
            require(system, entry.needs, entry.spares)
            refuse_major_gaps(entry, system, x)
        except InputError as error:
            warn(f"The path has no {entry.name}. {error}")
        else:
            entries.append(entry)
    return entries
