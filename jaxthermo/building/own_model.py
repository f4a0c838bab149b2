"""`jt.gibbs_model`: a user's own function as a system's activity model."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any

import jax
import numpy as np

from jaxthermo.errors import InputError
from jaxthermo.models.activity.function import VECTOR, Entries, FunctionModel
from jaxthermo.models.activity.probing import check_function, gibbs_at, mixed_states, parameters_of
from jaxthermo.models.activity.snapshot import Snapshot, name_of
from jaxthermo.numerics.executor import is_traced
from jaxthermo.numerics.leaves import Leaves, flattened
from jaxthermo.numerics.precision import require_float64
from jaxthermo.systems.record import Fact, Unwritable
from jaxthermo.systems.system import System, mixture_of, record_of


@dataclass(frozen=True, eq=False, repr=False)
class GibbsModel:
    _function: Callable[..., Any]
    _values: jax.Array
    _leaves: Leaves

    def __repr__(self) -> str:
        return f"gibbs_model({name_of(self._function)}, {self._values.size} parameters)"


def gibbs_model(function: Callable[..., Any], parameters: Any) -> GibbsModel:
    """Your own activity model, to give to `jt.system` as its `activity`.

        margules = jt.gibbs_model(lambda p, x, T: p["A"] * x[0] * x[1], {"A": 2.5})

    function: `function(parameters, x, T)` gives gE/RT of one state, in ordinary `jax.numpy`, from
        the mole fractions and the temperature in K. It must be 0 for each pure liquid.
    parameters: any pytree, such as a dict or an Equinox network. Each number in it becomes a
        float that is listed in the system's `.parameters`, here as "activity.A".
    """
    require_float64()
    if not callable(function):
        raise InputError(f"function must be one of (parameters, x, T), not {function!r:.60}.")
    values, leaves = flattened(parameters)
    for other in leaves.others:
        if not _is_constant(other):
            raise InputError(
                f"JAX cannot see the numbers in a {type(other).__name__} among the parameters. "
                "Give a dict, a NamedTuple, an Equinox module or an array of real numbers."
            )
    names = leaves.names
    if twice := [name for name, times in Counter(names).items() if times > 1]:
        raise InputError(f"Two of the parameters would both be named {twice[0]!r}. Rename one.")
    if not is_traced(values) and not (is_finite := np.isfinite(np.asarray(values))).all():
        raise InputError(f"The parameter {names[np.argmin(is_finite)]} is not finite.")
    return GibbsModel(function, values, leaves)


def _is_constant(leaf: Any) -> bool:
    if isinstance(leaf, jax.Array | np.ndarray | np.generic):
        return leaf.dtype not in (complex, object)
    return leaf is None or callable(leaf) or isinstance(leaf, str | bool | Enum)


def with_own_model(ideal: System, given: GibbsModel) -> System:
    """The function in the place of an ideal solution, which like it needs no pairs or sizes."""
    record, values = record_of(ideal), given._values
    function = Snapshot(given._function, given._leaves, len(record.names))
    names, are_known = tuple(given._leaves.names), not is_traced(values)
    parameters = parameters_of(function, values) if are_known else (VECTOR,) * len(names)
    model = FunctionModel(values, function, Entries(names, parameters))
    if are_known:
        check_function(model, record.names)

    numbers = np.asarray(values).tolist() if are_known else [np.nan] * len(names)
    facts = {
        f"activity.{name}": Fact(value, "", "given")
        for name, value in zip(names, numbers, strict=True)
    }
    record = replace(
        record,
        document={**record.document, "activity": {"model": "function"}},
        models={**record.models, "activity": f"function {function.name}"},
        parameter_facts={**record.parameter_facts, **facts},
        unwritable=Unwritable(
            f"its activity model is the function {function.name}, and a system file holds no code",
            "Keep the code that makes the system, and store its numbers by json.dump("
            "system.parameters, file). Then system.with_parameters(json.load(file)) restores them.",
        ),
    )
    return System(replace(mixture_of(ideal), activity=model), record)


def function_samples(system: System) -> dict[str, list[str]]:
    """What tells a run of an edited function from one of the old, on any machine and version."""
    model = mixture_of(system).activity
    if not isinstance(model, FunctionModel):
        return {}
    states = mixed_states(model.function.count, 150.0, 700.0)
    values = np.asarray(gibbs_at(model.function, model.values, *states))
    return {"gE": [f"{value:z.8f}" for value in values.tolist()]}
