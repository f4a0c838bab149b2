"""The [fit] table, which a fitted system carries into its file."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from jaxthermo.building.description import current_facts
from jaxthermo.building.schema import FitSpec
from jaxthermo.errors import InputError
from jaxthermo.fitting.covariance import Covariance
from jaxthermo.fitting.objective import Objective
from jaxthermo.systems.system import System, mixture_of, record_of


class StoredFit(NamedTuple):
    values: dict[str, float]
    covariance: Covariance
    data: list[Any]


def stored_fit(system: System) -> StoredFit:
    table = record_of(system).document.get("fit")
    if table is None:
        raise InputError(
            "This system has no covariance. It takes one from a fit that converged, and loses it "
            "when a parameter is changed."
        )
    spec, facts = FitSpec.model_validate(table), current_facts(system)
    values = dict(zip(spec.parameters, spec.values, strict=True))
    if changed := [n for n, value in values.items() if n not in facts or facts[n].value != value]:
        raise InputError(f"{changed[0]} has changed since the fit, so the covariance is void.")
    undetermined = np.reshape(spec.undetermined, (-1, len(values)))
    covariance = Covariance(np.array(spec.covariance), undetermined, spec.degrees_of_freedom)
    return StoredFit(values, covariance, list(spec.data))


def fit_table(
    objective: Objective, values: np.ndarray, covariance: Covariance, scatters: Sequence[float]
) -> dict[str, Any]:
    data = []
    for one, factors, scatter in zip(objective.sets, objective.factors, scatters, strict=True):
        entry = {"name": one.name, "property": one.kind.points.property, "points": len(factors)}
        entry["sources"] = [
            str(source) for source in dict.fromkeys(one.kind.points.sources) if source
        ]
        if np.isfinite(scatter):
            size = one.kind.typical_size() if one.residual == "absolute" else 1.0
            entry["scatter"] = float(size * scatter / np.median(factors))
        data.append(entry | {"residual": one.residual})
    return {
        "parameters": objective.variables.names,
        "values": values.tolist(),
        "covariance": covariance.matrix.tolist(),
        "undetermined": covariance.undetermined.tolist(),
        "degrees_of_freedom": covariance.dof,
        "data": data,
    }


def credited(
    system: System, values: dict[str, float], source: str, table: dict[str, Any] | None
) -> System:
    """The system with these values, which name their source."""
    system = system.with_parameters(values)
    record = record_of(system)
    facts = dict(record.parameter_facts)
    facts |= {
        name: facts[name]._replace(value=value, source=source) for name, value in values.items()
    }
    document = dict(record.document) | ({} if table is None else {"fit": table})
    if "description" in document:
        document["description"] = f"{document['description']}; then {source}"
    return System(mixture_of(system), replace(record, parameter_facts=facts, document=document))
