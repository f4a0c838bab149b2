"""What every activity model must satisfy. A new one joins by being listed in the package."""

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import jaxthermo as jt
from tests.support.peers import R
from tests.support.systems import MODELS, SOLVENTS, learnt_description, random_description

pytestmark = [
    pytest.mark.parametrize("model", [*MODELS, "learnt"]),
    pytest.mark.filterwarnings("ignore:(?s).*the learnt model"),
]

COUNT = 3
amounts = st.one_of(st.just(0.0), st.floats(1e-12, 1e-3), st.floats(0.01, 1))
compositions = (
    st.lists(amounts, min_size=COUNT, max_size=COUNT)
    .filter(any)
    .map(lambda n: np.array(n) / sum(n))
)
states = given(seed=st.integers(0, 10**6), x=compositions, T=st.floats(250, 400))


def described(model, seed, count=COUNT):
    """The names stay the same, since under `jit` each list of names is a program to compile."""
    if model == "learnt":
        return learnt_description(count, seed)
    return random_description(model, count, seed, SOLVENTS[:count])


def drawn(model, seed):
    return jt.system(*described(model, seed))


@jax.jit
def derivatives(system, x, T):
    def total_gibbs(n):
        return n.sum() * jt.excess_gibbs(system, n / n.sum(), T) / (R * T)

    def ln_gamma(n, T):
        return jt.ln_gamma(system, n / n.sum(), T)

    return jax.grad(total_gibbs)(x), *jax.jacfwd(ln_gamma, (0, 1))(x, T)


@states
def test_closed_form_is_the_gradient_of_the_excess_gibbs_energy(model, seed, x, T):
    system = drawn(model, seed)
    assert_allclose(jt.ln_gamma(system, x, T), derivatives(system, x, T)[0], atol=1e-11)


@states
def test_gibbs_duhem(model, seed, x, T):
    _, by_amount, _ = derivatives(drawn(model, seed), x, T)
    assert np.isfinite(by_amount).all()
    assert_allclose(x @ by_amount, 0, atol=1e-10)
    assert_allclose(by_amount, by_amount.T, rtol=1e-10, atol=1e-10)


@states
def test_pure_limits(model, seed, x, T):
    ln_gamma = jt.ln_gamma(drawn(model, seed), np.eye(COUNT), T)
    assert_allclose(np.diag(ln_gamma), 0, atol=1e-13)


@states
def test_permuting_components(model, seed, x, T):
    components, activity = described(model, seed)
    order = np.random.default_rng(seed).permutation(COUNT)
    permuted = jt.system([components[i] for i in order], activity)
    expected = np.asarray(jt.ln_gamma(jt.system(components, activity), x, T))[order]
    assert_allclose(jt.ln_gamma(permuted, x[order], T), expected, atol=1e-12)


@states
def test_adding_an_absent_component(model, seed, x, T):
    components, activity = described(model, seed, COUNT + 1)
    larger = jt.system(components, activity)
    if "pairs" in activity:
        activity["pairs"] = [p for p in activity["pairs"] if p["j"] != larger.components[-1]]
    expected = jt.ln_gamma(jt.system(components[:-1], activity), x, T)
    assert_allclose(np.asarray(jt.ln_gamma(larger, [*x, 0], T))[:-1], expected, atol=1e-12)


@states
def test_state_gradients_equal_finite_differences(model, seed, x, T):
    system, x = drawn(model, seed), (x + 0.01) / (1 + 0.01 * COUNT)
    _, by_amount, by_temperature = derivatives(system, x, T)
    h = 1e-6
    up, down = (
        np.asarray(jt.ln_gamma(system, (x + step * np.eye(COUNT)) / (1 + step), T))
        for step in (h, -h)
    )
    assert_allclose(by_amount, (up - down).T / (2 * h), rtol=1e-6, atol=1e-7)
    warm, cold = np.asarray(jt.ln_gamma(system, x, [T + 1e-3, T - 1e-3]))
    assert_allclose(by_temperature, (warm - cold) / 2e-3, rtol=1e-6, atol=1e-10)


def test_parameter_gradients_equal_finite_differences(model):
    system, x, T = drawn(model, 0), [0.6, 0.4, 0.0], 320.0

    def total(system):
        return jt.ln_gamma(system, x, T).sum()

    gradient = jax.jit(jax.grad(total))(system)
    assert all(np.isfinite(leaf).all() for leaf in jax.tree.leaves(gradient))
    for name, value in system.parameters.items():
        if not name.startswith("activity"):
            continue
        h = 1e-8 if ".c." in name else 1e-5 * max(abs(value), 1)
        up, down = (total(system.with_parameters({name: value + step})) for step in (h, -h))
        expected = (up - down) / (2 * h)
        assert_allclose(gradient.parameters[name], expected, rtol=1e-5, atol=1e-9, err_msg=name)
