"""The energies with which a model of pairs imitates a binary's activity coefficients."""

from collections.abc import Sequence
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from scipy.optimize import least_squares

from jaxthermo.catalog.published import Energies
from jaxthermo.models.activity.base import PairEnergyModel
from jaxthermo.models.activity.nrtl import NRTL
from jaxthermo.models.activity.uniquac import UNIQUAC
from jaxthermo.models.activity.wilson import Wilson

MODELS: dict[str, type[PairEnergyModel]] = {"nrtl": NRTL, "uniquac": UNIQUAC, "wilson": Wilson}

_FIRST = np.array([1e-6, 0.02, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.98, 1 - 1e-6])
_TEMPERATURES = np.array([278.15, 313.15, 348.15])
X = np.tile([_FIRST, 1 - _FIRST], len(_TEMPERATURES))  # [component, state]
T = np.repeat(_TEMPERATURES, len(_FIRST))

# By mole fraction, as in the Gibbs energy; the floor keeps infinite dilution in view.
_WEIGHTS = np.sqrt((X + 0.1) / np.sum(X + 0.1))
_SCALES = np.array([1000.0, 1000.0, 10.0, 10.0])  # J/mol, and J/mol/K
_RIDGE = 1e-3  # without it, a nearly ideal pair gets huge energies that cancel
_STARTS = ((0.1, -0.1), (5, 0), (0, 5), (-2, 2), (2, -2))
_ALPHAS = (0.3, 0.2, 0.47)  # Renon and Prausnitz's choices; the first wins a near tie


def ln_gamma_of(model: str, sizes: Sequence[Sequence[float]], pair: Energies) -> np.ndarray:
    """At `X` and `T`. `sizes` are the model's constants, each for both components."""
    return np.asarray(_ln_gamma(model, _constants(sizes, pair.alpha), pair[:4] / _SCALES)[1])


def miss(first: np.ndarray, second: np.ndarray) -> float:
    """The weighted RMS difference in ln gamma."""
    return float(np.linalg.norm(_WEIGHTS * (first - second)))


def stiffness(ln_gamma: np.ndarray) -> float:
    """The least d ln a / d ln x, which is 1 for an ideal solution and below 0 where it splits."""
    steps = np.diff(ln_gamma[0].reshape(len(_TEMPERATURES), -1)) / np.diff(np.log(_FIRST))
    return float(1 + steps.min())


def imitating(model: str, sizes: Sequence[Sequence[float]], target: np.ndarray) -> Energies:
    """Least squares on ln gamma, given at `X` and `T`."""

    def rows(constants: list[np.ndarray], point: np.ndarray) -> np.ndarray:
        value = np.asarray(_ln_gamma(model, constants, point)[1])
        gaps = np.nan_to_num(_WEIGHTS * (value - target), nan=1e3, posinf=1e3, neginf=-1e3)
        return np.append(gaps, _RIDGE * point)

    def slopes(constants: list[np.ndarray], point: np.ndarray) -> np.ndarray:
        jacobian = _WEIGHTS[..., None] * np.asarray(_ln_gamma(model, constants, point)[0])
        return np.vstack([jacobian.reshape(-1, 4), _RIDGE * np.eye(4)])

    found = []
    for rank, alpha in enumerate(_ALPHAS if model == "nrtl" else [None]):
        constants = _constants(sizes, alpha)
        for start in _STARTS:
            end = least_squares(
                partial(rows, constants), [*start, 0, 0], partial(slopes, constants), method="lm"
            )
            cost = np.linalg.norm(end.fun) + (0.01 if rank else 0.0)
            found.append(
                (cost, Energies(*(end.x * _SCALES).round(3).tolist())._replace(alpha=alpha))
            )
    return min(found, key=lambda one: one[0])[1]


def _constants(sizes: Sequence[Sequence[float]], alpha: float | None) -> list[np.ndarray]:
    return [np.array(one, float) for one in sizes] if alpha is None else [np.full((2, 2), alpha)]


@partial(jax.jit, static_argnums=0)
def _ln_gamma(model: str, constants: list[jax.Array], point: jax.Array) -> tuple[jax.Array, ...]:
    """Its Jacobian, and then itself."""

    def twice(point: jax.Array) -> tuple[jax.Array, jax.Array]:
        ij, ji, ij_slope, ji_slope = point * _SCALES
        arrays = jnp.array([[0, ij], [ji, 0]]), jnp.array([[0, ij_slope], [ji_slope, 0]])
        binary = MODELS[model](*(array[..., None] for array in (*arrays, *constants)))
        value = binary.ln_gamma(jnp.asarray(X), binary.interactions(jnp.asarray(T)))
        return value, value

    return jax.jacfwd(twice, has_aux=True)(point)
