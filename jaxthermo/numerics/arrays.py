"""Sums over the component axis, written so that XLA fuses them."""

import operator
from functools import partial, reduce
from typing import TypeAlias

import jax
import jax.numpy as jnp
from jax.custom_batching import custom_vmap

Scalar: TypeAlias = jax.Array  # (state,)
Vector: TypeAlias = jax.Array  # (component, state)
Matrix: TypeAlias = jax.Array  # (component, component, state)


@partial(jax.jit, static_argnames="axis")
def total(terms: jax.Array, axis: int = 0) -> jax.Array:
    """sum_i terms_i, unrolled: XLA's own reduction over a short axis is several times slower."""
    return reduce(operator.add, _rows(terms, axis))


@jax.jit
def largest(terms: jax.Array) -> jax.Array:
    """max_i terms_i; for booleans, whether any is true."""
    return reduce(jnp.maximum, _rows(terms))


@jax.jit
def smallest(terms: jax.Array) -> jax.Array:
    """min_i terms_i; for booleans, whether all are true."""
    return reduce(jnp.minimum, _rows(terms))


@jax.jit
def dot(left: Vector, right: Vector) -> Scalar:
    """sum_i left_i right_i"""
    return _sum_of_products(_rows(left), _rows(right))


@jax.jit
def vecmat(vector: Vector, matrix: Matrix) -> Vector:
    """sum_i vector_i matrix_ij"""
    return _sum_of_products(_rows(vector[:, None]), _rows(matrix))


@jax.jit
def matvec(matrix: Matrix, vector: Vector) -> Vector:
    """sum_j matrix_ij vector_j"""
    return _sum_of_products(_rows(matrix, axis=1), _rows(vector[:, None]))


@jax.jit
def matmul(left: Matrix, right: Matrix) -> Matrix:
    """sum_j left_ij right_jk"""
    return _sum_of_products(_rows(left[:, :, None], axis=1), _rows(right[:, None]))


def transpose(matrix: Matrix) -> Matrix:
    return jnp.swapaxes(matrix, 0, 1)


@jax.jit
def normalised(amounts: Vector) -> Vector:
    return amounts * (1 / total(amounts))[None]


@jax.custom_jvp
def stored(array: jax.Array) -> jax.Array:
    """The same values, computed once and kept in memory.

    XLA repeats cheap arithmetic inside every loop that uses it, but never a division. So this
    divides by a 1 that stays hidden until the loops are laid out, and then costs nothing. The extra
    axis keeps it from overwriting an input, which would leave the loop scalar.
    """
    return _traced_once(array)


@custom_vmap
def _over_one(array: jax.Array) -> jax.Array:
    return (array[None] / jax.lax.optimization_barrier(jnp.ones((1, *array.shape))))[0]


_traced_once = jax.jit(_over_one)
# A 1 that `vmap` had broadcast would become a multiplication.
_over_one.def_vmap(lambda _, is_mapped, array: (_traced_once(array), *is_mapped))
stored.defjvps(lambda tangent, *_: tangent)


def _sum_of_products(lefts: list[jax.Array], rights: list[jax.Array]) -> jax.Array:
    """Sliced before they are multiplied, so that the whole array of products is never stored."""
    return reduce(operator.add, (left * right for left, right in zip(lefts, rights, strict=True)))


def _rows(terms: jax.Array, axis: int = 0) -> list[jax.Array]:
    return [jax.lax.index_in_dim(terms, row, axis, False) for row in range(terms.shape[axis])]
