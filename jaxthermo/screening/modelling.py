"""Which model a screen uses, and that model with the measurements in it."""

import hashlib
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from jaxthermo.building.components import Component
from jaxthermo.building.schema import LEARNT_MODEL
from jaxthermo.building.solid import melting_facts
from jaxthermo.errors import InputError, warn
from jaxthermo.learning.coefficients import load_coefficients
from jaxthermo.measurements.named_solvents import Solubility
from jaxthermo.screening import calibration
from jaxthermo.screening.library import Library, library_of
from jaxthermo.screening.measured import Measured
from jaxthermo.screening.recipe import Recipe
from jaxthermo.screening.uncertainty import OfLearning, Uncertainty
from jaxthermo.sweeps.runs.store import began_with

_ENOUGH_SOLVENTS_MEASURED = 4


def default_model(
    components: Sequence[Component], rows: Sequence[Solubility], output: Path | None
) -> str:
    """The learnt model, unless the user has described a compound by its groups."""
    solute, *solvents = components
    if solute.spec.groups or any(one.spec.groups and not one.smiles for one in solvents):
        return calibration.MODEL
    if output and began_with(output, "model", described(calibration.MODEL, rows)):
        warn(f"The unfinished screen began with {calibration.MODEL}, and goes on with it.")
        return calibration.MODEL
    return LEARNT_MODEL


def described(model: str, rows: Sequence[Solubility], coefficients: str | None = None) -> list[Any]:
    """What an unfinished run remembers of its model."""
    own = [hashlib.sha256(Path(coefficients).read_bytes()).hexdigest()] if coefficients else []
    return [model, [row[1:] for row in rows], *own]


def located(coefficients: str | os.PathLike[str] | None) -> str | None:
    if coefficients is None:
        return None
    if not isinstance(coefficients, str | os.PathLike):
        raise InputError(f"coefficients must be the path of a file, not {coefficients!r:.40}.")
    load_coefficients(path := Path(coefficients).expanduser().resolve())
    return str(path)


def modelled(recipe: Recipe, measured: Sequence[Measured]) -> tuple[Library, Uncertainty | None]:
    model = recipe.activity["model"]
    uncertainty: Uncertainty | None = None
    if model == LEARNT_MODEL:
        entries = [one.entry(list(recipe.components)) for one in measured]
        library = library_of(recipe.with_activity(measured=entries or None))
    elif "coefficients" in recipe.activity:
        raise InputError(f'coefficients are for activity="{LEARNT_MODEL}", and not for {model}.')
    elif not measured:
        library = library_of(calibration.with_groups(recipe))
    elif model == calibration.MODEL:
        library, uncertainty = calibration.calibrate(recipe, measured)
    else:
        raise InputError(
            f"Measured solubilities correct {LEARNT_MODEL} or {calibration.MODEL}, and no "
            "other model."
        )

    forecast, solute = library.liquids.forecast, recipe.components[0]
    doubts = [fact.doubt for fact in melting_facts(solute).values()]
    blends = len({one.blend for one in measured})
    if 0 < blends < _ENOUGH_SOLVENTS_MEASURED and not (forecast and solute.smiles):
        doubts.append(
            f"The measurements are in {blends} solvents only. Give about five unlike ones."
        )
    for doubt in filter(None, [*doubts, *(forecast.doubts if forecast else ())]):
        warn(doubt)
    return library, OfLearning(forecast.posterior) if forecast else uncertainty
