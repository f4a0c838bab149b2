"""What a screen says of itself: the model behind it, and what it could not tell."""

from collections.abc import Iterator, Sequence

import pandas as pd

from jaxthermo.catalog.group_tables import classic
from jaxthermo.screening.job import ScreenJob
from jaxthermo.screening.measured import Measured
from jaxthermo.screening.stops import FLAGS
from jaxthermo.screening.suggesting import to_measure
from jaxthermo.sweeps.runs.job import Tally
from jaxthermo.systems.record import ESTIMATED, LEARNT

_SUGGESTED = 3


def notes_of(
    job: ScreenJob,
    tally: Tally,
    measured: Sequence[Measured],
    listed: pd.DataFrame,
    not_evaluated: int,
) -> Iterator[str]:
    counts, model = tally.counts, job.library.recipe.activity["model"]
    flagged = ", ".join(f"{counts[name]:,} {name}" for name in FLAGS if counts[name])
    yield (
        f"{job.library.names[0]} by {job.rank}: {sum(map(len, job.candidates)):,} candidates, "
        f"{job.size:,} states, {counts['usable']:,} usable"
        + (f". Flagged: {flagged}." if flagged else ".")
    )
    is_learnt = job.library.liquids.forecast is not None
    yield from (
        _of_learning(job, measured, listed) if is_learnt else _of_groups(job, model, measured)
    )
    for name in ("boils", "freezes"):
        if unknown := counts[f"{name} unknown"]:
            yield f"For {unknown:,} usable states, the data cannot tell if the solvent {name}."
    if not_evaluated:
        hint = " A 2.0 table has every pair." * (not is_learnt and model == classic(model))
        yield f"{not_evaluated:,} candidates lack data, and are not evaluated.{hint}"


def _of_learning(
    job: ScreenJob, measured: Sequence[Measured], listed: pd.DataFrame
) -> Iterator[str]:
    liquids, solids = job.library.liquids, job.library.solids
    assert liquids.forecast is not None
    grounds = liquids.forecast.source.removeprefix(LEARNT)
    yield f"PREDICTED by the learnt model, {grounds}; low and high are 95 % limits."

    def origin(key: str) -> str:
        if estimate := liquids.solute.estimates.get(key):
            return f"ESTIMATED {estimate.source.removeprefix(ESTIMATED)}"
        return "catalog" if getattr(liquids.solute.spec, key) is None else "given"

    yield (
        f"Melting point {solids.melting_point[0]:.0f} K ({origin('melting_point')}); enthalpy of "
        f"fusion {solids.fusion_enthalpy[0] / 1000:.1f} kJ/mol ({origin('fusion_enthalpy')})."
    )
    yield "This model cannot tell that a solution will not oil out, so oils_out is never False."
    if len(solvents := to_measure(job, measured, listed, _SUGGESTED)["solvent"]):
        yield f"To narrow the limits most, measure next in: {'; '.join(solvents)}."


def _of_groups(job: ScreenJob, model: str, measured: Sequence[Measured]) -> Iterator[str]:
    learned = "" if model == classic(model) else ", whose parameters are machine-learned"
    yield f"PREDICTED by {model}{learned}. A solubility may be off by a factor of 3, or more."
    if measured:
        is_sketch = getattr(job.uncertainty, "is_sketch", False)
        sketch = "A typical drug stands in for its groups. " if is_sketch else ""
        yield f"{sketch}Corrected by {len(measured)} measurements; low and high are 95 % limits."
