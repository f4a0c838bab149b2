"""What the searches do differently when a fluid has a polymer. For any other model, nothing.

A polymer's potential is that of its thousands of segments together. So its rounding is that much
larger, its ln K can be -10,000, and a mole fraction of 0.001 may be most of the volume.
"""

from typing import Any

import jax.numpy as jnp

from jaxthermo.numerics.arrays import Scalar, Vector, dot, largest, normalised
from jaxthermo.numerics.logarithm import log

_LARGEST_LN_K = 700.0  # only an absent component gets here, and 0 times infinity would be NaN
_NEGLIGIBLE = -10.0  # the ln of a share of the volume, below which a component changes nothing
_SAFE_STEP = 3.0  # in ln K, as far as a search moves a component that matters
_TINY = 1e-300  # keeps the logarithm of an absent component finite


def sizes_of(model: Any) -> Vector | None:
    return getattr(model, "sizes", None)


def ratios(ln_K: Vector) -> Vector:
    """K, which never overflows."""
    return jnp.exp(jnp.minimum(ln_K, _LARGEST_LN_K))


def leeway(model: Any, x: Vector | None = None) -> Any:
    """A factor on a tolerance: for each component's potential, or for the mean one of `x`."""
    if (sizes := sizes_of(model)) is None:
        return 1.0
    own = jnp.maximum(sizes, 1.0)
    return own if x is None else dot(x, own)


def by_volume(model: Any, x: Vector) -> Vector:
    """The shares in which a polymer solution's phases lie evenly apart."""
    return x if (sizes := sizes_of(model)) is None else normalised(x * sizes)


def by_mole(model: Any, shares: Vector) -> Vector:
    """The inverse of `by_volume`."""
    return shares if (sizes := sizes_of(model)) is None else normalised(shares / sizes)


def step_length(
    model: Any, z: Vector, ln_K: Vector, step: Vector, fraction: Scalar | None = None
) -> Scalar:
    """The largest change in ln K, in which a trace may go any way that leaves it a trace.

    In a phase that is this `fraction` of the feed, nothing is a trace that is mostly there.
    """
    if (sizes := sizes_of(model)) is None:
        return largest(jnp.abs(step))
    mean = jnp.maximum(dot(z * ratios(ln_K), sizes), _TINY)
    depth = _NEGLIGIBLE - ln_K - log(jnp.maximum(z, _TINY) * sizes / mean[None])
    if fraction is not None:
        depth = jnp.minimum(depth, _NEGLIGIBLE - ln_K - log(fraction)[None])
    of_a_trace = jnp.maximum(step, 0.0) / (1 + jnp.abs(depth) / _SAFE_STEP)
    return largest(jnp.where(z > 0, jnp.where(depth > 0, of_a_trace, jnp.abs(step)), 0.0))
