"""`jt.gibbs_model`: a user's own function as a system's activity model."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxthermo.errors import InputError
from jaxthermo.models.activity.function import VECTOR, ZERO, Entries, FunctionModel, pure_states
from jaxthermo.models.activity.snapshot import Snapshot, name_of
from jaxthermo.models.parameter import Parameter
from jaxthermo.numerics.executor import is_traced
from jaxthermo.numerics.leaves import Leaves, flattened
from jaxthermo.numerics.precision import require_float64
from jaxthermo.systems.record import Fact, Unwritable
from jaxthermo.systems.system import System, mixture_of, record_of

_MATTERS = 0.1  # in gE / RT; about what 1000 J/mol, the typical change of a built-in energy, does
_SAMPLES = 256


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
    names = leaves.names
    if twice := [name for name, times in Counter(names).items() if times > 1]:
        raise InputError(f"Two of the parameters would both be named {twice[0]!r}. Rename one.")
    if not is_traced(values) and not (is_finite := np.isfinite(np.asarray(values))).all():
        raise InputError(f"The parameter {names[np.argmin(is_finite)]} is not finite.")
    return GibbsModel(function, values, leaves)


def with_own_model(ideal: System, given: GibbsModel) -> System:
    """The function in the place of an ideal solution, which like it needs no pairs or sizes."""
    record, values = record_of(ideal), given._values
    function = Snapshot(given._function, given._leaves, len(record.names))
    names, are_known = tuple(given._leaves.names), not is_traced(values)
    parameters = _parameters(function, values) if are_known else (VECTOR,) * len(names)
    model = FunctionModel(values, function, Entries(names, parameters))
    if are_known:
        model.check_pure_liquids(record.names)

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
    values = np.asarray(_sampled(model.function, model.values))
    return {"gE": [f"{value:z.8f}" for value in values.tolist()]}


def _samples(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Evenly spread states, by the fractional parts of multiples of irrational numbers."""
    cube = np.outer(np.sqrt(np.arange(count + 1) + 2) + np.pi, np.arange(1, _SAMPLES + 1)) % 1
    amounts = -np.log(cube[1:])
    return amounts / amounts.sum(axis=0), 150 + 550 * cube[0]


@partial(jax.jit, static_argnums=0)
def _sampled(function: Snapshot, values: jax.Array) -> jax.Array:
    return jax.vmap(function, (None, 1, 0))(values, *map(jnp.asarray, _samples(function.count)))


@jax.ensure_compile_time_eval()
def _parameters(function: Snapshot, values: jax.Array) -> tuple[Parameter, ...]:
    """Each leaf's typical change is that which moves gE, but no more than the leaf's own size.

    An entry that moves the gE of a pure liquid, such as a diagonal of NRTL's, must stay as it is.
    """
    in_mixtures, in_pure_liquids = map(np.asarray, _sensitivities(function, values))
    ends, scales = np.cumsum(function.leaves.sizes), []
    for leaf, slopes in zip(
        np.split(np.asarray(values), ends), np.split(in_mixtures, ends), strict=True
    ):
        size, slope = np.abs(leaf).max(initial=0), slopes.max(initial=0)
        scale = min(_MATTERS / slope if slope else np.inf, max(size, 1.0) if size else np.inf)
        scales += [float(scale) if scale < np.inf else 1.0] * len(leaf)
    return tuple(
        VECTOR._replace(scale=scale, is_pinned=bool(scale * slope > ZERO))
        for scale, slope in zip(scales, in_pure_liquids, strict=True)
    )


@partial(jax.jit, static_argnums=0)
def _sensitivities(function: Snapshot, values: jax.Array) -> tuple[jax.Array, jax.Array]:
    """The largest |d(gE / RT) / d value| in mixtures at 25 degC, and in the pure liquids."""

    def largest(x: np.ndarray, T: np.ndarray) -> jax.Array:
        slopes = jax.vmap(jax.grad(function), (None, 1, 0))(values, x, T)
        return jnp.nan_to_num(abs(slopes), posinf=0.0).max(axis=0)

    x = _samples(function.count)[0]
    return largest(x, np.full(_SAMPLES, 298.15)), largest(*pure_states(function.count))
