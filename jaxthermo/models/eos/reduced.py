"""The Peng-Robinson (1976) equation in reduced form, which is the same for every fluid.

    B = eta / (1 - eta) - q eta**2 / (1 + 2 eta - eta**2)

The packing eta = b / v lies between 0 and 1, the attraction is q = a / bRT, and B = bP / RT.
"""

import math

import jax
import jax.numpy as jnp
from jax import lax

from jaxthermo.models.eos.fluid import LIQUID, VAPOR
from jaxthermo.numerics.arrays import Scalar, Vector
from jaxthermo.numerics.cubic import outer_positive_roots
from jaxthermo.numerics.logarithm import log
from jaxthermo.numerics.roots import increasing_root
from jaxthermo.numerics.storage import stored

_SQRT2 = math.sqrt(2)
CRITICAL_PACKING = 1 / (1 + math.cbrt(4 - 2 * _SQRT2) + math.cbrt(4 + 2 * _SQRT2))
CRITICAL_B = CRITICAL_PACKING / (3 + CRITICAL_PACKING)  # 0.07780
CRITICAL_ATTRACTION = (8 + 40 * CRITICAL_PACKING) / (49 - 37 * CRITICAL_PACKING) / CRITICAL_B

_SOFTEST = 1e-12  # dB / d eta is zero at a double root, where a slope would be infinite


def packing(q: Scalar, B: Scalar, branch: Scalar | None) -> Scalar:
    """The root on that branch. If there is only one, it serves for all."""
    if branch is None:
        return _packing(*jnp.broadcast_arrays(q, B), None)
    return _packing(*jnp.broadcast_arrays(q, B, lax.stop_gradient(branch)))


@jax.custom_jvp
@jax.jit
def _packing(q: Scalar, B: Scalar, branch: Scalar | None) -> Scalar:
    # In u = Z - B, a root is physical if it is positive, and a liquid's does not cancel.
    dense, light = outer_positive_roots(4 * B - 1, B * (2 * B + q - 4), -2 * B * B)
    if branch is not None:
        return stored(B / (B + jnp.where(branch == LIQUID, dense, light)))
    dense, light = stored(jnp.stack([dense, light]))
    wide, narrow = (2 + _SQRT2) * B, (2 - _SQRT2) * B
    ln_free, ln_attractive = log(
        jnp.stack([light, (light + wide) * (dense + narrow)])
        / jnp.stack([dense, (dense + wide) * (light + narrow)])
    )
    gain_on_condensing = light - dense - ln_free - q * ln_attractive / (2 * _SQRT2)
    return B / (B + jnp.where(gain_on_condensing > 0, dense, light))


@_packing.defjvp
def _packing_slope(
    primals: tuple[Scalar, ...], changes: tuple[Scalar, ...]
) -> tuple[Scalar, Scalar]:
    eta, (dq, dB, _) = _packing(*primals), changes
    by_B, attraction = _softness(primals[0], eta)
    return eta, (dB + attraction * dq) * by_B


def _softness(q: Scalar, eta: Scalar) -> tuple[Scalar, Scalar]:
    """d eta / dB, and the rise in B that does as much as one in q."""
    per_spread = 1 / (1 + (2 - eta) * eta)
    stiffness = 1 / (1 - eta) ** 2 - 2 * q * eta * (1 + eta) * per_spread**2
    return 1 / jnp.maximum(stiffness, _SOFTEST), eta**2 * per_spread


@jax.jit
def fugacity_terms(B: Scalar, eta: Scalar) -> tuple[Scalar, Scalar, Scalar]:
    """Z - 1, ln(Z - B) and I. A pure fluid has ln phi = (Z - 1) - ln(Z - B) - q I."""
    ln_free, ln_attractive = log(
        jnp.stack([B * (1 - eta), 1 + (1 + _SQRT2) * eta])
        / jnp.stack([eta, 1 + (1 - _SQRT2) * eta])
    )
    return B / eta - 1, ln_free, ln_attractive * (1 / (2 * _SQRT2))


def fugacity_slopes(q: Scalar, B: Scalar, eta: Scalar) -> tuple[Vector, Vector]:
    """Those of the three `fugacity_terms`, by q and by ln B."""
    by_B, attraction = _softness(q, eta)
    Z = B / eta
    by_ln_eta = jnp.stack([-Z, -1 / (1 - eta), attraction / eta])
    own = jnp.stack([Z, jnp.ones_like(Z), jnp.zeros_like(Z)])
    by_ln_eta = stored(by_ln_eta * (by_B / eta)[None])
    return by_ln_eta * attraction[None], own + by_ln_eta * B[None]


def residual_helmholtz(q: Scalar, eta: Scalar) -> Scalar:
    """Over RT, against the ideal gas at the same density."""
    attractive = log((1 + (1 + _SQRT2) * eta) / (1 + (1 - _SQRT2) * eta)) / (2 * _SQRT2)
    return -log(1 - eta) - q * attractive


def residual_gibbs(q: Scalar, B: Scalar, branch: Scalar | None) -> Scalar:
    """Over RT, against the ideal gas at the same pressure."""
    expansion, ln_free, attractive = fugacity_terms(B, packing(q, B, branch))
    return expansion - ln_free - q * attractive


def rough_ln_saturation(q: Scalar) -> Scalar:
    """ln B of a pure fluid that boils. Above the critical point, that at the critical packing."""
    eta = CRITICAL_PACKING
    fall = eta**2 / (1 + 2 * eta - eta**2) / CRITICAL_B * (q - CRITICAL_ATTRACTION)
    return math.log(CRITICAL_B) + jnp.where(fall > 0, -fall, log(1 + jnp.abs(fall)))


def ln_saturation(q: Scalar) -> tuple[Scalar, Scalar]:
    """The same, with the two roots' Gibbs energies made equal, and whether that converged."""

    def gain_on_condensing(ln_B: Scalar) -> Scalar:
        vapor, liquid = residual_gibbs(q[None], jnp.exp(ln_B)[None], jnp.array([[VAPOR], [LIQUID]]))
        return jnp.where(q > CRITICAL_ATTRACTION, vapor - liquid, ln_B - rough)

    rough = rough_ln_saturation(q)
    margin = 0.1 * jnp.abs(q - CRITICAL_ATTRACTION)
    return increasing_root(gain_on_condensing, rough - margin, rough + margin, rough)
