"""Sums over the component axis, written so that XLA fuses them."""

from functools import partial, reduce
from typing import TypeAlias

import jax
import jax.numpy as jnp

from jaxthermo.numerics.storage import stored

Scalar: TypeAlias = jax.Array  # (state,)
Vector: TypeAlias = jax.Array  # (component, state)
Matrix: TypeAlias = jax.Array  # (component, component, state)

# A few terms are written out, which fuses them with what surrounds them. More would take long to
# compile, and gain nothing. Extremes always are, since under a user's `jit` XLA's own skip a NaN.
_MOST_WRITTEN_OUT = 4


@partial(jax.jit, static_argnames="axis")
def total(terms: jax.Array, axis: int = 0) -> jax.Array:
    """sum_i terms_i"""
    if terms.shape[axis] > _MOST_WRITTEN_OUT:
        return jnp.sum(terms, axis)
    return reduce(jnp.add, _rows(terms, axis))


@jax.jit
def largest(terms: jax.Array) -> jax.Array:
    """max_i terms_i; for booleans, whether any is true."""
    return reduce(jnp.maximum, _rows(terms, 0))


@jax.jit
def smallest(terms: jax.Array) -> jax.Array:
    """min_i terms_i; for booleans, whether all are true."""
    return reduce(jnp.minimum, _rows(terms, 0))


def are_largest(terms: jax.Array) -> jax.Array:
    """terms_i == max_j terms_j, which holds for at least one unless there is a NaN."""
    terms = stored(terms)
    return terms == largest(terms)[None]


@jax.jit
def place_of_smallest(terms: jax.Array) -> jax.Array:
    """argmin_i terms_i, in one pass: each carries its place in its last bits. None may be 0."""
    mask = (1 << len(terms).bit_length()) - 1
    bits = jax.lax.bitcast_convert_type(jnp.clip(terms, -1e300, 1e300), jnp.int64)
    marked = (bits & ~mask) | jnp.arange(len(terms))[:, None]
    least = stored(jnp.min(jax.lax.bitcast_convert_type(marked, jnp.float64), 0))
    return (jax.lax.bitcast_convert_type(least, jnp.int64) & mask).astype(jnp.int32)


@jax.jit
def dot(left: Vector, right: Vector) -> Scalar:
    """sum_i left_i right_i"""
    return _sum_of_products(left, right, 0)


@jax.jit
def vecmat(vector: Vector, matrix: Matrix) -> Vector:
    """sum_i vector_i matrix_ij"""
    return _sum_of_products(vector[:, None], matrix, 0)


@jax.jit
def matvec(matrix: Matrix, vector: Vector) -> Vector:
    """sum_j matrix_ij vector_j"""
    return _sum_of_products(matrix, vector[None], 1)


@jax.jit
def matmul(left: Matrix, right: Matrix) -> Matrix:
    """sum_j left_ij right_jk"""
    return _sum_of_products(left[:, :, None], right[None], 1)


def contracted(tensor: jax.Array, vector: Vector) -> jax.Array:
    """sum_j tensor_...j vector_j"""
    return _sum_of_products(
        tensor, jnp.expand_dims(vector, range(tensor.ndim - 2)), tensor.ndim - 2
    )


def outer(left: Vector, right: Vector | None = None) -> Matrix:
    """left_i right_j, or left_i left_j"""
    return left[:, None] * (left if right is None else right)[None]


def transpose(matrix: Matrix) -> Matrix:
    return jnp.swapaxes(matrix, 0, 1)


def corners(like: Vector) -> Matrix:
    """Each pure component's composition, at as many states as `like` has."""
    return jnp.broadcast_to(jnp.eye(len(like))[..., None], (len(like), *like.shape))


@jax.jit
def normalised(amounts: Vector) -> Vector:
    return amounts * (1 / total(amounts))[None]


def _sum_of_products(left: jax.Array, right: jax.Array, axis: int) -> jax.Array:
    if left.shape[axis] > _MOST_WRITTEN_OUT:
        return jnp.sum(left * right, axis)
    # Sliced before they are multiplied, so that the whole array of products is never stored.
    pairs = zip(_rows(left, axis), _rows(right, axis), strict=True)
    return reduce(jnp.add, (one * other for one, other in pairs))


def _rows(terms: jax.Array, axis: int) -> list[jax.Array]:
    return [jax.lax.index_in_dim(terms, row, axis, False) for row in range(terms.shape[axis])]
