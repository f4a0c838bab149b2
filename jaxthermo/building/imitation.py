"""The energies with which a model of pairs imitates a binary's activity coefficients."""

import itertools
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from scipy.optimize import least_squares

from jaxthermo.catalog.published import Energies
from jaxthermo.models.activity.built_in import PAIR_MODELS

_FIRST = np.array([1e-6, 0.02, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.98, 1 - 1e-6])
_SCALES = np.array([1000.0, 1000.0, 10.0, 10.0])  # J/mol, and J/mol/K
_RIDGE = 1e-3  # without it, a nearly ideal pair gets huge energies that cancel
_STARTS = ((0.1, -0.1), (5, 0), (0, 5), (-2, 2), (2, -2))

Constants = dict[str, np.ndarray]


class States(NamedTuple):
    """Of a binary, at which one model imitates another."""

    x: np.ndarray  # [component, state]
    T: np.ndarray

    @classmethod
    def of(cls, first: np.ndarray, temperatures: np.ndarray) -> "States":
        x = np.tile([first, 1 - first], len(temperatures))
        return cls(x, np.repeat(temperatures, len(first)))

    @property
    def weights(self) -> np.ndarray:
        """By mole fraction, as in the Gibbs energy; the floor keeps infinite dilution in view."""
        return np.sqrt((self.x + 0.1) / np.sum(self.x + 0.1))


USUAL = States.of(_FIRST, np.array([278.15, 313.15, 348.15]))


def ln_gamma_of(
    model: str, sizes: Sequence[Sequence[float]], pair: Energies, states: States = USUAL
) -> np.ndarray:
    """`sizes` are the model's constants, each for both components."""
    constants = _constants(model, sizes, pair.shapes)
    return np.asarray(_ln_gamma(model, states, constants, pair[:4] / _SCALES)[1])


def miss(first: np.ndarray, second: np.ndarray) -> float:
    """The weighted RMS difference in ln gamma."""
    return float(np.linalg.norm(USUAL.weights * (first - second)))


def stiffness(ln_gamma: np.ndarray) -> float:
    """The least d ln a / d ln x, which is 1 for an ideal solution and below 0 where it splits."""
    steps = np.diff(ln_gamma[0].reshape(-1, len(_FIRST))) / np.diff(np.log(_FIRST))
    return float(1 + steps.min())


def imitating(
    model: str, sizes: Sequence[Sequence[float]], target: np.ndarray, states: States = USUAL
) -> Energies:
    """Least squares on ln gamma, given at those `states`."""

    def rows(constants: Constants, point: np.ndarray) -> np.ndarray:
        value = np.asarray(_ln_gamma(model, states, constants, point)[1])
        gaps = np.nan_to_num(states.weights * (value - target), nan=1e3, posinf=1e3, neginf=-1e3)
        return np.append(gaps, _RIDGE * point)

    def slopes(constants: Constants, point: np.ndarray) -> np.ndarray:
        jacobian = states.weights[..., None] * np.asarray(
            _ln_gamma(model, states, constants, point)[0]
        )
        return np.vstack([jacobian.reshape(-1, 4), _RIDGE * np.eye(4)])

    found = []
    choices = itertools.product(*(one.usual for one in PAIR_MODELS[model].shapes()))
    for rank, shapes in enumerate(choices):
        constants = _constants(model, sizes, shapes)
        for start in _STARTS:
            end = least_squares(
                partial(rows, constants), [*start, 0, 0], partial(slopes, constants), method="lm"
            )
            cost = np.linalg.norm(end.fun) + (0.01 if rank else 0.0)
            energies = Energies(*(end.x * _SCALES).round(3).tolist())
            found.append((cost, energies._replace(shapes=shapes)))
    return min(found, key=lambda one: one[0])[1]


def _constants(model: str, sizes: Sequence[Sequence[float]], shapes: Sequence[float]) -> Constants:
    """The binary's arrays but for its energies, by field."""
    kind = PAIR_MODELS[model]
    constants = {key: np.array(one, float) for key, one in zip(kind.sizes, sizes, strict=True)}
    for parameter, value in zip(kind.shapes(), shapes, strict=True):
        constants[parameter.field] = np.full((2, 2), value)
    return constants


@partial(jax.jit, static_argnums=0)
def _ln_gamma(
    model: str, states: States, constants: Constants, point: jax.Array
) -> tuple[jax.Array, ...]:
    """Its Jacobian, and then itself."""

    def twice(point: jax.Array) -> tuple[jax.Array, jax.Array]:
        ij, ji, ij_slope, ji_slope = point * _SCALES
        energy, slope = jnp.array([[[0, ij], [ji, 0]], [[0, ij_slope], [ji_slope, 0]]])
        arrays: dict[str, Any] = {"energy": energy, "slope": slope, **constants}
        binary = PAIR_MODELS[model](**{key: array[..., None] for key, array in arrays.items()})
        value = binary.ln_gamma(jnp.asarray(states.x), binary.interactions(jnp.asarray(states.T)))
        return value, value

    return jax.jacfwd(twice, has_aux=True)(point)
