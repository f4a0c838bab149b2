"""A property's kernel, made safe for any input: a failed state is NaN, with a reason."""

from functools import cache, partial

import jax
import jax.numpy as jnp

from jaxthermo.numerics.arrays import Matrix, Scalar, smallest
from jaxthermo.numerics.blocks import Kernel
from jaxthermo.numerics.findings import found
from jaxthermo.numerics.status import Status, first_failure, flag
from jaxthermo.numerics.storage import stored
from jaxthermo.properties import states
from jaxthermo.properties.kernels import Outputs
from jaxthermo.properties.phase_kernels import Request
from jaxthermo.properties.registry import Property
from jaxthermo.systems.mixture import Mixture


@cache
def guarded(entry: Property) -> Kernel:
    return partial(_guarded, entry)


def _guarded(entry: Property, parameters: tuple[Mixture, Matrix], *inputs: jax.Array) -> Outputs:
    mixture, components = parameters
    named = dict(zip(entry.arguments, inputs, strict=True))
    state, is_valid = states.sanitised(mixture.pure, named)
    request = [Request(components, is_valid)] if entry.takes_request else []
    first, *others, status = entry.kernel(mixture, *request, *state)
    first = stored(first)
    status = first_failure(
        flag(~is_valid, Status.INVALID_INPUT),
        status,
        flag(~smallest(jnp.isfinite(jnp.atleast_2d(first))), Status.OVERFLOW),
    )
    is_ok = status == int(Status.OK)
    is_ok = found(is_ok) if entry.takes_request else is_ok
    return *jax.tree.map(lambda output: _or_nan(output, is_ok), (first, *others)), status


def _or_nan(output: jax.Array, is_ok: Scalar) -> jax.Array:
    """Or false, or zero, for outputs that have no NaN."""
    # Not by `choose`, which would store a copy of each output before it is written out.
    nothing = jnp.full_like(output, jnp.nan if output.dtype == float else 0)
    return jnp.where(jnp.broadcast_to(is_ok, output.shape), output, nothing)
