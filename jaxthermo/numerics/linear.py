"""Jacobians and linear solves for one small system per state."""

import math
from collections.abc import Callable

import jax
import jax.numpy as jnp

from jaxthermo.numerics.arrays import (
    Matrix,
    Scalar,
    Vector,
    corners,
    dot,
    largest,
    matvec,
    smallest,
    total,
)
from jaxthermo.numerics.storage import stored

_SMALLEST_PIVOT = 1e-14  # on a spinodal a pivot is zero, and the step would be infinite
_LONGEST_CHAIN = 3  # of steps that XLA may fuse; the code for more grows exponentially


def matrix_of(linear_map: Callable[[Vector], Vector], like: Vector) -> Matrix:
    """The matrix of a linear map that treats each state on its own."""
    return jax.vmap(linear_map, out_axes=1)(corners(like))


def solve(matrix: Matrix, rhs: Vector, *, force_positive: bool = False) -> Vector:
    """Gaussian elimination, for matrices that are a positive definite one with scaled columns.

    Those need no row exchanges. `force_positive` keeps rounding from making a pivot negative.
    """
    inverse = _reciprocal(jnp.abs(matrix[0, :1]) if force_positive else matrix[0, :1])
    head = rhs[:1] * inverse
    if len(rhs) == 1:
        return head
    row, column = matrix[0, 1:] * inverse, matrix[1:, 0]
    kept = stored if len(rhs) > _LONGEST_CHAIN else lambda array: array
    rest = kept(matrix[1:, 1:] - column[:, None] * row[None]), kept(rhs[1:] - column * head)
    tail = kept(solve(*rest, force_positive=force_positive))
    return jnp.concatenate([head - dot(row, tail)[None], tail])


@jax.jit
def positive_inverse(matrix: Matrix) -> Matrix:
    """The inverse with negative pivots flipped, which sends a Newton step downhill.

    Gauss-Jordan, taking the largest diagonal entry first. A direction that is nearly flat then
    comes last and keeps its small curvature. In a fixed order, searches stall near the spinodal.
    """
    size = len(matrix)
    is_left = jnp.ones(matrix.shape[1:], bool)
    for _ in range(size):
        diagonal = jnp.stack([jnp.abs(matrix[i, i]) for i in range(size)])
        # The slight tilt breaks ties.
        score = stored(jnp.where(is_left, diagonal + 1e-9 * jnp.arange(size)[:, None], -1.0))
        is_pivot = score == largest(score)[None]
        inverse = _reciprocal(total(jnp.where(is_pivot, diagonal, 0.0))[None])
        row = jnp.where(is_pivot, 1.0, total(jnp.where(is_pivot[:, None], matrix, 0.0)))
        column = jnp.where(is_pivot, -1.0, total(jnp.where(is_pivot[None], matrix, 0.0), axis=1))
        rest = jnp.where(is_pivot[:, None] | is_pivot[None], 0.0, matrix)
        matrix = stored(rest - (column * inverse)[:, None] * row[None])
        is_left &= ~is_pivot
    return matrix


def solve_general(matrix: Matrix, rhs: Vector) -> Vector:
    """With row exchanges, for any matrix. It is far slower.

    Not by LAPACK: jaxlib shares a batch out among XLA's threads and waits for them, which never
    ends if each of them is running such a program.
    """
    size = len(matrix)
    rows = jnp.arange(size)[:, None]

    def eliminate(both: Matrix, k: jax.Array) -> tuple[Matrix, None]:
        column = both[:, k]
        is_pivot = (rows == jnp.argmax(jnp.where(rows >= k, jnp.abs(column), -1.0), 0)[None])[
            :, None
        ]
        row = stored(total(jnp.where(is_pivot, both, 0.0)))
        row = row / row[k][None]
        swapped = jnp.where(is_pivot, both[k][None], both)
        reduced = swapped - swapped[:, k][:, None] * row[None]
        return jnp.where((rows == k)[:, None], row[None], reduced), None

    identity = jnp.broadcast_to(jnp.eye(size)[..., None], matrix.shape)
    both, _ = jax.lax.scan(eliminate, jnp.concatenate([matrix, identity], 1), jnp.arange(size))
    return matvec(both[:, size:], rhs)


def signed_determinant(matrix: Matrix) -> Scalar:
    """The size of the determinant, negative unless the matrix is positive definite."""
    pivots = []
    while len(matrix):
        pivots.append(matrix[0, 0])
        row = matrix[0, 1:] * _reciprocal(matrix[0, :1])
        matrix = matrix[1:, 1:] - matrix[1:, :1] * row[None]
    size = jnp.abs(math.prod(pivots))
    return jnp.where(smallest(jnp.stack(pivots)) > 0, size, -size)


def _reciprocal(pivot: Vector) -> Vector:
    return 1 / jnp.where(jnp.abs(pivot) > _SMALLEST_PIVOT, pivot, _SMALLEST_PIVOT)
