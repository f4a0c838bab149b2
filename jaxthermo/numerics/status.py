"""Why a state has, or lacks, an answer."""

import enum

import jax
import jax.numpy as jnp


class Status(enum.IntEnum):
    """The outcome for one state. Anything but `OK` comes with NaN in place of the answer."""

    OK = 0
    INVALID_INPUT = 1
    SUPERCRITICAL = 2
    OUT_OF_RANGE = 3
    NO_SOLUTION = 4
    NOT_CONVERGED = 5
    OVERFLOW = 6
    ABOVE_MELTING_POINT = 7
    TOO_MANY_LIQUIDS = 8
    NO_TRANSITION = 9
    SPLIT_AT_CEILING = 10
    OVERPACKED = 11


def flag(failed: jax.Array, reason: Status) -> jax.Array:
    """`reason` where `failed`, and OK elsewhere."""
    return jnp.where(failed, jnp.int8(reason), jnp.int8(Status.OK))


def first_failure(status: jax.Array, *others: jax.Array) -> jax.Array:
    """For each state, the first status that is not OK. List causes before their effects."""
    for other in others:
        status = jnp.where(status == int(Status.OK), other, status)
    return status


def all_ok(like: jax.Array) -> jax.Array:
    return jnp.full(like.shape, int(Status.OK), jnp.int8)
