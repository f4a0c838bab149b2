"""Jacobians and linear solves for one small system per state."""

import math
from collections.abc import Callable
from functools import partial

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
    vecmat,
)
from jaxthermo.numerics.storage import stored

_SMALLEST_PIVOT = 1e-14  # on a spinodal a pivot is zero, and the step would be infinite
_MOST_UNROLLED = 5  # unknowns; each more adds half a second of compiling
_LONGEST_CHAIN = 3  # of steps that XLA may fuse; the code for more grows exponentially


def matrix_of(linear_map: Callable[[Vector], Vector], like: Vector) -> Matrix:
    """The matrix of a linear map that treats each state on its own."""
    return jax.vmap(linear_map, out_axes=1)(corners(like))


def solve(matrix: Matrix, rhs: Vector, *, force_positive: bool = False) -> Vector:
    """Gaussian elimination, for matrices that are a positive definite one with scaled columns.

    Those need no row exchanges. `force_positive` keeps rounding from making a pivot negative.
    """
    if len(rhs) > _MOST_UNROLLED:
        return _solved_in_a_loop(matrix, rhs, force_positive)
    inverse = _reciprocal(jnp.abs(matrix[0, :1]) if force_positive else matrix[0, :1])
    head = rhs[:1] * inverse
    if len(rhs) == 1:
        return head
    row, column = matrix[0, 1:] * inverse, matrix[1:, 0]
    kept = stored if len(rhs) > _LONGEST_CHAIN else lambda array: array
    rest = kept(matrix[1:, 1:] - column[:, None] * row[None]), kept(rhs[1:] - column * head)
    tail = kept(solve(*rest, force_positive=force_positive))
    return jnp.concatenate([head - dot(row, tail)[None], tail])


def _solved_in_a_loop(matrix: Matrix, rhs: Vector, force_positive: bool) -> Vector:
    """Gauss-Jordan, which meets the same pivots, and whose steps are all of one shape."""

    def eliminate(k: jax.Array, carry: tuple[Matrix, Vector]) -> tuple[Matrix, Vector]:
        matrix, rhs = carry
        entry = partial(jax.lax.dynamic_index_in_dim, index=k, allow_negative_indices=False)
        row, column = stored(entry(matrix)), stored(entry(matrix, axis=1)[:, 0])
        inverse = _reciprocal(jnp.abs(entry(column)) if force_positive else entry(column))
        kept = stored(jnp.where(jnp.arange(len(rhs)) == k, 0.0, 1.0)[:, None])
        factor = stored((1 - kept - kept * column) * inverse)
        return (
            stored(kept[:, None] * matrix + factor[:, None] * row),
            stored(kept * rhs + factor * stored(entry(rhs))),
        )

    states = jnp.broadcast_shapes(matrix.shape[-1:], rhs.shape[-1:])
    start = tuple(jnp.broadcast_to(one, one.shape[:-1] + states) for one in (matrix, rhs))
    return jax.lax.fori_loop(0, len(rhs), eliminate, start)[1]


@jax.jit
def positive_inverse(matrix: Matrix, flips: jax.Array | None = None) -> Matrix:
    """The inverse with negative pivots flipped, which sends a Newton step downhill.

    If `flips` is false, it is the true inverse.

    Gauss-Jordan, taking the largest diagonal entry first. A direction that is nearly flat then
    comes last and keeps its small curvature. In a fixed order, searches stall near the spinodal.
    """
    size = len(matrix)

    def eliminate(_: int, carry: tuple[Matrix, Vector]) -> tuple[Matrix, Vector]:
        # Masks are floats, since XLA does not vectorise a loop that mixes them with booleans.
        matrix, is_left = carry
        diagonal = jnp.abs(diagonal_of(matrix))
        # The slight tilt breaks ties.
        score = stored(is_left * (diagonal + 1e-9 * jnp.arange(1, size + 1)[:, None]))
        is_pivot = stored(jnp.where(score == stored(largest(score))[None], 1.0, 0.0))
        if flips is not None:
            diagonal = jnp.where(flips, diagonal, diagonal_of(matrix))
        is_other, inverse = 1 - is_pivot, stored(_reciprocal(dot(is_pivot, diagonal)[None]))
        row = stored(is_other * vecmat(is_pivot, matrix) + is_pivot)
        column = stored((is_other * matvec(matrix, is_pivot) - is_pivot) * inverse)
        rest = is_other[:, None] * is_other[None] * matrix
        return stored(rest - column[:, None] * row[None]), is_left - is_pivot

    start = matrix, jnp.ones(matrix.shape[1:])
    return jax.lax.fori_loop(0, size, eliminate, start, unroll=size <= 3)[0]


def diagonal_of(matrix: Matrix) -> Vector:
    return jax.lax.slice_in_dim(matrix.reshape(-1, matrix.shape[-1]), 0, None, len(matrix) + 1)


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
