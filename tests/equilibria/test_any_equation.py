"""A model that gives only its Helmholtz energy passes through the solvers.

The right values come from van der Waals's equation in its textbook form, solved in NumPy.
"""

from dataclasses import replace

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import fsolve

import jaxthermo as jt
from jaxthermo.models.eos.base import EquationOfState
from jaxthermo.models.eos.fluid import LIQUID, STABLE, VAPOR
from jaxthermo.numerics.arrays import dot, matvec
from jaxthermo.systems.system import mixture_of, record_of
from tests.support.peers import R
from tests.support.systems import binary


class VanDerWaals(EquationOfState):
    a: jax.Array  # [i, j]
    b: jax.Array

    def residual_helmholtz(self, x, density, T):
        attraction = dot(x, matvec(self.a, x)) / (R * T)
        return -jnp.log1p(-dot(x, self.b) * density) - attraction * density

    def densest(self, x, T):
        return 0.999 / dot(x, self.b)


TC, PC = np.array([304.13, 369.89]), np.array([7.3773e6, 4.2512e6])  # CO2 and propane
B = R * TC / (8 * PC)


def attraction(k):
    root = np.sqrt(27 * (R * TC) ** 2 / (64 * PC))
    return np.outer(root, root) * (1 - k * (1 - np.eye(2)))


def system_of(k=0.05):
    """With a SYNTHETIC k."""
    host = jt.system(["CO2", "propane"], eos={"model": "peng-robinson", "missing_pairs": "zero"})
    host = host.with_parameters({"eos.k": k})  # which ends the warning of a zero pair
    eos = VanDerWaals(jnp.asarray(attraction(k)), jnp.asarray(B))
    return jt.System(replace(mixture_of(host), eos=eos), record_of(host))


def ln_fugacity(first, T, P, pick, k=0.05):
    x, a = np.array([first, 1 - first]), attraction(k)
    b = x @ B
    roots = np.roots([P, -P * b - R * T, x @ a @ x, -(x @ a @ x) * b])
    v = pick(roots[(np.abs(roots.imag) < 1e-14) & (roots.real > b)].real)
    return np.log(x * R * T / (v - b)) + B / (v - b) - 2 * a @ x / (R * T * v)


def solved(equations, start):
    root, info, *_ = fsolve(equations, start, xtol=1e-13, full_output=True)
    assert np.abs(info["fvec"]).max() < 1e-11
    return root


def boiling(liquid, T):
    """The bubble pressure, and the vapour's share of CO2."""
    bar, vapor = solved(
        lambda u: ln_fugacity(liquid, T, 1e5 * u[0], min) - ln_fugacity(u[1], T, 1e5 * u[0], max),
        [9 + 29 * liquid, liquid**0.5],
    )
    assert vapor > liquid + 0.05  # and not the trivial root
    return 1e5 * bar, vapor


def test_a_pure_fluid_obeys_the_textbooks_corresponding_states():
    eos = jax.tree.map(lambda array: array[..., None], mixture_of(system_of()).eos)
    eos = eos.prepared(2)
    critical = eos.critical_points()
    assert_allclose(critical.temperature[:, 0], TC, rtol=1e-9)
    assert_allclose(critical.volume[:, 0], 3 * B, rtol=1e-5)
    # Maxwell's construction at T / Tc = 0.9, as tabulated for this equation
    T = TC[0] * np.array([0.9, 1.01])
    P, volumes, status = jax.jit(EquationOfState.saturation)(eos, np.array([[1.0], [0.0]]), T)
    assert_allclose(P[0] / PC[0], 0.6470, atol=5e-5)
    assert_allclose(volumes[:, 0] / (3 * B[0]), [0.6034, 2.3488], atol=5e-5)
    assert status.tolist() == [jt.Status.OK, jt.Status.SUPERCRITICAL]


@pytest.mark.slow
def test_flash():
    (P, vapor), T = boiling(0.3, 260.0), 260.0
    found = jt.flash(system_of(), binary([0.99, 0.6, 0.02]), T, P)
    assert found.ok.all()
    assert (found.fraction > 0).tolist() == [
        [True, False, False, False],
        [True, False, False, True],
        [False, False, False, True],
    ]
    assert_allclose(found.x[1, [0, 3], 0], [0.3, vapor], atol=1e-9)


@pytest.mark.slow
def test_two_liquids():
    T, P, k = 180.0, 5e6, 0.25
    ends = solved(
        lambda u: ln_fugacity(u[0], T, P, min, k) - ln_fugacity(u[1], T, P, min, k), [0.1, 0.97]
    )
    assert ends[1] - ends[0] > 0.5
    assert_allclose(jt.flash(system_of(k), [0.6, 0.4], T, P).x[:2, 0], ends, atol=1e-9)


@pytest.mark.slow
def test_bubble_points():
    first = np.array([0.05, 0.3, 0.7])
    P, vapor = np.transpose([boiling(one, 260.0) for one in first])
    found = jt.bubble_pressure(system_of(), binary(1 - first), 260.0)
    assert_allclose(found.P, P, rtol=1e-9)
    assert_allclose(found.y[:, 0], vapor, atol=1e-9)
    assert jt.bubble_pressure(system_of(), [0.5, 0.5], 400.0).reason == "no_solution"


@pytest.mark.slow
def test_cloud_points():
    first = np.array([0.05, 0.3, 0.7])
    found = jt.cloud_pressure(system_of(), binary(1 - first), 260.0)
    assert_allclose(found.P, [boiling(one, 260.0)[0] for one in first], rtol=1e-9)
    assert found.kind.tolist() == ["bubble"] * 3


@pytest.mark.parametrize("name", ["co2-ethanol", "co2-ethanol-ws"])
@pytest.mark.slow
def test_the_cubics_closed_forms_follow_from_its_helmholtz_energy(name):
    rng = np.random.default_rng(0)
    x, T = rng.dirichlet([1, 1], 300).T, rng.uniform(250, 450, 300)
    P, branch = 10 ** rng.uniform(2, 8, 300), rng.choice([LIQUID, VAPOR], 300)
    mixture = jax.tree.map(lambda array: array[..., None], mixture_of(jt.load(name)))

    def answers(make):
        def at(T):
            return make(mixture.eos, mixture.activity, T, P)

        stable, held = at(T).on(STABLE), at(T).on(branch)
        slope = jax.jvp(lambda T: at(T).on(branch)(x), (T,), (jnp.ones(300),))[1]
        return stable(x), held(x), slope, held.molar_volume(x), held.residual_gibbs(x)

    closed, derived = (
        jax.jit(answers, static_argnums=0)(one.fluid)
        for one in (type(mixture.eos), EquationOfState)
    )
    for ours, theirs in zip(closed, derived, strict=True):
        assert_allclose(ours, theirs, rtol=1e-10, atol=1e-12)
