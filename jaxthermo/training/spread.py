"""Fit the scatter of solutes about their expected solubilities, by its likelihood."""

import itertools
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pandas as pd

from jaxthermo.learning.means import SolventSpace
from jaxthermo.learning.spread import FREEDOM, TRAITS, Solvents, Spread, traits
from jaxthermo.training.descent import descend, padded, student_cost
from jaxthermo.training.folder import Data

_STEPS, _SOLUTES_IN_A_BATCH, _FACTORS = 500, 96, 4
# How far each is expected to move from its start, which keeps rare solvents from overfitting.
_STIFFNESS = {"projection": 0.01, "loadings": 0.08, "ln_amplitude": 0.1}


class Case(NamedTuple):
    """How all lines miss, with so much known of their solutes. `contrast` is as in `Spread`."""

    misses: np.ndarray
    contrast: np.ndarray
    nearest: np.ndarray
    has_point: np.ndarray


def fit_spread(
    data: Data,
    lines: pd.DataFrame,
    space: SolventSpace,
    cases: list[Case],
    random: np.random.Generator,
) -> Spread:
    features = space.features(data.of(lines.solvent))
    solvents, solutes = Solvents(features, *space.basis(features)), data.of(lines.solute)
    masses = np.array([one.molar_mass for one in solutes])
    molecules = np.array([one.value("molecules") for one in solutes])
    rows, is_used = padded(lines.solute.to_numpy())
    has_slope, functions = lines.has_slope.to_numpy(), solvents.basis.shape[1]

    def batch(case: Case) -> tuple[Any, ...]:
        chosen = random.integers(len(rows), size=_SOLUTES_IN_A_BATCH)
        own, first = rows[chosen], rows[chosen, 0]
        solute = traits(masses[first], case.nearest[first], molecules[first])
        about = Solvents(*(part[own] for part in solvents)), case.contrast[own], solute
        return *about, case.has_point[first], case.misses[own], is_used[chosen], has_slope[own]

    start = Spread(
        space.projection,
        0.03 * random.normal(size=(functions, _FACTORS)),
        np.append(-0.7, np.zeros(functions - 1)),
        np.log([1.3, 1.0]),
        np.log([0.3, 0.5]),
        np.log(0.2),
        np.log([2.0, 2.0, 1.0]),
        np.array(-0.5),
        np.zeros(TRAITS),
    )
    units = Spread(*(_STIFFNESS.get(name, 1.0) for name in Spread._fields))

    def moved(change: Spread) -> Spread:
        return Spread(
            *(one + unit * by for one, unit, by in zip(start, units, change, strict=True))
        )

    def loss(change: Spread, *seen: Any) -> Any:
        penalty = sum(jnp.sum(getattr(change, name) ** 2) for name in _STIFFNESS) / 2
        return _cost(moved(change), *seen) + penalty / len(rows)

    batches = map(batch, itertools.islice(itertools.cycle(cases), _STEPS))
    optimiser = optax.adam(optax.cosine_decay_schedule(0.05, _STEPS))
    return moved(descend(loss, Spread(*map(np.zeros_like, start)), batches, optimiser))


def _cost(spread: Spread, solvents: Solvents, contrast: Any, solute: Any, *rest: Any) -> Any:
    has_point, misses, is_used, has_slope = rest
    levels, slopes = jax.vmap(partial(spread.scales, xp=jnp))(solvents, contrast, solute, has_point)
    left = misses[..., 1] - spread.slope_per_level * misses[..., 0]
    of_levels = student_cost(misses[..., 0], levels, is_used, FREEDOM)
    return of_levels + student_cost(left, slopes, is_used & has_slope, FREEDOM)
