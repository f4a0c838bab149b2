"""What a user's function must satisfy, and how much each of its parameters matters."""

from collections.abc import Sequence
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np

from jaxthermo.errors import InputError
from jaxthermo.models.activity.function import VECTOR, FunctionModel
from jaxthermo.models.activity.snapshot import Snapshot
from jaxthermo.models.parameter import Parameter

_TEMPERATURES = np.array([298.15, 250.0, 350.0, 450.0])  # K, at which the pure liquids are tested
_ZERO = 1e-10  # in gE / RT; a difference of two equal terms may leave rounding
_TRACE = 1e-6  # more than the 1e-8 or less with which people guard a logarithm
_MATTERS = 0.1  # in gE / RT; about what 1000 J/mol, the typical change of a built-in energy, does
_FEW = 50  # parameters; more are a network's, or a matrix's, and share a scale in each leaf
_SAMPLES = 256

_CANCEL = "Cancel it by hand, as in x @ jnp.log(r / (x @ r)) for sum x ln(phi / x)."


@jax.ensure_compile_time_eval()
def check_function(model: FunctionModel, names: Sequence[str]) -> None:
    """It may be undefined at some temperatures, but not at all of them."""
    own, (gibbs, ln_gamma, middle) = model.function.name, map(np.asarray, _probed(model))
    for name, values, (limits, near, further) in zip(names, gibbs, ln_gamma, strict=True):
        if not np.isfinite(values).any():
            raise InputError(
                f"{own} gives {values[0]} for pure {name}, where gE must be 0. Do its parameters "
                "make it 0 / 0? Leave out the ideal term sum x ln x, which is added for you, and "
                f"never divide by a fraction, which may be exactly 0. {_CANCEL}"
            )
        if (is_off := np.abs(values) > _ZERO).any():
            first = np.argmax(is_off)
            raise InputError(
                f"{own} gives gE/RT = {values[first]:.3g} for pure {name} at "
                f"{_TEMPERATURES[first]:g} K, but an excess energy is 0 for every pure liquid. "
                "Subtract sum_i x_i g(pure i) from it, or write it as a sum of x_i x_j terms."
            )
        if not np.isfinite(limits).all(axis=-1).any():
            raise InputError(
                f"The slope of {own} is not finite in pure {name}, so neither is ln gamma at "
                "infinite dilution. Look for a root, a power or a logarithm of a fraction."
            )
        if np.any(np.abs(near - limits) > _TRACE + 30 * np.abs(further - near)):
            raise InputError(
                f"The slope of {own} jumps at pure {name}, so ln gamma at infinite dilution would "
                "be wrong. A clip, a where or a tiny number that guards a fraction does that. "
                + _CANCEL
            )
    if not np.isfinite(middle).all(axis=0).any():
        raise InputError(
            f"The derivatives of {own} are not finite at equal fractions. JAX cannot differentiate "
            "0 ** n for an array n; write a series with jnp.polyval."
        )


@jax.jit
def _probed(model: FunctionModel) -> tuple[jax.Array, jax.Array, jax.Array]:
    """gE / RT [pure liquid, T]; ln gamma [pure liquid, traces of the rest, T, component]; and
    d ln gamma at equal fractions [component, T].
    """
    count, model = model.function.count, jax.tree.map(lambda array: array[..., None], model)
    pure, temperatures = _pure_states(count)
    traces = [(pure + trace) / (1 + count * trace) for trace in (0, _TRACE, 2 * _TRACE)]
    x, T = jnp.hstack([*traces, np.full_like(pure, 1 / count)]), jnp.tile(temperatures, 4)
    uneven = jnp.broadcast_to(jnp.arange(1.0, count + 1)[:, None], x.shape)
    ln_gamma, slopes = jax.jvp(lambda x: model.ln_gamma(x, T), (x,), (uneven,))
    gibbs = model.reduced_excess_gibbs(x, T).reshape(4, count, -1)[0]
    ln_gamma = ln_gamma.T.reshape(4, count, -1, count)[:3].swapaxes(0, 1)
    return gibbs, ln_gamma, slopes[:, -len(_TEMPERATURES) :]


@jax.ensure_compile_time_eval()
def parameters_of(function: Snapshot, given: jax.Array) -> tuple[Parameter, ...]:
    """With a scale for each, and a pin on any that moves the gE of a pure liquid."""
    values, pure = np.asarray(given), _pure_states(function.count)
    scales = _scales(function, values)
    is_pinned = scales * np.asarray(_largest_slopes(function, values, *pure)) > _ZERO
    # A product of two zeros has no slope until both have moved.
    moved = values + ~is_pinned * scales * np.random.default_rng(0).uniform(0.1, 0.2, len(values))
    is_pinned |= scales * np.asarray(_largest_slopes(function, moved, *pure)) > _ZERO
    return tuple(
        VECTOR._replace(scale=scale, is_pinned=pin)
        for scale, pin in zip(scales.tolist(), is_pinned.tolist(), strict=True)
    )


def _scales(function: Snapshot, values: np.ndarray) -> np.ndarray:
    """The change that moves gE by `_MATTERS`. Unless gE is linear that far, a leaf's own size."""
    states = mixed_states(function.count, 273.15, 348.15)
    slopes = np.asarray(_largest_slopes(function, values, *states))
    before, scales = np.asarray(gibbs_at(function, values, *states)), np.ones_like(values)

    def is_linear(entry: int, step: float) -> bool:
        steps = step * (np.arange(len(values)) == entry)
        moves = [gibbs_at(function, values + side * steps, *states) - before for side in (1, -1)]
        return bool(np.all(np.abs(np.abs(moves).max(axis=1) / _MATTERS - 1) < 0.5))

    for leaf in np.split(np.arange(len(values)), np.cumsum(function.leaves.sizes)):
        size, found = np.abs(values[leaf]).max(initial=1.0), []
        for group in leaf[:, None] if len(values) <= _FEW else [leaf]:
            if slope := slopes[group].max(initial=0):
                step, entry = _MATTERS / slope, group[np.argmax(slopes[group])]
                found.append((group, step if step < size or is_linear(entry, step) else size))
        scales[leaf] = min((step for _, step in found), default=size)  # for those without a slope
        for group, step in found:
            scales[group] = step
    return scales


def mixed_states(count: int, coldest: float, hottest: float) -> tuple[np.ndarray, np.ndarray]:
    """x[component, state] and T, spread evenly by the multiples of irrational numbers."""
    cube = np.outer(np.sqrt(np.arange(count + 1) + 2) + np.pi, np.arange(1, _SAMPLES + 1)) % 1
    amounts = -np.log(cube[1:])
    return amounts / amounts.sum(axis=0), coldest + (hottest - coldest) * cube[0]


def _pure_states(count: int) -> tuple[np.ndarray, np.ndarray]:
    return np.repeat(np.eye(count), len(_TEMPERATURES), axis=1), np.tile(_TEMPERATURES, count)


@partial(jax.jit, static_argnums=0)
def gibbs_at(function: Snapshot, values: jax.Array, x: jax.Array, T: jax.Array) -> jax.Array:
    return jax.vmap(function, (None, 1, 0))(values, x, T)


@partial(jax.jit, static_argnums=0)
def _largest_slopes(function: Snapshot, values: jax.Array, x: jax.Array, T: jax.Array) -> jax.Array:
    """|d(gE / RT) / d value|, over the states."""
    slopes = jax.vmap(jax.grad(function), (None, 1, 0))(values, x, T)
    return jnp.nan_to_num(abs(slopes), posinf=0.0).max(axis=0)
