"""A user's own optimiser. The measurements are SYNTHETIC."""

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest
from numpy.testing import assert_allclose

import jaxthermo as jt
from tests.support.systems import binary, synthetic_nrtl

X = binary(np.linspace(0.1, 0.9, 9))


def trained(optimiser, loss, start, steps):
    def step(carry, _):
        updates, state = optimiser.update(jax.grad(loss)(carry[0]), carry[1], carry[0])
        return (optax.apply_updates(carry[0], updates), state), None

    return jax.lax.scan(step, (start, optimiser.init(start)), length=steps)[0][0]


def misfit(system):
    return jnp.sum(jnp.log(jt.bubble_pressure(system, X, 293.15).P / 4e5) ** 2)


def test_adam_on_a_whole_system_moves_only_its_parameters(inhaler):
    after = trained(optax.adam(0.1), misfit, inhaler, 5)
    same = inhaler.with_parameters(after.parameters)
    assert after.parameters != inhaler.parameters
    assert jax.tree.all(jax.tree.map(np.array_equal, after, same))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::jaxthermo.ModelWarning")
@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("hfa134a-ethanol-unifac", lambda one: jt.viscosity(one, [0.6, 0.4], 293.15)),
        ("hfa134a-ethanol", lambda one: jt.surface_tension(one, [0.6, 0.4], 293.15).sigma),
        (
            "ketoprofen-sle",
            lambda one: jt.solubility(one, "ketoprofen", [0, 0.8, 0.2], 293.15).x[0],
        ),
        ("co2-ethanol-ws", lambda one: jt.density(one, [0.6, 0.4], 313.15, 2e7)),
    ],
)
def test_a_gradient_has_nothing_but_what_parameters_lists(name, call):
    gradient = jax.jit(jax.grad(call))(jt.load(name))
    everywhere = sum(np.count_nonzero(leaf) for leaf in jax.tree.leaves(gradient))
    assert everywhere == np.count_nonzero(list(gradient.parameters.values())) > 0


def test_weight_decay_on_a_whole_system_is_not_unseen(inhaler):
    decayed = jax.tree.map(lambda leaf: leaf * (1 - 1e-6), inhaler)
    with pytest.warns(jt.ModelWarning, match="pure-component data have been changed"):
        jt.ln_gamma(decayed, [0.5, 0.5], 293.15)
    with pytest.warns(jt.ModelWarning, match="pure-component data have been changed"):
        jt.stack([inhaler, decayed])
    mean = jax.tree.map(lambda leaf: 0.3 * leaf + 0.7 * leaf, inhaler)
    assert_allclose(jt.ln_gamma(mean, X, 293.15), jt.ln_gamma(inhaler, X, 293.15))


def test_adam_recovers_energies_through_trainable():
    truth = synthetic_nrtl(-250.0, 5200.0)
    measured = jt.ln_gamma(truth, X, 300.0)
    values, rebuild = jt.trainable(synthetic_nrtl(500.0, 3000.0))
    assert_allclose(values, [0.5, 3.0])

    def loss(values):
        return jnp.sum((jt.ln_gamma(rebuild(values), X, 300.0) - measured) ** 2)

    found = rebuild(trained(optax.adam(0.05), loss, values, 2000))
    assert found.parameters == pytest.approx(truth.parameters, rel=1e-3)


def test_any_parameters_are_of_order_one_and_come_back_exactly(sle, tmp_path):
    values, rebuild = jt.trainable(sle, ["solid", "activity", "activity.slope"])
    assert 1 < np.abs(values).max() <= 10 + 1e-12
    assert rebuild(values).parameters == sle.parameters
    jt.save(rebuild(values + 0.01), tmp_path / "trained.toml")
    assert jt.load(tmp_path / "trained.toml").parameters == rebuild(values + 0.01).parameters


def test_a_zero_pair_that_was_not_trained_still_warns():
    system = jt.system(["water", "ethanol", "acetone"], {"model": "nrtl", "missing_pairs": "zero"})
    values, rebuild = jt.trainable(system)
    partly = rebuild(values.at[0].add(1))
    assert jt.excess_gibbs(partly, [0.5, 0.5, 0], 300.0) > 0
    with pytest.warns(jt.ModelWarning, match=r"want of parameters: water \+ acetone\."):
        jt.excess_gibbs(partly, [0.5, 0, 0.5], 300.0)


def test_mistakes_are_named(inhaler):
    values, rebuild = jt.trainable(inhaler)
    for call, message in [
        (lambda: rebuild(values[:1]), r"shape \(2,\)"),
        (lambda: rebuild(values * np.nan), "diverged"),
        (lambda: jt.trainable(inhaler, "activity.enrgy"), "Did you mean"),
        (lambda: jt.trainable(jt.stack([inhaler])), "not on a stack"),
    ]:
        with pytest.raises(jt.InputError, match=message):
            call()
