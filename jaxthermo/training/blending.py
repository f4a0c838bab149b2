"""Fit the network of the bend between two solvents, to isotherms that have both pure ends."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pandas as pd
from scipy.special import logit

from jaxthermo.constants import REFERENCE_TEMPERATURE
from jaxthermo.learning.blending import Blending, ends_of, polarities
from jaxthermo.learning.melting import LOWEST_ESTIMATE, WALDEN, Melting
from jaxthermo.learning.parts import Network, Scaling
from jaxthermo.learning.posterior import SCATTER
from jaxthermo.learning.saturation import Blends, Crystal, affinity
from jaxthermo.learning.spread import FREEDOM
from jaxthermo.training.descent import descend, fresh_network, padded, student_cost
from jaxthermo.training.folder import Data

SERIES = ["solute", "solvent_1", "solvent_2"]
_STEPS, _HIDDEN, _FOLDS, _PENALTY = 600, 24, 5, 0.003


class _Isotherms(NamedTuple):
    """The mixed points of each, padded. To first order, they miss by `gap - effects @ bends`."""

    first: np.ndarray
    second: np.ndarray
    effects: np.ndarray
    gap: np.ndarray
    mixedness: np.ndarray
    is_used: np.ndarray


def isotherms_of(data: Data) -> pd.DataFrame:
    """For each solute and pair, the one nearest to 25 degC, with the ends as x_first, x_second."""
    keys = [*SERIES, "T"]
    points = data.blends.groupby([*keys, "x_1"]).x.median().reset_index()
    mixed = points[points.x_1.between(0, 1, inclusive="neither")]
    for share, title in ((1, "x_first"), (0, "x_second")):
        mixed = mixed.join(points[points.x_1 == share].set_index(keys).x.rename(title), on=keys)
    mixed = mixed.dropna().assign(off=lambda rows: (rows["T"] - REFERENCE_TEMPERATURE).abs())
    mixed = mixed.sort_values("off", kind="stable")
    return mixed[mixed["T"] == mixed.groupby(SERIES)["T"].transform("first")]


def fit_blending(
    data: Data, points: pd.DataFrame, melting: Melting, random: np.random.Generator
) -> Blending:
    """The mean of networks that each leave out some solutes, whose errors give the spread."""
    solutes = points.solute.unique()
    estimates = pd.Series(np.maximum(melting.point(data.of(solutes)), LOWEST_ESTIMATE), solutes)
    # Users may or may not know the melting point, which the bend has to make up for.
    both = [estimates, data.melting_points.reindex(solutes).fillna(estimates)]
    parts = [_isotherms(data, points, one) for one in both]
    seen = _Isotherms(*map(np.concatenate, zip(*parts, strict=True)))
    fold_of = dict(zip(random.permutation(solutes), range(len(solutes)), strict=True))
    folds = np.tile([fold_of[key[0]] % _FOLDS for key, _ in points.groupby(SERIES)], 2)

    unset: Any = None
    model = Blending(Scaling.of(np.vstack([seen.first, seen.second])), unset, unset, unset)
    inputs, apart = model.inputs(seen.first, seen.second)

    def misses(network: Network, xp: Any) -> tuple[Any, Any]:
        bends = model._replace(network=network).constants(inputs, apart, xp)
        return seen.gap - xp.einsum("spb,sb->sp", seen.effects, bends), bends

    def loss(networks: Network) -> Any:
        costs = optax.huber_loss(jax.vmap(lambda one: misses(one, jnp)[0])(networks), delta=0.5)
        is_fitted = (folds != np.arange(_FOLDS)[:, None])[..., None] & seen.is_used
        sizes = sum(jnp.sum(one**2) for one in (networks.into, networks.out, networks.direct))
        return _FOLDS * jnp.mean(costs, where=is_fitted) + _PENALTY * sizes

    starts = [fresh_network(inputs.shape[-1], _HIDDEN, 2, random) for _ in range(_FOLDS)]
    optimiser = optax.adam(optax.cosine_decay_schedule(0.02, _STEPS))
    stacked = Network(*map(np.stack, zip(*starts, strict=True)))
    networks = descend(loss, stacked, [()] * _STEPS, optimiser)
    each = [misses(Network(*one), np) for one in zip(*networks, strict=True)]
    missed, bends = (np.array(one)[folds, np.arange(len(folds))] for one in zip(*each, strict=True))
    mean = Network(
        np.hstack(networks.into),
        np.hstack(networks.bias),
        np.vstack(networks.out) / _FOLDS,
        networks.direct.mean(axis=0),
        networks.offset.mean(axis=0),
    )
    return Blending(model.scaling, mean, *_fitted_spread(model, seen, missed, bends, apart))


def _fitted_spread(
    model: Blending, seen: _Isotherms, missed: np.ndarray, bends: np.ndarray, apart: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    def scale(spreads: Any, effects: Any, mixedness: Any) -> Any:
        own = jnp.diag(mixedness * spreads[2] ** 2 + SCATTER**2)
        return effects * spreads[:2] ** 2 @ effects.T + own

    def loss(both: Any) -> Any:
        spreads = model._replace(ln_spread=both[0], growth=both[1]).spreads(bends, apart, jnp)
        scales = jax.vmap(scale)(spreads, seen.effects, seen.mixedness)
        return student_cost(missed, scales, seen.is_used, FREEDOM)

    optimiser = optax.adam(optax.cosine_decay_schedule(0.1, 100))
    return descend(loss, (np.log([1.0, 1.0, 0.1]), np.full(3, 0.5)), [()] * 100, optimiser)


def _isotherms(data: Data, points: pd.DataFrame, melting_points: pd.Series) -> _Isotherms:
    T, x_1, point = points["T"].to_numpy(), points.x_1.to_numpy(), melting_points[points.solute]
    point = np.maximum(point.to_numpy(), T + 5)
    masses: Any = np.array([one.molar_mass for one in data.of(points.solute)])
    crystal = Crystal(masses, point, WALDEN * point)
    solvents = [data.of(points[title]) for title in SERIES[1:]]
    sizes = crystal.sizes(np.array([[one.molar_mass for one in own] for own in solvents])).T
    ends, ratio = logit(points[["x_first", "x_second"]].to_numpy()), logit(points.x.to_numpy())
    ln_solid = crystal.ln_activity(T)

    blends = Blends.of(np.column_stack([x_1, 1 - x_1]), sizes, T)
    parameters = np.pad(affinity(ends, ln_solid[:, None], sizes), ((0, 0), (0, 4)))
    effects = blends.effects(ratio, parameters)
    # The effect of each parameter, over its term, is -1 / (d ln activity / d ratio).
    yielding = -effects[:, 0] / blends.terms(ratio)[:, 0]
    gap = (blends.ln_activity(ratio, parameters) - ln_solid) * yielding
    polarity = np.stack(list(map(polarities, solvents)), axis=1)
    rows, is_used = padded(points.groupby(SERIES).ngroup().to_numpy())
    first, second = np.moveaxis(ends_of(polarity, sizes, ends, ln_solid[:, None])[rows[:, 0]], 1, 0)
    mixedness = 4 * blends.of_pairs[rows, 0]
    return _Isotherms(first, second, effects[rows, 4:], gap[rows], mixedness, is_used)
