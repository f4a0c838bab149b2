"""A crystallisation, step by step: adding an antisolvent, cooling, or both."""

from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from jaxthermo.catalog.positions import in_order, position_of
from jaxthermo.errors import InputError
from jaxthermo.numerics.arguments import as_array
from jaxthermo.numerics.executor import is_traced
from jaxthermo.numerics.status import Status, first_failure, flag
from jaxthermo.properties import registry, states
from jaxthermo.properties.evaluate import evaluate
from jaxthermo.properties.functions import mass_fractions, mole_fractions
from jaxthermo.properties.phases import flash
from jaxthermo.properties.results import Result
from jaxthermo.systems.assumptions import says_once
from jaxthermo.systems.system import System, mixture_of, record_of, require


class OilingOut(Result):
    """Where a second liquid first appears, if no crystals have formed. NO_SOLUTION if never."""

    mass_ratio: jax.Array
    T: jax.Array
    z: jax.Array
    x_oil: jax.Array  # the first drop of the second liquid
    supersaturation: jax.Array


class ProcessPath(Result):
    """Steps are on the last axis, before any of components."""

    mass_ratio: jax.Array
    T: jax.Array
    z: jax.Array
    crystal_yield: jax.Array  # the share of the solute that is solid at equilibrium
    liquids: jax.Array  # how many there are at equilibrium
    supersaturation: jax.Array  # the solute's activity over its crystal's, before crystals form
    oils_out: jax.Array  # whether the liquid splits, before crystals form
    oiling_out: OilingOut
    solute: str = eqx.field(static=True)
    _loans: str = eqx.field(static=True)


@says_once()
def process_path(
    system: System,
    solute: str,
    x: ArrayLike,
    T: ArrayLike,
    *,
    antisolvent: str | ArrayLike | None = None,
    mass_ratio: ArrayLike | None = None,
) -> ProcessPath:
    """The yield and the supersaturation along a process, and where oiling out begins.

    x: the starting solution, shape (..., n).
    T: the temperature at each step, shape (..., steps), or one for all.
    antisolvent: a component's name, or mole fractions.
    mass_ratio: the antisolvent added by each step, in kg per kg of the starting solution.
    """
    require(system, ("no_eos",))
    index = position_of(system, solute)
    z, T, mass_ratio = _steps(system, index, x, T, antisolvent, mass_ratio)

    settled, metastable = flash(system, z, T, solids=[solute]), flash(system, z, T)
    # The liquids share one activity, so the first serves for all.
    first_liquid = jnp.where(metastable.ok[..., None], metastable.x[..., 0, :], z)
    supersaturation, outcome = evaluate(
        registry.SUPERSATURATION, system, first_liquid, T, solids=[index]
    )
    status = first_failure(settled.status, metastable.status, outcome)
    is_ok, oils_out = status == int(Status.OK), metastable.fraction[..., 1] > 0
    return ProcessPath(
        status,
        mass_ratio,
        T,
        z,
        jnp.where(is_ok, settled.fraction[..., -1] / z[..., index], jnp.nan),
        jnp.sum(settled.fraction[..., :-1] > 0, axis=-1),
        jnp.where(is_ok, supersaturation, jnp.nan),
        oils_out,
        _oiling_out(system, index, (z, T, mass_ratio), oils_out, metastable.status),
        system.components[index],
        record_of(system).loans,
    )


def _steps(
    system: System, solute: int, x: Any, T: Any, antisolvent: Any, mass_ratio: Any
) -> tuple[jax.Array, jax.Array, jax.Array]:
    """The overall composition, the temperature and the mass ratio, all in one shape."""
    if (antisolvent is None) != (mass_ratio is None):
        raise InputError("Give antisolvent and mass_ratio together.")
    x, T = as_array(in_order(x, system), "x"), as_array(T, "T")
    ratio = as_array(0.0 if mass_ratio is None else mass_ratio, "mass_ratio")
    if not is_traced(ratio) and not np.all((ratio >= 0) & (ratio < np.inf)):
        raise InputError("mass_ratio must be finite and not negative.")
    if max(T.shape[-1:] + ratio.shape[-1:], default=0) < 2:
        raise InputError("A path needs two or more steps: give an array for T or for mass_ratio.")
    start = jnp.atleast_1d(x)[..., None, :]
    shape = states.batch_of(system.components, {"x": start, "T": T}, None).shape
    if not is_traced(x) and not np.all(x[..., solute] > 0):
        raise InputError(f"x is the starting solution, but has no {system.components[solute]}.")
    try:
        shape = np.broadcast_shapes(shape, ratio.shape)
    except ValueError:
        raise InputError(f"mass_ratio has shape {ratio.shape}, and the steps {shape}.") from None

    z, ratio = start, jnp.broadcast_to(ratio, shape).astype(float)
    if antisolvent is not None:
        if isinstance(antisolvent, str):
            antisolvent = np.eye(len(system.components))[position_of(system, antisolvent)]
        w, added = (
            jnp.broadcast_to(mass_fractions(system, one)[..., None, :], (*shape, x.shape[-1]))
            for one in (x, antisolvent)
        )
        z = mole_fractions(system, (w + ratio[..., None] * added) / (1 + ratio[..., None]))
    return (
        jnp.broadcast_to(z, (*shape, x.shape[-1])),
        jnp.broadcast_to(T, shape).astype(float),
        ratio,
    )


def _oiling_out(
    system: System,
    solute: int,
    steps: tuple[jax.Array, jax.Array, jax.Array],
    oils_out: jax.Array,
    step_status: jax.Array,
) -> OilingOut:
    """Solved for between the last step with one liquid and the first with two, or that failed."""
    is_end = oils_out | (step_status != int(Status.OK))
    after = jnp.argmax(is_end, axis=-1)

    def at(step: jax.Array, values: jax.Array) -> jax.Array:
        indices = jnp.expand_dims(step, tuple(range(step.ndim, values.ndim)))
        return jnp.take_along_axis(values, indices, step.ndim).squeeze(step.ndim)

    z0, T0, ratio0 = (at(jnp.maximum(after - 1, 0), values) for values in steps)
    z1, T1, ratio1 = (at(after, values) for values in steps)
    share, x_oil, outcome = evaluate(registry.SPLIT_ONSET, system, z0, T0, z1, T1)
    status = first_failure(
        at(after, step_status), flag(~is_end.any(axis=-1), Status.NO_SOLUTION), outcome
    )
    is_ok = status == int(Status.OK)
    share = jnp.where(is_ok, share, 0.0)
    z, T = z0 + share[..., None] * (z1 - z0), T0 + share * (T1 - T0)

    # `share` is of the moles, and 1 / (1 + ratio) is linear in the share of the mass.
    molar_mass = mixture_of(system).pure.molar_mass
    by_mass = share * (z1 @ molar_mass) / (z @ molar_mass)
    ratio = 1 / ((1 - by_mass) / (1 + ratio0) + by_mass / (1 + ratio1)) - 1
    supersaturation, _ = evaluate(registry.SUPERSATURATION, system, z, T, solids=[solute])
    ratio, T, supersaturation = (
        jnp.where(is_ok, one, jnp.nan) for one in (ratio, T, supersaturation)
    )
    z, x_oil = (jnp.where(is_ok[..., None], one, jnp.nan) for one in (z, x_oil))
    return OilingOut(status, ratio, T, z, x_oil, supersaturation)
