"""A float64 logarithm that vectorises; XLA's own calls the scalar C function on CPU."""

import math
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from numpy.polynomial import Chebyshev, Polynomial

from jaxthermo.numerics.storage import stored
from jaxthermo.numerics.tangents import reciprocal

_MANTISSA_BITS = 52
_SMALLEST_NORMAL = 1 << _MANTISSA_BITS
_SQRT_HALF = 0x3FE6A09E667F3BCD
_ONE = 0x3FF0000000000000
_TWO_TO_THE_52 = 0x4330000000000000
_OFFSET = 2.0**52 + 1023  # of an exponent, with its bias
_INFINITY = 0x7FF0000000000000

# 2/3 + 2 u/5 + 2 u**2/7 + ... for u up to 0.03. By Chebyshev's economy, 7 terms do the work of 10.
_TAYLOR = Polynomial([2 / odd for odd in range(3, 30, 2)])
_SERIES = _TAYLOR.convert([0, 0.0295], Chebyshev).truncate(7).convert(kind=Polynomial).coef.tolist()


@jax.custom_jvp
@jax.jit
def log(x: jax.Array) -> jax.Array:
    """The natural logarithm, within 2 units in the last place."""
    bits = _bits(x)
    # XLA reads subnormals as zero, so they are scaled by 2**1022 through their bits.
    subnormal = bits < _SMALLEST_NORMAL
    scaled = jnp.where(subnormal, _bits(_float(bits | _ONE) - 1), bits)
    finite = _of_bits(scaled, jnp.where(subnormal, _OFFSET + 1022, _OFFSET))
    special = jnp.where(bits << 1 == 0, -jnp.inf, jnp.where(bits == _INFINITY, jnp.inf, jnp.nan))
    return stored(jnp.where((bits > 0) & (bits < _INFINITY), finite, special))


@jax.custom_jvp
@jax.jit
def log_of_normal(x: jax.Array) -> jax.Array:
    """`log` in half the code, for a model that is compiled many times. NaN at 0 and infinity."""
    return stored(jnp.where((x > 0) & (x < jnp.inf), _of_bits(_bits(x), _OFFSET), jnp.nan))


log.defjvps(lambda tangent, _, x: tangent * (1 / x))
log_of_normal.defjvps(lambda tangent, _, x: tangent * reciprocal(x))


def _of_bits(bits: jax.Array, offset: jax.Array | float) -> jax.Array:
    # x = 2**exponent * mantissa, with the mantissa between sqrt(1/2) and sqrt(2).
    # AVX2 can neither shift a signed long integer nor convert one, so the exponent keeps its bias,
    # and becomes a float as the last bits of 2**52.
    shifted = bits + (_ONE - _SQRT_HALF)
    mantissa = _float((shifted & (_SMALLEST_NORMAL - 1)) + _SQRT_HALF)
    exponent = _float(lax.shift_right_logical(shifted, np.int64(_MANTISSA_BITS)) | _TWO_TO_THE_52)

    # ln m = 2 atanh(s) = 2 (s + s**3/3 + s**5/5 + ...)
    s = (mantissa - 1) / (mantissa + 1)
    square = s * s
    series: Any = _SERIES[-1]
    for coefficient in reversed(_SERIES[:-1]):
        series = series * square + coefficient
    return (exponent - offset) * math.log(2) + (2 * s + s * square * series)


def _bits(x: jax.Array) -> jax.Array:
    return lax.bitcast_convert_type(x, jnp.int64)


def _float(bits: jax.Array) -> jax.Array:
    return lax.bitcast_convert_type(bits, jnp.float64)
