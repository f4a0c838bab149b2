"""Every property works under the user's own jit, vmap, grad and jacfwd."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxthermo as jt
from jaxthermo.properties.registry import MEASURABLE
from tests.support.systems import binary

ENERGY = "activity.energy.HFA134a.ethanol"


def values_of(result):
    """The property, and beside it the first fraction of any other phase."""
    leaves = [leaf for leaf in jax.tree.leaves(result) if leaf.dtype == float]
    return jnp.stack([leaf.ravel()[0] for leaf in leaves])


# Those that search for a phase have their derivatives tested with their solvers.
@pytest.mark.parametrize(
    "name", [name for name, one in MEASURABLE.items() if not one.takes_request]
)
@pytest.mark.slow
def test_derivatives_equal_finite_differences(inhaler, name):
    condition = 300.0 if "T" in MEASURABLE[name].arguments else 1e5

    def function(factors):
        system = inhaler.with_parameters({ENERGY: 1000 * factors[0]})
        z = jnp.stack([1 - 0.3 * factors[1], 0.3 * factors[1]])
        return values_of(getattr(jt, name)(system, z, condition * factors[2]))

    @jax.jit
    def derivatives(factors):
        return jax.jacfwd(function)(factors), jax.grad(lambda f: function(f)[0])(factors)

    forward, reverse = derivatives(np.ones(3))
    steps, size = 1e-5 * np.eye(3), np.abs(function(np.ones(3)))[:, None]
    expected = np.stack([(function(1 + h) - function(1 - h)) / 2e-5 for h in steps], axis=1)
    assert_allclose(np.asarray(forward) / size, expected / size, rtol=1e-6, atol=1e-7)
    assert_allclose(reverse, forward[0], rtol=1e-10)


def test_jit_and_vmap_equal_the_plain_call(inhaler):
    x, T = binary(np.linspace(0, 1, 300)), np.linspace(260, 320, 300)
    plain = jt.surface_tension(inhaler, x, T)
    for transformed in (jax.jit(jt.surface_tension), jax.vmap(jt.surface_tension, (None, 0, 0))):
        result = transformed(inhaler, x, T)
        assert np.all(result.ok)
        assert_allclose(result.sigma, plain.sigma, rtol=1e-12)
        assert_allclose(result.x_surface, plain.x_surface, atol=1e-10)


def test_vmap_over_a_stack_of_systems(inhaler):
    systems = [inhaler.with_parameters({ENERGY: value}) for value in (0.0, 1500.0)]
    stack = jax.tree.map(lambda *leaves: jnp.stack(leaves), *systems)
    stacked = jax.vmap(lambda system: jt.ln_gamma(system, [0.4, 0.6], 300.0))(stack)
    assert_allclose(stacked, [jt.ln_gamma(system, [0.4, 0.6], 300.0) for system in systems])
    with pytest.raises(jt.InputError, match="vmap"):
        jt.ln_gamma(stack, [0.4, 0.6], 300.0)


@pytest.mark.parametrize("name", ["surface_tension", "bubble_pressure", "viscosity"])
@pytest.mark.slow
def test_failed_states_and_pure_liquids_spoil_no_gradient(inhaler, name):
    @jax.jit
    @jax.grad
    def gradient(arguments):
        result = getattr(jt, name)(*arguments)
        return jnp.nansum(jax.tree.leaves(result)[0 if name == "viscosity" else 1])

    x = binary([0.3, 0.0, 1.0, 0.5, 0.5, np.nan, 2.0])
    T = np.array([300.0, 300.0, 300.0, 500.0, 20.0, 300.0, 300.0])
    by_system, by_x, by_T = gradient((inhaler, x, T))
    assert all(np.isfinite(leaf).all() for leaf in jax.tree.leaves((by_system, by_x, by_T)))
    alone, *_ = gradient((inhaler, x, np.where(np.arange(7) < 1, T, np.nan)))
    assert by_system.parameters[ENERGY] != 0
    assert_allclose(by_system.parameters[ENERGY], alone.parameters[ENERGY], rtol=1e-9)


def test_inside_a_trace_an_invalid_state_is_nan_with_a_status(inhaler):
    x, T = np.array([[0.5, 0.5], [0.5, 0.9], [1.2, -0.2], [0.5, 0.5]]), np.array([300.0] * 3 + [20])
    result = jax.jit(jt.bubble_pressure)(inhaler, x, T)
    assert result.reason.tolist() == ["ok"] + ["invalid_input"] * 3
    assert np.isnan(result.P).tolist() == [False, True, True, True]


def test_a_system_can_be_made_inside_a_trace():
    def pressure(T):
        return jt.bubble_pressure(jt.system(["water"], "ideal"), [1.0], T).P

    assert_allclose(jax.jit(pressure)(373.124), 101325, rtol=1e-4)


@pytest.mark.slow
def test_a_mapped_flash_is_the_plain_one_bit_for_bit(lle):
    z = np.random.default_rng(0).dirichlet([0.4, 2, 5], 100)
    z[7], T = np.nan, np.linspace(280, 320, 5)
    over_T = jax.vmap(jt.flash, (None, None, 0))
    mapped = jax.jit(jax.vmap(over_T, (None, 0, None)))(lle, z, T)
    assert set(mapped.reason[7]) == {"invalid_input"}
    plain = jt.flash(lle, np.delete(z, 7, 0)[:, None], T)
    assert 0.2 < np.mean(plain.fraction[..., 1] > 0) < 0.8
    for found, expected in zip(*map(jax.tree.leaves, (mapped, plain)), strict=True):
        np.testing.assert_array_equal(np.delete(found, 7, 0), expected)


@pytest.mark.slow
def test_a_stack_is_flashed_as_each_of_its_systems_is(lle):
    name, value = next(iter(lle.parameters.items()))
    systems = [lle.with_parameters({name: value * factor}) for factor in (0.8, 1.0, 1.2)]
    z = np.random.default_rng(0).dirichlet([0.4, 2, 5], 50)
    stacked = jax.vmap(lambda system: jt.flash(system, z, 293.15).x)(jt.stack(systems))
    assert_allclose(stacked, [jt.flash(system, z, 293.15).x for system in systems], 0, 1e-9)
    assert np.abs(stacked[0] - stacked[2]).max() > 1e-3
