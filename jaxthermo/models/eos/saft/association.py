"""Hydrogen bonds between donor and acceptor sites (Gross and Sadowski 2002).

With D_i and A_j the amounts of sites, and K_ij their bonds' strength times the density, the shares
that are free obey

    X_i = 1 / (1 + sum_j K_ij A_j Y_j),    Y_j = 1 / (1 + sum_i K_ij D_i X_i).

1. Start each donor from the closed form for one kind of each site, with mean strengths.
2. If there are more kinds, take Newton steps on X, with Y eliminated.

The energy is stationary in X and Y (Michelsen and Hendriks 2001), so its first derivatives need
none of theirs.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from jaxthermo.models.eos.saft.chains import Packing
from jaxthermo.numerics.arrays import (
    Matrix,
    Scalar,
    Vector,
    dot,
    largest,
    matmul,
    matvec,
    total,
    transpose,
    vecmat,
)
from jaxthermo.numerics.linear import solve
from jaxthermo.numerics.logarithm import log_of_normal as log
from jaxthermo.numerics.storage import stored
from jaxthermo.numerics.tangents import Change, reciprocal, with_tangent

_LAST_STEP = 1e-8  # relative; it leaves only rounding
_MAX_STEPS = 50  # or one state that never settles would hold its whole block for ever
_TINY = 1e-300  # keeps a mean over no acceptors finite


class Sites(NamedTuple):
    donors: Vector  # their amounts; before they are `summed`, a row of each molecule's
    acceptors: Vector
    strength: Matrix  # sqrt(sigma_i sigma_j)**3 kappa_ij (exp(epsilon_ij / T) - 1)
    reach: Matrix  # d_i d_j / (d_i + d_j)

    def summed(self, amounts: Vector) -> "Sites":
        return Sites(matvec(self.donors, amounts), matvec(self.acceptors, amounts), *self[2:])


def association(sites: Sites, packing: Packing) -> Scalar:
    """The sum over sites of ln X - X / 2 + 1 / 2."""
    bonding = sites.strength * packing.contact(sites.reach) * packing.density[None, None]
    return _energy(_Bonds(sites.donors, sites.acceptors, bonding))


class _Bonds(NamedTuple):
    donors: Vector
    acceptors: Vector
    bonding: Matrix

    def free_acceptors(self, X: Vector) -> Vector:
        return reciprocal(1 + vecmat(self.donors * X, self.bonding))

    def balance(self, X: Vector) -> Vector:
        """Each donor's free and bonded shares, which add up to 1 at the root."""
        return X * (1 + matvec(self.bonding, self.acceptors * self.free_acceptors(X)))

    def response(self, X: Vector, excess: Vector) -> Vector:
        """The change in ln X that removes that `excess` in the balance."""
        taken = X[:, None] * self.bonding * self.free_acceptors(X)[None]
        shared = matmul(taken * self.acceptors[None], transpose(taken)) * self.donors[None]
        jacobian = jnp.eye(len(X))[..., None] * self.balance(X)[None] - shared
        return -solve(jacobian, excess)


def _free_tangent(change: Change, X: Vector, bonds: _Bonds) -> Vector:
    return X * bonds.response(X, change(lambda bonds: bonds.balance(X)))


@with_tangent(_free_tangent)
def _free_donors(bonds: _Bonds) -> Vector:
    donors, acceptors, bonding = bonds
    offered, wanted = matvec(bonding, acceptors), vecmat(donors, bonding)
    rivalry = matvec(bonding, acceptors * wanted) / (offered + _TINY)
    lead = 1 + offered - rivalry
    root = jnp.sqrt(lead**2 + 4 * rivalry) + jnp.abs(lead)
    start = jnp.where(lead > 0, 2.0, root) / jnp.where(lead > 0, root, 2 * rivalry)
    if bonding.shape[:2] == (1, 1):
        return start

    def step(carry: tuple[Vector, Scalar, jax.Array]) -> tuple[Vector, Scalar, jax.Array]:
        X, size, steps = carry
        change = bonds.response(X, bonds.balance(X) - 1)
        # Whatever the step, X stays above 0 and at most 1.
        moved = jnp.minimum(X * jnp.where(change > 0, 1 + change, 1 / (1 - change)), 1.0)
        is_going = size > _LAST_STEP
        size = jnp.where(is_going, largest(jnp.abs(change)), size)
        return jnp.where(is_going[None], moved, X), size, steps + 1

    X, size, _ = lax.while_loop(
        lambda carry: jnp.any(carry[1] > _LAST_STEP) & (carry[2] < _MAX_STEPS),
        step,
        (start, jnp.ones_like(start[0]), jnp.array(0)),
    )
    return stored(jnp.where(size[None] <= _LAST_STEP, X, jnp.nan))


def _energy_tangent(change: Change, _: Scalar, bonds: _Bonds) -> Scalar:
    X = _free_donors(bonds)
    Y = bonds.free_acceptors(X)
    pairs = (bonds.donors * X)[:, None] * (bonds.acceptors * Y)[None]

    def varied(bonds: _Bonds) -> Scalar:
        bonded = total(total(pairs * bonds.bonding))
        return dot(bonds.donors, log(X)) + dot(bonds.acceptors, log(Y)) - bonded

    return change(varied)


@with_tangent(_energy_tangent)
def _energy(bonds: _Bonds) -> Scalar:
    X = _free_donors(bonds)
    return dot(bonds.donors, log(X) + 1 - X) + dot(bonds.acceptors, log(bonds.free_acceptors(X)))
