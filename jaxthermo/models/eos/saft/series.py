"""The universal power series in the packing fraction, and the sums over pairs and triples."""

import tomllib
from collections.abc import Sequence

import jax
import numpy as np

from jaxthermo.numerics.arrays import Scalar, Vector, contracted
from jaxthermo.numerics.storage import stored
from jaxthermo.numerics.tangents import Change, reciprocal, with_tangent
from jaxthermo.resources import DATA

CONSTANTS = tomllib.loads((DATA / "catalog" / "pc-saft-universal.toml").read_text("utf-8"))


def coefficients(term: str, key: str, m: jax.Array, powers: int = 0) -> jax.Array:
    """Those of a series for chains of m segments, on a new first axis, padded to `powers`."""
    constants = np.array(CONSTANTS[term][key])
    constants = np.pad(constants, ((0, max(powers - len(constants), 0)), (0, 0)))
    first, second, third = np.expand_dims(constants.T, tuple(range(2, 2 + m.ndim)))
    inverse = reciprocal(m[None])
    return first + (1 - inverse) * (second + (1 - 2 * inverse) * third)


def series(coefficients: Sequence[Scalar], eta: Scalar) -> Scalar:
    """sum_n coefficients_n eta**n"""
    *lower, value = coefficients
    for coefficient in reversed(lower):
        value = value * eta + coefficient
    return value


def _applied(tensors: jax.Array, amounts: Vector, left: int = 2) -> jax.Array:
    while tensors.ndim > left:
        tensors = contracted(tensors, amounts)
    return tensors


def _sums_tangent(change: Change, _: Vector, tensors: jax.Array, amounts: Vector) -> Vector:
    """By symmetry, so that each direction of a gradient or a Hessian costs one sum less."""
    gradient = (tensors.ndim - 2) * _applied(tensors, amounts, left=3)
    return stored(change(lambda own, n: _applied(own, amounts) + contracted(gradient, n)))


@with_tangent(_sums_tangent)
def weighted_sums(tensors: jax.Array, amounts: Vector) -> Vector:
    """sum_ij... tensors_kij... n_i n_j ... for each k. The tensors are symmetric in i, j, ..."""
    return stored(_applied(tensors, amounts))
